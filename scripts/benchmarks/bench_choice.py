#!/usr/bin/env python3
"""Compares bala's own choice with each forced layout and route, in processor seconds on one thread.

A forced run is cut off once it cannot matter: in bala's layout at twice the fastest time so far, and in the
other at that time. Statuses are taken on bala's word. fit_costs.py reads the CSV file.
"""

import argparse
import json
import math
import os
import signal
import statistics
import subprocess
from pathlib import Path

from bench.choices import HEADER, ROUTES, Choice
from bench.files import problem_name
from bench.tables import comma_separated, figure, markdown

SETTLED = 0, 3  # The exit codes of an optimum and of a ray.
KINDS = {"chordal": "interior-point", "synchronization": "low-rank"}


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


def compare(bala: str, problem: Path, limit: float) -> Choice:
    plan = json.loads(subprocess.check_output([bala, "info", problem, "--json"]))
    estimates = dict.fromkeys(ROUTES, math.inf)
    for name, seconds in plan["route_costs"].items():
        kind = KINDS.get(name, name)
        estimates[kind] = min(estimates[kind], seconds or math.inf)
    command = [bala, "solve", str(problem), "--quiet", "--threads", "1"]
    default = seconds_to_settle(command, limit)

    forced: dict[str, float] = {}
    for route in sorted(ROUTES, key=estimates.__getitem__):
        patience = 2 * min([default, *forced.values()])
        forced[route] = seconds_to_settle([*command, "--route", route], min(limit, patience))
    layout = "dual" if plan["solved_as"]["layout"] == "primal" else "primal"
    other = math.inf
    for route in ROUTES:
        patience = min(limit, default, other, *forced.values())
        other = min(other, seconds_to_settle([*command, "--layout", layout, "--route", route], patience))
    return Choice(problem_name(problem), default, estimates, forced, other)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+", type=Path)
    parser.add_argument("--bala", default="build/bala")
    parser.add_argument(
        "--limit", type=float, default=60, help="processor seconds; a miss counts as twice that"
    )
    parser.add_argument("--csv", type=Path, help="write a row for each problem")
    options = parser.parse_args()
    choices = [compare(options.bala, path, options.limit) for path in options.problems]
    if options.csv:
        options.csv.write_text(comma_separated(HEADER, [choice.row() for choice in choices]))
    ratios = {choice.problem: choice.ratio(choice.default, 2 * options.limit) for choice in choices}
    table = [[name, figure(ratio)] for name, ratio in ratios.items()]
    mean = ["Geometric mean", figure(statistics.geometric_mean(ratios.values()))]
    print(markdown(["Problem", "Default over best"], [*table, mean]), end="")


if __name__ == "__main__":
    main()
