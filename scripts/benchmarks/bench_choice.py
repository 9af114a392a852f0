#!/usr/bin/env python3
"""Compares bala's own choice with each forced layout and route, in processor seconds on one thread.

A forced run is cut off once it is slower than the fastest so far. Statuses are taken on bala's word.
"""

import argparse
import itertools
import math
import os
import signal
import statistics
import subprocess
from pathlib import Path

from bench.tables import figure, markdown

LAYOUTS = "primal", "dual"
ROUTES = "projection", "interior-point", "low-rank"
SETTLED = 0, 3  # The exit codes of an optimum and of a ray.
HEADER = ["Problem", "Default s", "Best forced", "Its s", "Ratio"]


def seconds_to_settle(command: list[str], limit: float) -> float:
    """Infinite if the solve fails, or takes longer than the limit."""
    child = subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.setitimer(signal.ITIMER_PROF, limit),
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_utime + usage.ru_stime if child.returncode in SETTLED else math.inf


def compare(bala: str, problem: Path, limit: float) -> tuple[float, str, float]:
    """The default's seconds, and the options and seconds of a forced run that beats it, if one does."""
    command = [bala, "solve", str(problem), "--quiet", "--threads", "1"]
    default = seconds_to_settle(command, limit)
    options, best = "", default
    for route, layout in itertools.product(ROUTES, LAYOUTS):
        seconds = seconds_to_settle([*command, "--layout", layout, "--route", route], min(best, limit))
        if seconds < best:
            options, best = f"{layout}, {route}", seconds
    return default, options, best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", type=Path)
    parser.add_argument("--bala", default="build/bala")
    parser.add_argument(
        "--limit", type=float, default=60, help="processor seconds; a miss counts as twice that"
    )
    options = parser.parse_args()
    rows, ratios = [], []
    for problem in options.problems:
        default, forced, best = compare(options.bala, problem, options.limit)
        default, best = (min(seconds, 2 * options.limit) for seconds in (default, best))
        ratios.append(default / best)
        rows.append([problem.name, figure(default), forced, figure(best), figure(ratios[-1])])
    print(
        markdown(HEADER, [*rows, ["Geometric mean", "", "", "", figure(statistics.geometric_mean(ratios))]]),
        end="",
    )


if __name__ == "__main__":
    main()
