"""How a few facts about a value are printed, in a terminal and in a notebook."""

import html
from collections.abc import Mapping
from decimal import Decimal


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a name cannot steer what shows it."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def count(number: int) -> str:
    # A count of scenarios can be too large for a float.
    return f"{number:,}" if number < 10**15 else f"about {Decimal(number):.1e}"


def line(title: str, facts: Mapping[str, str]) -> str:
    return f"<{title}: {', '.join(f'{name} {value}' for name, value in facts.items())}>"


def table(title: str, facts: Mapping[str, str]) -> str:
    rows = "".join(
        f'<tr><th style="text-align:left">{html.escape(name)}</th><td>{html.escape(value)}</td></tr>'
        for name, value in facts.items()
    )
    return f"<table><caption>{html.escape(title)}</caption>{rows}</table>"
