"""Finds the problems of a folder."""

import fnmatch
import gzip
import re
import shutil
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

PROBLEM_SUFFIX = re.compile(r"\.(dat-s|cbf)(\.gz)?$")


def problem_name(path: Path) -> str:
    return PROBLEM_SUFFIX.sub("", path.name)


def natural_order(name: str) -> list[tuple[str, int]]:
    """A sort key that puts hinf2 before hinf10."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", name)]


def matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)


def find_problems(folders: Sequence[Path], only: Sequence[str], skip: Sequence[str]) -> dict[str, Path]:
    """By name, the folders' problems that match a pattern of `only` and none of `skip`."""
    paths = [
        path
        for folder in folders
        for path in sorted(folder.resolve().glob("*"), key=lambda path: natural_order(problem_name(path)))
        if PROBLEM_SUFFIX.search(path.name)
    ]
    uses = Counter(map(problem_name, paths))
    found = {
        problem_name(path) if uses[problem_name(path)] == 1 else f"{path.parent.name}-{path.name}": path
        for path in paths
        if matches(problem_name(path), only) and not matches(problem_name(path), skip)
    }
    if not found:
        raise SystemExit("no .dat-s or .cbf file, plain or gzipped, is selected")
    return found


def unpack(path: Path, scratch: Path) -> Path:
    """The problem as a plain file, since CSDP and SDPA read no gzip."""
    if path.suffix != ".gz":
        return path.resolve()
    plain = scratch / path.stem
    with gzip.open(path) as source, plain.open("wb") as target:
        shutil.copyfileobj(source, target)
    return plain
