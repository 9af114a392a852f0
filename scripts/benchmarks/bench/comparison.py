"""Times ways of running bala against each other."""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from bench.process import Limits, run
from bench.solvers import Solver
from bench.tables import figure
from bench.trial import RIGHT, Case, describe, run_trial

Timer = Callable[[], float]

RATIO_HEADER = ["Ratio", "Ratio of the best"]


def rounds_option() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--rounds", type=int, default=31, help="runs of each kind (default: %(default)s)")
    return parser


def timer(make_solver: Callable[[], Solver], case: Case, options: argparse.Namespace) -> Timer:
    """Checks the answer of one run in full. Those that are then timed must each claim success."""
    trial = run_trial(make_solver(), case, options)
    if trial.verdict != RIGHT:
        raise SystemExit(describe(trial))

    def seconds() -> float:
        solver = make_solver()
        (case.folder / solver.solution_file).unlink(missing_ok=True)
        command = solver.prepare(case.path, case.folder, options.tol, options)
        done = run(command, case.folder, options.threads, Limits(options.limit, options.clock))
        if done.exit_code != 0:
            raise SystemExit(f"{case.name}: exit code {done.exit_code}: {done.messages}")
        return done.seconds

    return seconds


def take_turns(timers: Sequence[Timer], rounds: int) -> list[tuple[float, ...]]:
    """Each timer's times. Taking turns makes a machine's slow spells fall on all."""
    stolen, start = stolen_seconds(), time.perf_counter()
    times = [[each() for each in timers] for _ in range(rounds)]
    share = (stolen_seconds() - stolen) / (time.perf_counter() - start) / (os.cpu_count() or 1)
    print(f"The host took {share:.1%} of the processors' time.", file=sys.stderr)
    return list(zip(*times, strict=True))


def stolen_seconds() -> float:
    """The time for which a virtual machine's processors have been kept waiting."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def median_cell(times: Sequence[float]) -> str:
    return figure(statistics.median(times))


def ratio_cells(above: Sequence[float], below: Sequence[float]) -> list[str]:
    return [figure(statistics.median(above) / statistics.median(below)), figure(min(above) / min(below))]
