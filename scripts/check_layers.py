#!/usr/bin/env python3
"""Checks that includes run one way between the layers, and that none runs between two methods."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include itself, and the folders of earlier lines.
LAYERS = (
    ("lib/platform",),
    ("lib/linalg",),
    ("lib/model",),
    ("lib/cones",),
    ("lib/coefficients", "lib/generate"),
    ("lib/presolve", "lib/verify"),
    ("lib/methods",),
    ("lib/driver",),
    ("parsers",),
    ("app",),
)
HEIGHTS = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}

# It holds only the exception for bad input, which every layer may throw.
EXEMPT = "lib/model/error.hpp"


def layer_of(path: str) -> str | None:
    return next((folder for folder in HEIGHTS if path.startswith(folder + "/")), None)


def method_of(path: str) -> str | None:
    """The files directly in lib/methods are what all methods share, and belong to none."""
    found = re.match(r"lib/methods/(\w+)/", path)
    return found[1] if found else None


def objection(source: str, header: str) -> str | None:
    own, other = layer_of(source), layer_of(header)
    if own is None:
        return "its folder has no place among the layers"
    if other is None or header == EXEMPT:
        return None
    if own != other:
        return None if HEIGHTS[other] < HEIGHTS[own] else f"{own} may not include {other}"
    if method_of(header) not in (None, method_of(source)):
        return f"only the driver and {method_of(header)} itself may include that method"
    return None


def faults(root: Path) -> Iterator[str]:
    for path in sorted(path for top in ("app", "lib", "parsers") for path in (root / top).rglob("*.[ch]pp")):
        source = path.relative_to(root).as_posix()
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            included = re.match(r'#include "(.+?)"', line)
            if included and (cause := objection(source, included[1])):
                yield f"{source}:{number}: {included[1]}: {cause}"


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]))
    sys.exit("\n".join(found) or None)
