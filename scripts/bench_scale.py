#!/usr/bin/env python3
"""Measures how bala scales: with the size of a max-cut problem, and with threads."""

import argparse
import sys
from functools import partial
from pathlib import Path

from bench.generate import maxcut_case
from bench.process import Arguments
from bench.report import time_cell
from bench.solvers import Bala
from bench.tables import error_figure, figure, markdown
from bench.trial import Trial, alternate, changed, common_options, describe, open_case, run_trial

HEADER = ["Graph", "n", "Seconds", "MB", "Error"]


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
    first = trials[0]
    rows = [
        [*cells(trial), figure(trial.seconds / first.seconds), figure(trial.megabytes / first.megabytes)]
        for trial in trials
    ]
    print(markdown([*HEADER, "Growth in time", "Growth in memory"], rows), end="")


def thread_ratio(options: argparse.Namespace) -> None:
    rows = []
    for path in options.problems:
        with open_case(path) as case:
            trial = partial(run_trial, Bala(options.bala), case)
            one, many = alternate(partial(trial, changed(options, threads=1)), partial(trial, options))
        rows.append([one.problem, time_cell(one), time_cell(many), figure(one.seconds / many.seconds)])
    print(markdown(["Problem", "1 thread, s", f"{options.threads} threads, s", "Speed-up"], rows), end="")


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

    step = steps.add_parser("threads", parents=[common_options(1e-6)], help="one thread against --threads")
    step.set_defaults(step=thread_ratio)
    step.add_argument("problems", type=Path, nargs="+")

    options = parser.parse_args()
    options.step(options)


if __name__ == "__main__":
    main()
