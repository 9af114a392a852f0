#!/usr/bin/env python3
"""Measures how bala scales: with the size of a problem, and with threads."""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from bench.comparison import RATIO_HEADER, Timer, median_cell, ratio_cells, rounds_option, take_turns, timer
from bench.generate import maxcut_case
from bench.process import Arguments
from bench.report import time_cell
from bench.scaling import FAMILIES
from bench.solvers import Bala
from bench.tables import error_figure, figure, markdown
from bench.trial import RIGHT, Trial, changed, common_options, describe, open_case, run_trial, scratch_folder

HEADER = ["Graph", "n", "Seconds", "MB", "Error"]
GROWTH_HEADER = ["Growth in time", "Growth in memory"]


def solve_maxcut(name: str, graph: Arguments, options: argparse.Namespace) -> Trial:
    with maxcut_case(options.bala, name, graph) as case:
        trial = run_trial(Bala(options.bala), case, options)
    print(describe(trial), file=sys.stderr, flush=True)
    return trial


def cells(trial: Trial) -> list[object]:
    return [
        trial.problem,
        f"{trial.n:,}",
        time_cell(trial),
        figure(trial.megabytes),
        error_figure(trial.error),
    ]


def given_graphs(options: argparse.Namespace) -> None:
    trials = [solve_maxcut(graph.stem, ["--graph", graph], options) for graph in options.graphs]
    print(markdown(HEADER, map(cells, trials)), end="")


def random_graphs(options: argparse.Namespace) -> None:
    shape = ["--degree", options.degree, "--seed", options.seed]
    trials = [solve_maxcut("random", ["--size", size, *shape], options) for size in options.sizes]
    rows = [[*cells(trial), *growth_cells(trial, trials[0])] for trial in trials]
    print(markdown([*HEADER, *GROWTH_HEADER], rows), end="")


def growth_cells(trial: Trial, first: Trial) -> list[str]:
    if trial.verdict != RIGHT or first.verdict != RIGHT:
        return ["", ""]
    return [figure(trial.seconds / first.seconds), figure(trial.megabytes / first.megabytes)]


def solve_member(family: str, size: int, options: argparse.Namespace) -> Trial:
    with scratch_folder() as folder, open_case(FAMILIES[family].write(folder, size, options.seed)) as case:
        trials = [run_trial(Bala(options.bala), case, options) for _ in range(options.rounds)]
    for trial in trials:
        print(describe(trial), file=sys.stderr, flush=True)
    return min(trials, key=lambda trial: trial.seconds)


def family_growth(options: argparse.Namespace) -> None:
    rows = []
    for family in options.families:
        sizes = options.sizes or FAMILIES[family].sizes
        trials = [solve_member(family, size, options) for size in sizes]
        for size, trial in zip(sizes, trials, strict=True):
            rows.append([family, f"{size:,}", *cells(trial)[2:], *growth_cells(trial, trials[0])])
    print(markdown(["Family", "Size", *HEADER[2:], *GROWTH_HEADER], rows), end="")


def thread_ratio(options: argparse.Namespace) -> None:
    """Separate solves at once, one to a core, show the most that the machine's cores give."""
    rows = []
    solver = partial(Bala, options.bala)
    for path in options.problems:
        with ExitStack() as stack:
            cases = [stack.enter_context(open_case(path)) for _ in range(options.threads)]
            singles = [timer(solver, case, changed(options, threads=1)) for case in cases]
            timers = (singles[0], timer(solver, cases[0], options), partial(seconds_per_solve, singles))
            one, many, separate = take_turns(timers, options.rounds)
        ceiling = ratio_cells(one, separate)[0]
        rows.append([cases[0].name, median_cell(one), median_cell(many), *ratio_cells(one, many), ceiling])
    header = ["Problem", "1 thread, s", f"{options.threads} threads, s", *RATIO_HEADER, "Separate solves"]
    print(markdown(header, rows), end="")


def seconds_per_solve(timers: list[Timer]) -> float:
    with ThreadPoolExecutor(len(timers)) as pool:
        running = [pool.submit(each) for each in timers]
    return max(solve.result() for solve in running) / len(timers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    steps = parser.add_subparsers(required=True)

    step = steps.add_parser("graphs", parents=[common_options(1e-6, 600)], help="max-cut on graph files")
    step.set_defaults(step=given_graphs)
    step.add_argument("graphs", type=Path, nargs="+")

    step = steps.add_parser("random", parents=[common_options(1e-4, 3600)], help="max-cut on random graphs")
    step.set_defaults(step=random_graphs)
    step.add_argument("--sizes", type=int, nargs="+", default=[100_000, 1_000_000])
    step.add_argument("--degree", type=int, default=6)
    step.add_argument("--seed", type=int, default=1)

    step = steps.add_parser("growth", parents=[common_options(1e-6, 600)], help="families at tenfold sizes")
    step.set_defaults(step=family_growth)
    step.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    step.add_argument("--sizes", type=int, nargs="+", help="theta's edges, or the others' variables or rows")
    step.add_argument("--rounds", type=int, default=3, help="of which the best counts (default: %(default)s)")
    step.add_argument("--seed", type=int, default=1)

    step = steps.add_parser(
        "threads", parents=[common_options(1e-6), rounds_option()], help="one thread against --threads"
    )
    step.set_defaults(step=thread_ratio)
    step.add_argument("problems", type=Path, nargs="+")

    options = parser.parse_args()
    options.step(options)


if __name__ == "__main__":
    main()
