#!/usr/bin/env python3
"""Times bala and CSDP reading generated SDPA files, and shows how bala's time and memory grow.

Each program is given a problem and a solution file that does not exist. It reads the whole problem, then
stops at the missing file. Times are processor seconds, the least of a few runs.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

from bench.process import Arguments, Limits, run
from bench.solvers import BUILT_PROGRAM
from bench.tables import figure, markdown

ORDER = 300
ENTRIES_PER_MATRIX = 1000
BYTES_PER_ENTRY = 34
MISSING = "missing.sol"
TIME_LIMIT = 600
HEADER = ["Entries", "File MB", "bala s", "CSDP s", "Speed-up", "bala ms per MB", "bala memory over file"]


def write_problem(path: Path, megabytes: float, shuffled: bool) -> None:
    generator = random.Random(1)
    variables = max(1, round(megabytes * 1e6 / (BYTES_PER_ENTRY * ENTRIES_PER_MATRIX)))
    positions = [(i, j) for i in range(1, ORDER + 1) for j in range(i, ORDER + 1)]
    lines = [
        f"{matrix} 1 {i} {j} {generator.uniform(-1, 1):.17g}\n"
        for matrix in range(variables + 1)
        for i, j in sorted(generator.sample(positions, ENTRIES_PER_MATRIX))
    ]
    if shuffled:
        generator.shuffle(lines)
    with path.open("w") as file:
        file.write(f"{variables}\n1\n{ORDER}\n{'1 ' * variables}\n")
        file.writelines(lines)


def measure(command: Arguments, folder: Path, repeats: int) -> tuple[float, float]:
    """Processor seconds and peak megabytes."""
    times = []
    for _ in range(repeats):
        result = run(command, folder, threads=1, limits=Limits(TIME_LIMIT, "cpu"))
        times.append(result.seconds)
        said = result.output + result.messages
        if MISSING not in said and "solution file" not in said:
            sys.exit(f"{command[0]} did not get as far as the solution file:\n{said}")
    return min(times), result.megabytes or 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bala", type=Path, default=BUILT_PROGRAM)
    parser.add_argument("--megabytes", type=float, nargs="+", default=[25, 50, 100])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    rows = []
    cases = [(size, False) for size in options.megabytes] + [(max(options.megabytes), True)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        problem = folder / "problem.dat-s"
        for megabytes, shuffled in cases:
            write_problem(problem, megabytes, shuffled)
            size = problem.stat().st_size / 1e6
            ours, memory = measure(
                [options.bala.resolve(), "check", problem, MISSING], folder, options.repeats
            )
            theirs, _ = measure(["csdp", problem, "unused.sol", MISSING], folder, options.repeats)
            figures = [size, ours, theirs, theirs / ours, 1000 * ours / size, memory / size]
            rows.append(["shuffled" if shuffled else "in order", *map(figure, figures)])
    print(markdown(HEADER, rows), end="")


if __name__ == "__main__":
    main()
