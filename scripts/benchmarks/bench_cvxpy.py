#!/usr/bin/env python3
"""Times bala, SCS and Clarabel on CVXPY models, each at a tolerance of 1e-6.

Times are processor seconds on one thread, from the data that CVXPY has compiled to the solver's answer. Each
solve has a process of its own. A peer is cut off once it is slower than the other. With --keep, the peers'
results are stored and not measured again.
"""

import argparse
import json
import math
import os
import resource
import signal
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from bench.held_out import HELD_OUT
from bench.models import MODELS as SEEN
from bench.process import THREAD_VARIABLES
from bench.tables import error_figure, figure, markdown

MODELS = SEEN | HELD_OUT
TOLERANCE = 1e-6
OPTIONS: dict[str, dict[str, float]] = {
    "BALA": {"tol": TOLERANCE},
    "SCS": {"eps_abs": TOLERANCE, "eps_rel": TOLERANCE, "max_iters": 10**7},
    "CLARABEL": {"tol_feas": TOLERANCE, "tol_gap_abs": TOLERANCE, "tol_gap_rel": TOLERANCE},
}
PEERS = ("SCS", "CLARABEL")
MEMORY_LIMIT = 8 << 30  # Clarabel's memory grows as the fourth power of a block's order.
HEADER = ["Model", "n", "SCS s", "Clarabel s", "bala s", "Speed-up", "Objectives differ by"]

Outcome = dict[str, Any]


def solve_here(name: str, size: int, solver: str, limit: float) -> Outcome:
    """Solves in this process, which SIGPROF ends at the limit."""
    chosen: Any = solver
    if solver == "BALA":
        from bala.cvxpy import BALA

        chosen = BALA()
    problem = MODELS[name].problem(size)
    data, chain, inverse = problem.get_problem_data(chosen, solver_opts=dict(OPTIONS[solver]))
    chain.solver.import_solver()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
    signal.setitimer(signal.ITIMER_PROF, limit)
    started = time.process_time()
    answer = chain.solve_via_data(problem, data, solver_opts=dict(OPTIONS[solver]))
    seconds = time.process_time() - started
    signal.setitimer(signal.ITIMER_PROF, 0)
    problem.unpack_results(answer, chain, inverse)
    return {"status": problem.status, "seconds": seconds, "objective": problem.value}


def solve_apart(name: str, size: int, solver: str, limit: float) -> Outcome:
    command = [sys.executable, __file__, f"{name}={size}", "--child", solver, "--limit", str(limit)]
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, "1")
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        return dict(json.loads(done.stdout.splitlines()[-1]))
    if done.returncode == -signal.SIGPROF:
        return {"status": f"over {figure(limit)}"}
    if "memory" in done.stderr.lower():
        return {"status": "out of memory"}
    print(done.stderr, file=sys.stderr)
    return {"status": "failed"}


def seconds_to_optimum(outcome: Outcome) -> float:
    return float(outcome["seconds"]) if outcome["status"] == "optimal" else math.inf


def solve_by_peers(name: str, size: int, limit: float) -> dict[str, Outcome]:
    outcomes = {}
    for peer in sorted(PEERS, key=lambda peer: peer != MODELS[name].faster_peer):
        outcomes[peer] = solve_apart(name, size, peer, limit)
        limit = min(limit, max(seconds_to_optimum(outcomes[peer]), 1))
    return outcomes


def compare(ours: Outcome, peers: dict[str, Outcome], limit: float) -> tuple[float, float]:
    """The speed-up over the faster peer, and the relative difference of the objectives.

    A miss counts as the limit for the peers, and as twice that for bala.
    """
    best = min(peers.values(), key=seconds_to_optimum)
    speed_up = min(seconds_to_optimum(best), limit) / min(seconds_to_optimum(ours), 2 * limit)
    if not ours["status"] == best["status"] == "optimal":
        return speed_up if ours["status"] else math.nan, math.nan
    return speed_up, abs(ours["objective"] - best["objective"]) / (1 + abs(best["objective"]))


def cell(outcome: Outcome) -> str:
    return figure(outcome["seconds"]) if outcome["status"] == "optimal" else str(outcome["status"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models", nargs="*", metavar="MODEL[=N]", help=f"of {', '.join(MODELS)}; default: the first eight"
    )
    parser.add_argument("--held-out", action="store_true", help="the models on which nothing was tuned")
    parser.add_argument("--small", action="store_true", help="use the tests' sizes")
    parser.add_argument("--limit", type=float, default=60, help="processor seconds for a solve")
    parser.add_argument("--keep", type=Path, metavar="FILE.json", help="where the peers' results are kept")
    parser.add_argument("--peers-only", action="store_true", help="only fill that file")
    parser.add_argument("--child", choices=OPTIONS, help=argparse.SUPPRESS)
    options = parser.parse_args()

    cases = []
    for name, _, given in (
        word.partition("=") for word in options.models or (HELD_OUT if options.held_out else SEEN)
    ):
        if name not in MODELS:
            parser.error(f"there is no model {name}")
        cases.append((name, int(given or (MODELS[name].small if options.small else MODELS[name].large))))
    if options.child:
        print(json.dumps(solve_here(*cases[0], options.child, options.limit)))
        return

    kept = json.loads(options.keep.read_text()) if options.keep and options.keep.exists() else {}
    rows, speed_ups = [], []
    for name, size in cases:
        key = f"{name}={size}"
        if key not in kept:
            kept[key] = solve_by_peers(name, size, options.limit)
            if options.keep:
                options.keep.write_text(json.dumps(kept, indent=1) + "\n")
        ours = {"status": ""} if options.peers_only else solve_apart(name, size, "BALA", options.limit)
        speed_up, difference = compare(ours, kept[key], options.limit)
        times = [*(cell(kept[key][peer]) for peer in PEERS), cell(ours)]
        rows.append([MODELS[name].title, size, *times, figure(speed_up), error_figure(difference)])
        speed_ups.append(speed_up)
    mean = math.exp(statistics.fmean(map(math.log, speed_ups)))
    print(markdown(HEADER, [*rows, ["Geometric mean", "", "", "", "", figure(mean), ""]]), end="")


if __name__ == "__main__":
    main()
