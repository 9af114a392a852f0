#!/usr/bin/env python3
"""Runs bala beside other solvers on folders of SDPA and CBF problems, and reports on the results.

Every solver gets the same plain file, thread count and tolerance, and writes its solution at full
precision. CSDP and SDPA get a CBF problem as `bala convert` restates it. Whether an answer is right is
decided here, from the solution file alone.

A time is the whole process's, reading and writing included: the best of up to five runs where they are
short. For SCS and Clarabel it is only their own set-up and solve.

CSDP uses the system's BLAS, as bala does. Debian's SDPA has OpenBLAS's pthread build linked in, and
SCS and Clarabel use the BLAS of their Python packages.
"""

import argparse
import multiprocessing
import os
import shlex
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from bench import field, report
from bench.files import find_problems
from bench.process import THREAD_VARIABLES
from bench.solvers import Bala, Csdp, PythonSolver, Sdpa, Solver
from bench.tables import comma_separated
from bench.trial import (
    MISSED,
    RIGHT,
    Case,
    Results,
    Trial,
    add_problem_options,
    changed,
    common_options,
    open_case,
    run_trial,
)

# A forced route matters only where it beats the default, so it is cut off at this multiple of its time.
FORCED_ROUTE_ALLOWANCE = 1.25
LARGE_SPARSE = "Large and sparse=maxG11,maxG32,maxG51,maxG55,maxG60,qpG11,qpG51,thetaG11,thetaG51"


def make_solver(name: str, options: argparse.Namespace) -> Solver:
    if name in ("scs", "clarabel"):
        return PythonSolver(name)
    if name.startswith(field.FORCED):
        return Bala(options.bala, ["--route", name.removeprefix(field.FORCED)], name)
    return {"bala": Bala(options.bala, shlex.split(options.flags)), "csdp": Csdp(), "sdpa": Sdpa()}[name]


def fair_trial(solver: Solver, case: Case, options: argparse.Namespace) -> Trial:
    """Other solvers scale their errors in other ways, so one that just misses is asked for more digits."""
    first = latest = run_trial(solver, case, options)
    for factor in (10, 100):
        near = latest.verdict == MISSED and latest.claim == "optimal" and latest.seconds < options.retry_under
        if isinstance(solver, Bala) or not near:
            break
        latest = run_trial(solver, case, options, options.tol / factor)
    return latest if latest.verdict == RIGHT else first


def limit_for(solver: str, problem: str, results: Results, options: argparse.Namespace) -> float:
    limit: float = dict(options.limits).get(solver, options.limit)
    default = results.trials.get((problem, "bala"))
    if solver.startswith(field.FORCED) and default and default.verdict == RIGHT:
        return min(limit, FORCED_ROUTE_ALLOWANCE * default.seconds)
    return limit


def run_problem(options: argparse.Namespace, named_path: tuple[str, Path]) -> None:
    problem, path = named_path
    results = Results(options.results, options.threads, options.tol)
    names = [
        name
        for name in [*options.solvers, *(field.FORCED + route for route in options.routes)]
        if options.redo
        or not results.settles(problem, name, options.clock, limit_for(name, problem, results, options))
    ]
    if not names:
        return
    with ExitStack() as stack:
        try:
            case = stack.enter_context(open_case(path, problem))
        except ValueError as error:
            print(f"{path} is left out: {error}. `bala convert` writes a tidy file.", file=sys.stderr)
            return
        for name in names:
            solver = make_solver(name, options)
            trial = fair_trial(
                solver, case, changed(options, limit=limit_for(name, problem, results, options))
            )
            if name == "csdp" and trial.verdict == RIGHT and case.problem.sdpa_blocks:
                shutil.move(case.folder / solver.solution_file, results.kept_solution(problem, options.tol))
            results.add(trial)


def run_all(options: argparse.Namespace) -> None:
    Results(options.results, options.threads, options.tol)  # Refuses a foreign file before any job starts.
    problems = find_problems(options.problems, options.only, options.skip).items()
    if options.jobs == 1:
        for problem in problems:
            run_problem(options, problem)
        return
    # New processes, so that judging one answer keeps to its share of the cores while another is timed.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(options.threads)))
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(partial(run_problem, options), problems))


def chosen_trials(options: argparse.Namespace) -> report.Trials:
    ours = Results(options.results, options.threads, options.tol).trials
    theirs = Results(options.results, options.peer_threads or options.threads, options.tol).trials
    trials = {key: trial for key, trial in ours.items() if trial.solver not in field.PEERS}
    trials |= {key: trial for key, trial in theirs.items() if trial.solver in field.PEERS}
    if not trials:
        raise SystemExit(f"{options.results}: no results with {options.threads} threads at {options.tol:g}")
    return trials


def write_problems(table: Callable[..., str], trials: report.Trials, options: argparse.Namespace) -> None:
    if options.csv:
        options.csv.write_text(table(trials, comma_separated))
    else:
        print(table(trials), end="")


def write_field_report(options: argparse.Namespace) -> None:
    trials = chosen_trials(options)
    tables = (field.conditions_table, field.scores_table, field.peers_table)
    print("\n".join(table(trials) for table in tables))
    write_problems(field.problems_table, trials, options)
    if options.profile:
        report.draw_profile(trials, options.profile)


def write_routes_report(options: argparse.Namespace) -> None:
    print(field.routes_tables(chosen_trials(options)), end="")


def write_report(options: argparse.Namespace) -> None:
    trials = chosen_trials(options)
    named = (text.partition("=") for text in options.group or [LARGE_SPARSE])
    groups = {title: patterns.split(",") for title, _, patterns in named}
    print(report.totals_table(trials))
    print(report.groups_table(trials, groups, options.threshold))
    write_problems(report.problems_table, trials, options)
    if options.profile:
        report.draw_profile(trials, options.profile)


def solver_limit(text: str) -> tuple[str, float]:
    name, _, seconds = text.partition("=")
    if name not in report.LABELS:
        raise ValueError(name)
    return name, float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    steps = parser.add_subparsers(required=True)

    run = steps.add_parser("run", parents=[common_options(1e-6)], help="append trials to RESULTS/results.csv")
    run.set_defaults(step=run_all)
    add_problem_options(run)
    run.add_argument("--solvers", nargs="+", choices=report.LABELS, default=["bala", *report.PEERS])
    run.add_argument("--redo", action="store_true", help="run again what the results already hold")
    run.add_argument(
        "--limits", nargs="+", type=solver_limit, default=[], metavar="SOLVER=S", help="in place of --limit"
    )
    run.add_argument(
        "--routes", nargs="+", default=[], metavar="ROUTE", help="also run bala with each of these forced"
    )
    run.add_argument(
        "--flags", default="", metavar="TEXT", help="further options for bala, as --flags=--no-chordal"
    )
    run.add_argument("--jobs", type=int, default=1, help="problems to run at once (default: %(default)s)")
    run.add_argument(
        "--retry-under",
        type=float,
        default=30,
        metavar="S",
        help="a peer that claims success within this time, but misses, gets up to two tries at tighter "
        "settings, and only the try that passes is timed (default: %(default)s)",
    )

    reading = argparse.ArgumentParser(add_help=False)
    reading.add_argument("results", type=Path)
    reading.add_argument("--threads", type=int, default=2, help="of the trials to report")
    reading.add_argument("--peer-threads", type=int, help="of the peers' trials, if they had other than bala")
    reading.add_argument("--tol", type=float, default=1e-6, help="of the trials to report")
    drawing = argparse.ArgumentParser(add_help=False, parents=[reading])
    drawing.add_argument("--profile", type=Path, metavar="OUT.svg", help="draw the performance profile")
    drawing.add_argument("--csv", type=Path, metavar="OUT.csv", help="write the row of each problem there")

    step = steps.add_parser("field", parents=[drawing], help="print each folder's scores beside every peer")
    step.set_defaults(step=write_field_report)
    step = steps.add_parser("routes", parents=[reading], help="print the default beside the forced routes")
    step.set_defaults(step=write_routes_report)

    summary = steps.add_parser("report", parents=[drawing], help="print the speed-ups over CSDP and SDPA")
    summary.set_defaults(step=write_report)
    summary.add_argument(
        "--group", action="append", metavar="TITLE=PATTERN,...", help=f"repeatable (default: {LARGE_SPARSE})"
    )
    summary.add_argument(
        "--threshold", type=float, default=0.5, metavar="S", help="the peer's time that splits the others"
    )

    options = parser.parse_args()
    options.step(options)


if __name__ == "__main__":
    main()
