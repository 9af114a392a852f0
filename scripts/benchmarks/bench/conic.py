"""Solves a problem with SCS or Clarabel, as a process of its own.

usage: conic.py scs|clarabel PROBLEM OUT.npz TOLERANCE THREADS wall|cpu LIMIT

Both take: minimise c'z subject to Az + s = b with s in a cone, where a PSD matrix is a triangle whose
off-diagonal entries are multiplied by sqrt(2). The problem is given as its file states it. Only the solver's
set-up and solve are timed, and a timer's signal ends the process when they reach LIMIT seconds.
"""

import importlib
import resource
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from bench.problems import Block, Cone, Floats, Indices, Problem, read_problem
from bench.solutions import Matrix, Solution, from_triangle

Answer = tuple[str, Floats, Floats]

TIMER_SIGNALS = (signal.SIGALRM, signal.SIGPROF)


@dataclass
class ConicForm:
    """The rows are those of the zero, nonnegative, second-order and PSD cones, in that order."""

    c: Floats
    a: Any
    b: Floats
    zero: int
    nonnegative: int
    second_order: list[int]
    orders: list[int]


def packed_size(block: Block) -> int:
    return block.order * (block.order + 1) // 2


def position(solver: str, order: int, i: Indices, j: Indices) -> Indices:
    """Where entry (i, j) of the upper triangle goes: SCS packs it by rows, and Clarabel by columns."""
    return i * order - i * (i + 1) // 2 + j if solver == "scs" else j * (j + 1) // 2 + i


def pack_blocks(solver: str, blocks: list[Block], count: int) -> Any:
    """A column for the constant, and one for each of the `count` other matrices."""
    parts = [scipy.sparse.coo_matrix((0, count + 1))]
    for block in blocks:
        values = block.value * np.where(block.i == block.j, 1, np.sqrt(2))
        places = (position(solver, block.order, block.i, block.j), block.k)
        parts.append(scipy.sparse.coo_matrix((values, places), (packed_size(block), count + 1)))
    return scipy.sparse.vstack(parts, format="csc")


def unpack_blocks(solver: str, blocks: list[Block], packed: Floats) -> list[Matrix]:
    matrices = []
    for block in blocks:
        i, j = np.triu_indices(block.order)
        values = packed[position(solver, block.order, i, j)] / np.where(i == j, 1, np.sqrt(2))
        matrices.append(from_triangle(block.order, i, j, values))
        packed = packed[packed_size(block) :]
    return matrices


def arrangement(cones: list[Cone]) -> Any:
    """The map, with orthonormal rows, that sorts scalars into the solvers' cones and drops the free ones."""
    sizes = np.array([size for _, size in cones], dtype=np.int64)
    names = np.repeat(np.array([name for name, _ in cones], dtype=str), sizes)
    first = (np.cumsum(sizes) - sizes)[[name == "QR" for name, _ in cones]]
    diagonal = np.where(names == "L-", -1.0, 1.0)
    diagonal[first], diagonal[first + 1] = np.sqrt(0.5), -np.sqrt(0.5)
    beside = scipy.sparse.coo_matrix((diagonal[first], (first, first + 1)), (len(names),) * 2)
    groups = [np.flatnonzero(np.isin(names, group)) for group in (["L="], ["L+", "L-"], ["Q", "QR"])]
    return (scipy.sparse.diags(diagonal) + beside + beside.T).tocsr()[np.concatenate(groups)]


def conic_form(solver: str, problem: Problem) -> ConicForm:
    """z is x and then the packed matrix variables."""
    rows, scalars = problem.a.shape
    weights, lmis = pack_blocks(solver, problem.weights, rows), pack_blocks(solver, problem.lmis, scalars)
    packed = weights.shape[0]
    cones = problem.rows + problem.variables
    arranged = arrangement(cones)
    linear = [scipy.sparse.hstack([problem.a, weights[:, 1:].T]), scipy.sparse.eye(scalars, scalars + packed)]
    parts = [
        arranged @ scipy.sparse.vstack(linear),
        lmis[:, 1:] @ scipy.sparse.eye(scalars, scalars + packed),
        scipy.sparse.eye(packed, scalars + packed, scalars),
    ]
    a = -scipy.sparse.vstack(parts, format="csc")
    a.sort_indices()
    return ConicForm(
        c=np.r_[problem.c, weights[:, 0].toarray().ravel()],
        a=a,
        b=np.r_[arranged[:, :rows] @ problem.b, lmis[:, 0].toarray().ravel(), np.zeros(packed)],
        zero=sum(size for name, size in cones if name == "L="),
        nonnegative=sum(size for name, size in cones if name in ("L+", "L-")),
        second_order=[size for name, size in cones if name in ("Q", "QR")],
        orders=[block.order for block in problem.lmis + problem.weights],
    )


def to_solution(solver: str, problem: Problem, z: Floats, multipliers: Floats) -> Solution:
    arranged = arrangement(problem.rows + problem.variables)
    x, packed = np.split(z, [len(problem.c)])
    of_scalars, of_matrices = np.split(multipliers, [arranged.shape[0]])
    y = (arranged.T @ of_scalars)[: len(problem.b)]
    variables = unpack_blocks(solver, problem.weights, packed)
    return Solution(x, variables, y, unpack_blocks(solver, problem.lmis, of_matrices))


def read_answer(solver: str, path: Path, problem: Problem) -> tuple[str, Solution]:
    with np.load(path) as saved:
        return str(saved["status"]), to_solution(solver, problem, saved["z"], saved["multipliers"])


def solve_with_scs(scs: Any, form: ConicForm, tolerance: float, _threads: int) -> Answer:
    cones = {"z": form.zero, "l": form.nonnegative, "q": form.second_order, "s": form.orders}
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": 10**9, "verbose": False}
    result = scs.solve({"A": form.a, "b": form.b, "c": form.c}, cones, **settings)
    statuses = {"solved": "optimal", "infeasible": "primal_infeasible", "unbounded": "dual_infeasible"}
    # The unused half of a ray is NaN.
    z, multipliers = np.nan_to_num(result["x"]), np.nan_to_num(result["y"])
    return statuses.get(result["info"]["status"], "inaccurate"), z, multipliers


def solve_with_clarabel(clarabel: Any, form: ConicForm, tolerance: float, threads: int) -> Answer:
    cones = [
        clarabel.ZeroConeT(form.zero),
        clarabel.NonnegativeConeT(form.nonnegative),
        *map(clarabel.SecondOrderConeT, form.second_order),
        *map(clarabel.PSDTriangleConeT, form.orders),
    ]
    settings = clarabel.DefaultSettings()
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    settings.max_threads = threads
    settings.verbose = False
    quadratic = scipy.sparse.csc_matrix((len(form.c),) * 2)
    result = clarabel.DefaultSolver(quadratic, form.c, form.a, form.b, cones, settings).solve()
    statuses = {
        "Solved": "optimal",
        "PrimalInfeasible": "primal_infeasible",
        "DualInfeasible": "dual_infeasible",
    }
    return statuses.get(str(result.status), "inaccurate"), np.array(result.x), np.array(result.z)


def processor_seconds() -> float:
    """While a timer on processor time runs, time.process_time() moves only by the kernel's ticks."""
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_utime + usage.ru_stime


def main(solver: str, source: str, target: str, tolerance: str, threads: str, clock: str, limit: str) -> None:
    form = conic_form(solver, read_problem(Path(source)))
    package = importlib.import_module(solver)
    if solver == "clarabel":
        package.force_load_blas_lapack()  # Or the first solve would import SciPy's.
    solve = solve_with_scs if solver == "scs" else solve_with_clarabel
    now = processor_seconds if clock == "cpu" else time.perf_counter
    timer = signal.ITIMER_PROF if clock == "cpu" else signal.ITIMER_REAL
    signal.setitimer(timer, float(limit))
    start = now()
    status, z, multipliers = solve(package, form, float(tolerance), int(threads))
    print(now() - start)
    signal.setitimer(timer, 0)
    np.savez(target, status=status, z=z, multipliers=multipliers)


if __name__ == "__main__":
    main(*sys.argv[1:])
