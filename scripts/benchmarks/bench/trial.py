"""One solver on one problem: the run, the verdict on it, and the file that collects them."""

import argparse
import csv
import dataclasses
import math
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench import files
from bench.errors import worst_error
from bench.files import Problem
from bench.process import best_run
from bench.solvers import BUILT_PROGRAM, Solver

RIGHT = "right"  # The recomputed error is within the tolerance, whatever the solver said.
MISSED = "missed"
CUT_OFF = "cut off"  # Its time is a floor.
FAILED = "failed"  # It left no readable answer.
SKIPPED = "skipped"


@dataclass
class Trial:
    problem: str
    m: int
    n: int
    solver: str
    threads: int
    tolerance: float
    setting: float  # The tolerance that the solver was given.
    verdict: str = SKIPPED
    claim: str = ""
    seconds: float = math.nan
    megabytes: float = math.nan
    error: float = math.nan
    objective: float = math.nan


@dataclass
class Case:
    """A problem, unpacked and read, with a scratch folder for its runs."""

    name: str
    path: Path
    problem: Problem
    folder: Path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="bala-benchmark-") as folder:
        yield Path(folder)


@contextmanager
def open_case(path: Path) -> Iterator[Case]:
    with scratch_folder() as folder:
        plain = files.unpack(path, folder)
        yield Case(files.problem_name(path), plain, files.read_problem(plain), folder)


def common_options(tolerance: float, limit: float = 120) -> argparse.ArgumentParser:
    """A parent parser with the options that run_trial reads."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument(
        "--bala",
        type=lambda text: Path(text).resolve(),
        default=BUILT_PROGRAM,
        help="the program (default: build/bala)",
    )
    parser.add_argument("--threads", type=int, default=2, help="for every solver (default: %(default)s)")
    parser.add_argument("--tol", type=float, default=tolerance, help="on the errors (default: %(default)s)")
    parser.add_argument("--limit", type=float, default=limit, help="seconds for a run (default: %(default)s)")
    parser.add_argument(
        "--judge",
        metavar="COMMAND",
        help="a second opinion on bala's and CSDP's solutions: COMMAND PROBLEM SOLUTION TOL must exit with 0",
    )
    return parser


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problems", type=Path, help="a folder of .dat-s or .dat-s.gz files")
    parser.add_argument("results", type=Path, help="a folder for the results, which a later run continues")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="names to run, as 'mcp*'")
    parser.add_argument("--skip", nargs="+", default=[], metavar="PATTERN", help="names to leave out")


def changed(options: argparse.Namespace, **changes: object) -> argparse.Namespace:
    return argparse.Namespace(**(vars(options) | changes))


def run_trial(solver: Solver, case: Case, options: argparse.Namespace, setting: float | None = None) -> Trial:
    """Leaves the solver's solution file in the case's folder."""
    order = sum(block.order for block in case.problem.blocks)
    setting = setting or options.tol
    trial = Trial(case.name, len(case.problem.c), order, solver.name, options.threads, options.tol, setting)
    if solver.declines(case.problem):
        return trial
    path = case.folder / solver.solution_file
    path.unlink(missing_ok=True)
    command = solver.prepare(case.path, case.folder, setting, options.threads)
    run = best_run(command, case.folder, options.threads, options.limit)
    trial.seconds, trial.megabytes = round(run.seconds, 5), round(run.megabytes or math.nan, 1)
    if run.cut_off:
        return dataclasses.replace(trial, verdict=CUT_OFF, seconds=options.limit)
    try:
        trial.claim, solution = solver.answer(run, path, case.problem)
        trial.error = worst_error(case.problem, solution, options.tol, trial.claim)
    except (OSError, ValueError) as error:
        reason = (run.messages.strip() or run.output.strip())[-300:] or error
        print(f"{solver.name} on {case.name}: exit code {run.exit_code}: {reason}", file=sys.stderr)
        return dataclasses.replace(trial, verdict=FAILED)
    right = trial.error <= options.tol
    if not trial.claim.endswith("_infeasible"):
        trial.objective = float(case.problem.c @ solution.x)
        if right and options.judge and solver.common_layout:
            judge = [*shlex.split(options.judge), str(case.path), str(path), str(options.tol)]
            right = subprocess.run(judge, stdout=subprocess.DEVNULL, check=False).returncode == 0
    return dataclasses.replace(trial, verdict=RIGHT if right else MISSED)


def describe(trial: Trial) -> str:
    return (
        f"{trial.problem:<16}{trial.solver:<9}{trial.verdict:<8}{trial.seconds:9.3f} s"
        f"{trial.megabytes:7.0f} MB  error {trial.error:7.1e}  {trial.claim}"
    )


class Results:
    """The trials at one thread count and tolerance in a folder's results.csv. The latest row counts."""

    def __init__(self, folder: Path, threads: int, tolerance: float) -> None:
        self.path = folder / "results.csv"
        self.trials: dict[tuple[str, str], Trial] = {}
        if not self.path.exists():
            return
        types = Trial.__annotations__
        with self.path.open(newline="") as file:
            for row in csv.DictReader(file):
                trial = Trial(**{name: types[name](text) for name, text in row.items()})
                if (trial.threads, trial.tolerance) == (threads, tolerance):
                    self.trials[trial.problem, trial.solver] = trial

    def add(self, trial: Trial) -> None:
        self.trials[trial.problem, trial.solver] = trial
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            if file.tell() == 0:
                writer.writerow(Trial.__annotations__)
            writer.writerow(dataclasses.astuple(trial))
        print(describe(trial), file=sys.stderr, flush=True)

    def kept_solution(self, problem: str, tolerance: float) -> Path:
        """Where CSDP's solution is kept, for the refinement benchmark to start from."""
        folder = self.path.parent / "csdp"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{problem}-{tolerance:g}.sol"
