"""Markdown tables and their numbers, with nothing but the standard library."""

import math
from collections.abc import Iterable, Sequence


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table whose first column is aligned left, and the others right."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    if math.isnan(value):
        return ""
    return f"{value:.{max(0, 2 - math.floor(math.log10(value)))}f}" if value > 0 else "0"


def error_figure(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.1e}"
