#!/usr/bin/env python3
"""Measures warm starts: after an interruption, after a kill, and after a change to the data."""

import argparse
import random
import signal
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench.comparison import RATIO_HEADER, Timer, median_cell, ratio_cells, rounds_option, take_turns, timer
from bench.generate import maxcut_case
from bench.process import Limits, run
from bench.solvers import Bala
from bench.tables import markdown
from bench.trial import Case, common_options, open_case, run_trial, scratch_folder

EXIT_INTERRUPTED = 128 + signal.SIGINT
EXITS_WITH_A_POINT = (0, 4)
MOST_INTERRUPTS = 10


def compare(
    case: Case, cold: Timer, make_state: Callable[[], Path], options: argparse.Namespace
) -> list[str]:
    warm = timer(lambda: Bala(options.bala, ["--warm-start", make_state()]), case, options)
    cold_times, warm_times = take_turns([cold, warm], options.rounds)
    return [case.name, median_cell(cold_times), median_cell(warm_times), *ratio_cells(warm_times, cold_times)]


def stop_early(
    case: Case, options: argparse.Namespace, seconds: float, stop: signal.Signals
) -> tuple[Path, int]:
    """Stops a solve after `seconds`, and returns where its state is, if it saved one, and its exit code."""
    state = case.folder / "state.bala"
    state.unlink(missing_ok=True)
    every = ["--save-every", "0.001"] if stop == signal.SIGKILL else []  # So that kills fall within writes.
    solver = Bala(options.bala, ["--save-state", state, *every])
    command = solver.prepare(case.path, case.folder, options.tol, options)
    stopped = run(command, case.folder, options.threads, Limits(seconds, stop=stop))
    return state, stopped.exit_code


def interrupted_state(case: Case, options: argparse.Namespace, cold: Timer) -> Path:
    """Interrupts a solve at a share of the time that the one before took, as a machine's speed drifts. If it
    ended before the signal, or had not begun, it is run again."""
    for _ in range(MOST_INTERRUPTS):
        state, code = stop_early(case, options, options.share * cold(), signal.SIGINT)
        if code == EXIT_INTERRUPTED and state.exists():
            return state
    raise SystemExit(f"{case.name}: no interrupted solve to resume (exit code {code})")


def resume(options: argparse.Namespace) -> None:
    rows = []
    for path in options.problems:
        with open_case(path) as case:
            cold = timer(partial(Bala, options.bala), case, options)
            rows.append(compare(case, cold, partial(interrupted_state, case, options, cold), options))
    print(
        markdown(["Problem", "Cold s", f"Resumed from {options.share:.0%}, s", *RATIO_HEADER], rows), end=""
    )


def kill(options: argparse.Namespace) -> None:
    moments = random.Random(options.seed)
    rows = []
    for path in options.problems:
        counts = {"Absent": 0, "Whole": 0, "Damaged": 0}
        with open_case(path) as case:
            seconds = run_trial(Bala(options.bala), case, options).seconds
            for _ in range(options.kills):
                state, _ = stop_early(case, options, moments.uniform(0, seconds), signal.SIGKILL)
                if not state.exists():
                    counts["Absent"] += 1
                    continue
                load = [options.bala, "solve", case.path, "--warm-start", state, "--max-iterations", 0]
                code = run(load, case.folder, options.threads, Limits(options.limit)).exit_code
                counts["Whole" if code in EXITS_WITH_A_POINT else "Damaged"] += 1
            rows.append([case.name, *counts.values()])
    print(markdown(["Problem", *counts], rows), end="")


def perturb_graph(source: Path, target: Path, change: float, seed: int) -> None:
    """Moves every weight up or down, at random, by `change` of itself."""
    signs = random.Random(seed)
    header, *edges = (line.split() for line in source.read_text().splitlines() if line.strip())
    lines = [f"{i} {j} {float(weight) * (1 + signs.choice((-change, change)))!r}" for i, j, weight in edges]
    target.write_text("\n".join([" ".join(header), *lines, ""]))


def perturb(options: argparse.Namespace) -> None:
    rows = []
    for graph in options.graphs:
        with scratch_folder() as folder:
            state, moved = folder / "state.bala", folder / "graph.txt"
            with maxcut_case(options.bala, graph.stem, ["--graph", graph]) as case:
                run_trial(Bala(options.bala, ["--save-state", state]), case, options)
            perturb_graph(graph, moved, options.change, options.seed)
            with maxcut_case(options.bala, graph.stem, ["--graph", moved]) as case:
                cold = timer(partial(Bala, options.bala), case, options)
                rows.append(compare(case, cold, partial(Path, state), options))
    print(markdown(["Graph", "Cold s", "Warm s", *RATIO_HEADER], rows), end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    steps = parser.add_subparsers(required=True)
    common = [common_options(1e-6)]
    timed = [*common, rounds_option()]

    step = steps.add_parser("resume", parents=timed, help="interrupt a solve, and resume from its state")
    step.set_defaults(step=resume)
    step.add_argument("problems", type=Path, nargs="+")
    step.add_argument("--share", type=float, default=0.6, help="of the cold time (default: %(default)s)")

    step = steps.add_parser("kill", parents=common, help="kill solves at random moments, and load the state")
    step.set_defaults(step=kill)
    step.add_argument("problems", type=Path, nargs="+")
    step.add_argument("--kills", type=int, default=20)
    step.add_argument("--seed", type=int, default=1)

    step = steps.add_parser("perturb", parents=timed, help="solve max-cut again after its weights change")
    step.set_defaults(step=perturb)
    step.add_argument("graphs", type=Path, nargs="+", help="files of `n m`, then `i j weight`")
    step.add_argument("--change", type=float, default=0.01, help="of each weight (default: %(default)s)")
    step.add_argument("--seed", type=int, default=1)

    options = parser.parse_args()
    options.step(options)


if __name__ == "__main__":
    main()
