"""Geoffrion's table in the manual is the one that the recipes' chains give. Run this file to print it."""

from pathlib import Path

import lpcompose as lc
from lpcompose import recipes

ROWS = {"`Projection`": lc.Projection, "`Dualization`": lc.Dualization, "neither": None}
COLUMNS = {
    "`OuterLinearization`, `Relaxation`": lc.Relaxation,
    "`InnerLinearization`, `Restriction`": lc.Restriction,
    "`Piecewise`": lc.Piecewise,
    "`FeasibleDirections`": lc.FeasibleDirections,
    "another strategy": None,
}


def cell(name):
    *manipulations, strategy = map(type, getattr(recipes, name)().links)
    kinds = [lc.Projection if kind is lc.NestedProjection else kind for kind in manipulations]
    last = next((kind for kind in reversed(kinds) if kind in ROWS.values()), None)
    return last, strategy if strategy in COLUMNS.values() else None


def table():
    lines = ["| | " + " | ".join(COLUMNS) + " |", "|" + "---|" * (len(COLUMNS) + 1)]
    for title, row in ROWS.items():
        cells = (
            [f"`{name}`" for name in recipes.__all__ if cell(name) == (row, column)]
            for column in COLUMNS.values()
        )
        lines.append(f"| {title} | " + " | ".join(map(", ".join, cells)) + " |")
    return "\n".join(lines)


def test_the_manual_has_the_table_of_todays_recipes():
    assert table() in (Path(__file__).parents[1] / "docs" / "recipes.md").read_text()


if __name__ == "__main__":
    print(table())
