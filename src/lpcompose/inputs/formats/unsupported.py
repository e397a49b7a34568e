"""The parts of a model that a linear program cannot hold. Each is refused by name and never dropped."""

from lpcompose.errors import InputError
from lpcompose.files.source import Source

QUADRATIC = "quadratic terms outside the QUADOBJ or QMATRIX section of a QPS file"
SOS = "SOS constraints (special ordered sets)"
SEMI_CONTINUOUS = "semi-continuous columns"
INDICATORS = "indicator constraints"
GENERAL = "general (nonlinear or logical) constraints"
LAZY = "lazy constraints or user cuts"
OBJECTIVES = "several objectives"
CONES = "conic constraints"
CHANCE = "chance constraints"
INTEGRATED_CHANCE = "integrated chance constraints"


def refusal(source: Source, line: int, word: str, part: str) -> InputError:
    return source.error(
        line,
        f"{word} states {part}, which lpcompose does not solve. Leaving them out would change the answer: "
        "restate them as linear rows, or remove them from the file.",
    )
