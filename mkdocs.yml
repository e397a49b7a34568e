site_name: lpcompose
site_dir: build/site
strict: true
# The site can then be read from its folder, without a server.
use_directory_urls: false
hooks: [tools/mkdocs_hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - first-model.md
  - Solving:
      - concepts.md
      - verification.md
      - problems.md
      - recipes.md
      - command-line.md
      - formats.md
      - solutions.md
      - finding-structure.md
      - planning-models.md
      - modelling-libraries.md
      - tutorials/pypsa.md
      - tutorials/pyomo-scenarios.md
      - comparing.md
  - Methods:
      - methods.md
      - published-methods.md
      - tutorials/five-methods.md
      - subgradient-methods.md
      - pivoting-methods.md
      - stages.md
      - convex-problems.md
      - integer-problems.md
  - At scale:
      - clusters.md
      - long-runs.md
      - performance.md
      - engine.md
  - Extending:
      - tutorials/new-recipe.md
      - tutorials/new-strategy.md
      - tutorials/cutting-stock.md
      - writing-parts.md
      - testing.md
  - Reference:
      - glossary.md
      - api.md
      - architecture.md
      - contributing.md
