#!/usr/bin/env python3
"""Refines CSDP's solutions of SDPA problems beyond double precision, and with --gmp races SDPA-GMP.

bala's time is that of CSDP and the refinement together, as whole processes. SDPA-GMP's is that of its solve
alone, from a cold start. It comes from PyPI's sdpa-multiprecision, whose licence is the GPL.
"""

import argparse
import json
import math
import multiprocessing
import shlex
import statistics
import subprocess
import time
from pathlib import Path

from bench.files import find_problems
from bench.process import Limits, best_run
from bench.tables import error_figure, figure, markdown
from bench.trial import Case, common_options, open_case

# Those of SDPA-GMP's own parameter file, whose start is wide enough for all of SDPLIB.
GMP_OPTIONS = {"mpfPrecision": 200, "lambdaStar": 1e4, "betaBar": 0.3, "maxIteration": 200, "print": "no"}
SAME_OBJECTIVE = 1e-12  # The package returns doubles.


def refine(case: Case, options: argparse.Namespace) -> tuple[float, float, float, float]:
    """The seconds of CSDP and of bala, the worst error (infinity if refused), and the objective."""
    limits = Limits(2 * options.limit, options.clock)
    csdp = best_run(["csdp", case.path, "start.sol"], case.folder, options.threads, limits)
    command = [options.bala, "refine", case.path, "start.sol", "--solution", "refined.json", "--json", "-q"]
    command += ["--tol", options.tol, "--threads", options.threads, "--time-limit", options.limit]
    ours = best_run(command, case.folder, options.threads, limits)
    summary = json.loads(ours.output or "{}")
    error = summary.get("worst_error")
    if options.judge and summary.get("status") == "optimal":
        judge = [
            *shlex.split(options.judge),
            *map(str, (case.path, case.folder / "refined.json", options.tol)),
        ]
        error = error if subprocess.run(judge, capture_output=True).returncode == 0 else None
    return csdp.seconds, ours.seconds, math.inf if error is None else error, summary.get("primal_objective")


def solve_by_gmp(path: Path, objective: float, options: argparse.Namespace) -> float:
    """The seconds to the same tolerance, or NaN if it does not arrive at `objective`."""
    import sdpap
    from sdpap.sdpacall import solve_sdpa

    a, b, c, cones, _ = sdpap.importsdpa(str(path))
    accuracy = {"epsilonStar": options.tol, "epsilonDash": options.tol, "numThreads": options.threads}
    clock = time.process_time if options.clock == "cpu" else time.perf_counter
    begun = clock()
    *_, found = solve_sdpa(a, b, c, cones, sdpap.param(GMP_OPTIONS | accuracy, True))
    seconds = clock() - begun
    agrees = math.isclose(abs(found["primalObj"]), abs(objective), rel_tol=SAME_OBJECTIVE)
    return seconds if agrees and found["phasevalue"] == "pdOPT" else math.nan


def race_gmp(path: Path, objective: float, options: argparse.Namespace) -> tuple[float, bool]:
    """Its seconds, and whether it was cut off, which makes them a floor."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(solve_by_gmp, (path, objective, options)).get(options.gmp_limit), False
        except multiprocessing.TimeoutError:
            return options.gmp_limit, True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, parents=[common_options(1e-20, 60)])
    parser.add_argument("problems", type=Path, nargs="+", help="folders of .dat-s files, perhaps gzipped")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN", help="names to run, as 'mcp*'")
    parser.add_argument("--gmp", action="store_true", help="also run SDPA-GMP")
    parser.add_argument("--gmp-limit", type=float, default=3600, help="cut that off after so many seconds")
    options = parser.parse_args()

    rows, ratios, reached = [], [], 0
    for name, path in find_problems(options.problems, options.only, []).items():
        with open_case(path, name) as case:
            csdp, ours, error, objective = refine(case, options)
            reached += error <= options.tol
            races = options.gmp and error <= options.tol
            gmp, is_floor = race_gmp(case.path, objective, options) if races else (math.nan, False)
        ratios.append(gmp / (csdp + ours))
        peer = ["> " * is_floor + figure(value) for value in (gmp, ratios[-1])]
        rows.append([name, error_figure(error), figure(csdp), figure(ours), *peer])
    print(markdown(["Problem", "Error", "CSDP s", "Refinement s", "SDPA-GMP s", "Ratio"], rows))
    print(f"Reached {options.tol:g}: {reached} of {len(rows)}.")
    if raced := [ratio for ratio in ratios if not math.isnan(ratio)]:
        mean = figure(statistics.geometric_mean(raced))
        print(f"SDPA-GMP takes {mean} times as long, in the geometric mean over {len(raced)} problems.")


if __name__ == "__main__":
    main()
