#!/usr/bin/env python3
"""Refines CSDP's solutions, rounded to six digits, on each problem of a folder that CSDP solves.

Given benchmark.py's results folder and `--csdp-tol 1e-6`, it reuses the solutions and times kept there.
"""

import argparse
import shutil
import statistics
from pathlib import Path

from bench.errors import worst_error
from bench.files import find_problems
from bench.solutions import read_csdp_solution
from bench.solvers import Bala, Csdp
from bench.tables import error_figure, figure, markdown
from bench.trial import (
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

SOLVED = 1e-6  # The error up to which CSDP counts as having solved a problem.
REFINE_TOLERANCE = 1e-12  # What `bala refine` aims for.
DIGITS = 6


def round_solution(source: Path, target: Path) -> None:
    with source.open() as lines, target.open("w") as out:
        out.write(" ".join(f"{float(word):.{DIGITS}g}" for word in next(lines).split()) + "\n")
        for line in lines:
            place, value = line.rsplit(maxsplit=1)
            out.write(f"{place} {float(value):.{DIGITS}g}\n")


def csdp_start(case: Case, options: argparse.Namespace) -> tuple[Trial, Path] | None:
    """CSDP's trial and its rounded solution, if it solves the problem."""
    results = Results(options.results, options.threads, options.csdp_tol)
    kept = results.kept_solution(case.name, options.csdp_tol)
    trial = results.trials.get((case.name, Csdp.name))
    if trial is None or (trial.error <= SOLVED and not kept.exists()):
        trial = run_trial(Csdp(), case, changed(options, tol=options.csdp_tol, judge=None))
        if trial.error <= SOLVED:
            shutil.move(case.folder / Csdp.solution_file, kept)
        results.add(trial)
    if not trial.error <= SOLVED or trial.claim.endswith("_infeasible"):
        return None
    start = case.folder / "start.sol"
    round_solution(kept, start)
    return trial, start


def refine(case: Case, start: Path, options: argparse.Namespace) -> Trial:
    results = Results(options.results, options.threads, options.tol)
    solver = Bala(options.bala, ["--warm-start", start, "--time-limit", options.refine_limit])
    solver.name = f"refine-{options.csdp_tol:g}"
    if options.redo or (case.name, solver.name) not in results.trials:
        grace = changed(options, limit=2 * options.refine_limit + 30)  # It stops itself, and writes its best.
        results.add(run_trial(solver, case, grace, min(REFINE_TOLERANCE, options.tol)))
    return results.trials[case.name, solver.name]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, parents=[common_options(1e-11)])
    add_problem_options(parser)
    parser.add_argument("--csdp-tol", type=float, default=1e-8, help="(default: CSDP's own, %(default)s)")
    parser.add_argument("--refine-limit", type=float, default=60, metavar="S", help="(default: %(default)s)")
    parser.add_argument("--redo", action="store_true", help="refine again what the results already hold")
    options = parser.parse_args()

    outcomes = []
    for name, path in find_problems(options.problems, options.only, options.skip).items():
        with open_case(path, name) as case:
            if case.problem.sdpa_blocks and (solved := csdp_start(case, options)):
                csdp, start = solved
                before = worst_error(case.problem, read_csdp_solution(start, case.problem), SOLVED)
                outcomes.append((csdp, before, refine(case, start, options)))
    if not outcomes:
        raise SystemExit("CSDP solved none of the problems")

    rows = [
        [
            ours.problem,
            error_figure(before),
            error_figure(ours.error),
            *map(figure, (csdp.seconds, ours.seconds)),
        ]
        for csdp, before, ours in outcomes
    ]
    print(markdown(["Problem", "Error before", "Error after", "CSDP s", "Refinement s"], rows))
    reached = sum(ours.verdict == RIGHT for _, _, ours in outcomes)
    worse = [ours.problem for _, before, ours in outcomes if not ours.error <= before]
    ratio = statistics.median(ours.seconds / csdp.seconds for csdp, _, ours in outcomes)
    print(f"Reached {options.tol:g}: {reached} of {len(outcomes)}.")
    print(f"Worse than the start, or no answer: {', '.join(worse) or 'none'}.")
    print(f"Median of the refinement's time over CSDP's: {figure(ratio)}.")


if __name__ == "__main__":
    main()
