#!/usr/bin/env python3
"""Runs bala beside other solvers on a folder of SDPA problems, and reports on the results.

Every solver gets the same plain file, thread count and tolerance, and writes its solution at full
precision. A time is the whole process's, reading and writing included: the best of up to five runs
where they are short. Whether an answer is right is decided here, from the solution file alone.

CSDP uses the system's BLAS, as bala does. Debian's SDPA has OpenBLAS's pthread build linked in, and
SCS and Clarabel use the BLAS of their Python packages.
"""

import argparse
import shutil
from pathlib import Path

from bench import report
from bench.files import find_problems, problem_name
from bench.solvers import Bala, Csdp, PythonSolver, Sdpa, Solver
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

LARGE_SPARSE = "Large and sparse=maxG11,maxG32,maxG51,maxG55,qpG11,qpG51,thetaG11"


def make_solver(name: str, options: argparse.Namespace) -> Solver:
    if name in ("scs", "clarabel"):
        return PythonSolver(name, options.memory)
    return {"bala": Bala(options.bala), "csdp": Csdp(), "sdpa": Sdpa()}[name]


def fair_trial(solver: Solver, case: Case, options: argparse.Namespace) -> Trial:
    """Other solvers scale their errors in other ways, so one that just misses is asked for more digits."""
    first = latest = run_trial(solver, case, options)
    for factor in (10, 100):
        near = latest.verdict == MISSED and latest.claim == "optimal" and latest.seconds < options.retry_under
        if solver.name == "bala" or not near:
            break
        latest = run_trial(solver, case, options, options.tol / factor)
    return latest if latest.verdict == RIGHT else first


def run_all(options: argparse.Namespace) -> None:
    results = Results(options.results, options.threads, options.tol)
    limits = dict(options.limits)
    for path in find_problems(options.problems, options.only, options.skip):
        names = [s for s in options.solvers if options.redo or (problem_name(path), s) not in results.trials]
        if not names:
            continue
        with open_case(path) as case:
            for name in names:
                solver = make_solver(name, options)
                trial = fair_trial(solver, case, changed(options, limit=limits.get(name, options.limit)))
                if name == "csdp" and trial.verdict == RIGHT:
                    kept = results.kept_solution(case.name, options.tol)
                    shutil.move(case.folder / solver.solution_file, kept)
                results.add(trial)


def write_report(options: argparse.Namespace) -> None:
    trials = Results(options.results, options.threads, options.tol).trials
    if not trials:
        raise SystemExit(f"{options.results}: no results with {options.threads} threads at {options.tol:g}")
    named = (text.partition("=") for text in options.group or [LARGE_SPARSE])
    groups = {title: patterns.split(",") for title, _, patterns in named}
    print(report.totals_table(trials))
    print(report.groups_table(trials, groups, options.threshold))
    print(report.problems_table(trials), end="")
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
        "--memory", type=float, default=8, metavar="GB", help="for SCS and Clarabel (default: 8)"
    )
    run.add_argument(
        "--retry-under",
        type=float,
        default=30,
        metavar="S",
        help="a peer that claims success within this time, but misses, gets up to two tries at tighter "
        "settings, and only the try that passes is timed (default: %(default)s)",
    )

    summary = steps.add_parser("report", help="print the results as Markdown")
    summary.set_defaults(step=write_report)
    summary.add_argument("results", type=Path)
    summary.add_argument("--threads", type=int, default=2, help="of the trials to report")
    summary.add_argument("--tol", type=float, default=1e-6, help="of the trials to report")
    summary.add_argument("--profile", type=Path, metavar="OUT.svg", help="draw the performance profile")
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
