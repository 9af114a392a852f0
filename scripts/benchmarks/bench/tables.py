"""Tables and their numbers, with nothing but the standard library."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence

Layout = Callable[[Sequence[str], Iterable[Sequence[object]]], str]


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table whose first column is aligned left, and the others right."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def comma_separated(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    if math.isnan(value):
        return ""
    return f"{value:.{max(0, 2 - math.floor(math.log10(value)))}f}" if value > 0 else "0"


def error_figure(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.1e}"
