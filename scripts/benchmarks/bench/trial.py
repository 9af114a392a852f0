"""One solver on one problem: the run, the verdict on it, and the file that collects them."""

import argparse
import csv
import dataclasses
import fcntl
import functools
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
from bench.errors import primal_objective, worst_error
from bench.problems import Problem, read_problem
from bench.solvers import BUILT_PROGRAM, Solver

RIGHT = "right"  # The recomputed error is within the tolerance, whatever the solver said.
MISSED = "missed"
CUT_OFF = "cut off"  # Its time is a floor.
FAILED = "failed"  # It left no readable answer.


@dataclass
class Trial:
    problem: str
    m: int
    n: int
    solver: str
    threads: int
    tolerance: float
    setting: float  # The tolerance that the solver was given.
    verdict: str = FAILED
    claim: str = ""
    seconds: float = math.nan
    megabytes: float = math.nan
    error: float = math.nan
    objective: float = math.nan
    group: str = ""  # The name of the problem's folder.
    clock: str = "wall"
    limit: float = math.inf


@dataclass
class Case:
    """A problem, unpacked and read, with a scratch folder for its runs."""

    name: str
    path: Path
    problem: Problem
    folder: Path
    group: str

    def as_sdpa(self, bala: Path) -> "Case":
        """The case itself, or a CBF problem as `bala convert` states it in SDPA's format."""
        path = self.folder / "converted.dat-s"
        if self.problem.sdpa_blocks:
            return self
        if not path.exists():
            subprocess.run([bala, "convert", self.path, path], capture_output=True, check=True)
        return dataclasses.replace(self, path=path, problem=read_converted(path))


read_converted = functools.lru_cache(maxsize=1)(read_problem)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="bala-benchmark-") as folder:
        yield Path(folder)


@contextmanager
def open_case(path: Path, name: str = "") -> Iterator[Case]:
    with scratch_folder() as folder:
        plain = files.unpack(path, folder)
        yield Case(name or files.problem_name(path), plain, read_problem(plain), folder, path.parent.name)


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
        "--clock",
        choices=["wall", "cpu"],
        default="wall",
        help="for times and limits; cpu adds up all threads, and suits a busy machine (default: %(default)s)",
    )
    parser.add_argument("--memory", type=float, default=8, metavar="GB", help="for a peer (default: 8)")
    parser.add_argument(
        "--judge",
        metavar="COMMAND",
        help="a second opinion on bala's and CSDP's solutions: COMMAND PROBLEM SOLUTION TOL must exit with 0",
    )
    return parser


def add_problem_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problems", type=Path, nargs="+", help="folders of .dat-s or .cbf files, perhaps gzipped"
    )
    parser.add_argument("results", type=Path, help="a folder for the results, which a later run continues")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="names to run, as 'mcp*'")
    parser.add_argument("--skip", nargs="+", default=[], metavar="PATTERN", help="names to leave out")


def changed(options: argparse.Namespace, **changes: object) -> argparse.Namespace:
    return argparse.Namespace(**(vars(options) | changes))


def run_trial(solver: Solver, case: Case, options: argparse.Namespace, setting: float | None = None) -> Trial:
    """Leaves the solver's solution file in the case's folder. It is judged on the file that it was given."""
    setting = setting or options.tol
    trial = Trial(case.name, *case.problem.sizes(), solver.name, options.threads, options.tol, setting)
    trial.group, trial.clock, trial.limit = case.group, options.clock, options.limit
    try:
        case = case if solver.reads_cbf else case.as_sdpa(options.bala)
    except subprocess.CalledProcessError as error:
        print(f"{solver.name} on {case.name}: {error.stderr.decode(errors='replace')}", file=sys.stderr)
        return trial
    path = case.folder / solver.solution_file
    path.unlink(missing_ok=True)
    run = solver.measure(solver.prepare(case.path, case.folder, setting, options), case.folder, options)
    trial.seconds, trial.megabytes = round(run.seconds, 6), round(run.megabytes or math.nan, 1)
    if run.cut_off:
        return dataclasses.replace(trial, verdict=CUT_OFF, seconds=options.limit)
    try:
        trial.claim, solution = solver.answer(run, path, case.problem)
        trial.error = worst_error(case.problem, solution, options.tol, trial.claim)
    except (OSError, ValueError, MemoryError) as error:
        reason = (run.messages.strip() or run.output.strip())[-300:] or error
        print(f"{solver.name} on {case.name}: exit code {run.exit_code}: {reason}", file=sys.stderr)
        return trial
    right = trial.error <= options.tol
    if not trial.claim.endswith("_infeasible"):
        trial.objective = primal_objective(case.problem, solution)
        if right and options.judge and solver.common_layout:
            judge = [*shlex.split(options.judge), str(case.path), str(path), str(options.tol)]
            right = subprocess.run(judge, stdout=subprocess.DEVNULL, check=False).returncode == 0
    return dataclasses.replace(trial, verdict=RIGHT if right else MISSED)


def describe(trial: Trial) -> str:
    return (
        f"{trial.problem:<26}{trial.solver:<21}{trial.verdict:<8}{trial.seconds:9.3f} s"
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
            fcntl.flock(file, fcntl.LOCK_SH)
            rows = csv.DictReader(file)
            if rows.fieldnames not in (None, list(types)):
                raise SystemExit(f"{self.path} has other columns; choose another folder")
            for row in rows:
                trial = Trial(**{name: types[name](text) for name, text in row.items()})
                if (trial.threads, trial.tolerance) == (threads, tolerance):
                    self.trials[trial.problem, trial.solver] = trial

    def settles(self, problem: str, solver: str, clock: str, limit: float) -> bool:
        """Whether a run with this limit would add nothing."""
        trial = self.trials.get((problem, solver))
        return (
            trial is not None and trial.clock == clock and (trial.verdict != CUT_OFF or trial.limit >= limit)
        )

    def add(self, trial: Trial) -> None:
        self.trials[trial.problem, trial.solver] = trial
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a", newline="") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            writer = csv.writer(file, lineterminator="\n")
            if self.path.stat().st_size == 0:
                writer.writerow(Trial.__annotations__)
            writer.writerow(dataclasses.astuple(trial))
        print(describe(trial), file=sys.stderr, flush=True)

    def kept_solution(self, problem: str, tolerance: float) -> Path:
        """Where CSDP's solution is kept, for the refinement benchmark to start from."""
        folder = self.path.parent / "csdp"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{problem}-{tolerance:g}.sol"
