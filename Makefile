# Each target sets up all that it needs in .venv. To choose the interpreter: make PYTHON=python3.12 demo
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs oldest newest

demo: .venv/base.stamp
	$(BIN)/lpcompose compare examples/bakeries.lp --out build/demo

# Many tests start a process. Where Python may not write bytecode, each would compile all that it imports again.
unexport PYTHONDONTWRITEBYTECODE

test: .venv/dev.stamp
	$(BIN)/python -m pytest -n auto --dist worksteal

docs: .venv/docs.stamp
	$(BIN)/mkdocs build

# The tests, on the lowest version of each dependency that pyproject.toml allows. For a few: make oldest TESTS=tests/cli
oldest:
	$(PYTHON) -m venv --clear build/oldest
	grep -oE '[a-z-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' > build/oldest/versions.txt
	build/oldest/bin/python -m pip install --quiet -c build/oldest/versions.txt -e '.[test]'
	build/oldest/bin/python -m pytest $(TESTS)

# The tests, on whatever pip gives today. A deprecation that our own code meets is an error.
newest:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/python -m pip install --quiet -e '.[test]'
	build/newest/bin/python -m pytest -n auto $(TESTS)

# A stamp is made last, so a set-up that failed half-way is done again.
.venv/venv.stamp:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/base.stamp: .venv/venv.stamp pyproject.toml
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

.venv/dev.stamp .venv/docs.stamp: .venv/%.stamp: .venv/venv.stamp pyproject.toml
	$(BIN)/python -m pip install --quiet --no-compile -e '.[$*]'
	@touch $@
