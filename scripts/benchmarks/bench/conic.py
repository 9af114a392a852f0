"""Solves an SDPA file with SCS or Clarabel, as a process of its own.

usage: conic.py scs|clarabel PROBLEM OUT.npz TOLERANCE THREADS

Both take: minimise c'x subject to Ax + s = b with s in a cone, where a PSD block is a triangle whose
off-diagonal entries are multiplied by sqrt(2). Their multiplier of that equation is Y.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from bench.files import Block, Floats, Indices, Problem, Solution, from_triangle, read_problem

Answer = tuple[str, Floats, Floats]


def packed_size(block: Block) -> int:
    return block.order if block.diagonal else block.order * (block.order + 1) // 2


def packing_order(problem: Problem) -> list[int]:
    """The blocks' numbers with the diagonal ones first, as SCS demands."""
    return sorted(range(len(problem.blocks)), key=lambda number: not problem.blocks[number].diagonal)


def position(solver: str, block: Block, i: Indices, j: Indices) -> Indices:
    """Where entry (i, j) of the upper triangle goes: SCS packs it by rows, and Clarabel by columns."""
    if block.diagonal:
        return i
    return i * block.order - i * (i + 1) // 2 + j if solver == "scs" else j * (j + 1) // 2 + i


def pack(solver: str, problem: Problem) -> tuple[Any, Floats]:
    parts = []
    for block in (problem.blocks[number] for number in packing_order(problem)):
        values = -block.value * np.where(block.i == block.j, 1, np.sqrt(2))
        places = (position(solver, block, block.i, block.j), block.k)
        parts.append(scipy.sparse.coo_matrix((values, places), (packed_size(block), len(problem.c) + 1)))
    data = scipy.sparse.vstack(parts).tocsc()
    return data[:, 1:], data[:, 0].toarray().ravel()


def read_answer(solver: str, path: Path, problem: Problem) -> tuple[str, Solution]:
    with np.load(path) as saved:
        status, x, packed = str(saved["status"]), saved["x"], saved["y"]
    y = {}
    for number in packing_order(problem):
        block = problem.blocks[number]
        i, j = (np.arange(block.order),) * 2 if block.diagonal else np.triu_indices(block.order)
        values = packed[position(solver, block, i, j)] / np.where(i == j, 1, np.sqrt(2))
        y[number] = from_triangle(block, i, j, values)
        packed = packed[packed_size(block) :]
    return status, Solution(x, [y[number] for number in sorted(y)])


def cone_sizes(problem: Problem) -> tuple[int, list[int]]:
    linear = sum(block.order for block in problem.blocks if block.diagonal)
    return linear, [block.order for block in problem.blocks if not block.diagonal]


def solve_with_scs(problem: Problem, tolerance: float) -> Answer:
    import scs

    a, b = pack("scs", problem)
    linear, orders = cone_sizes(problem)
    settings = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": 10**9, "verbose": False}
    result = scs.solve({"A": a, "b": b, "c": problem.c}, {"l": linear, "s": orders}, **settings)
    statuses = {"solved": "optimal", "infeasible": "primal_infeasible", "unbounded": "dual_infeasible"}
    # The unused half of a ray is NaN.
    x, y = np.nan_to_num(result["x"]), np.nan_to_num(result["y"])
    return statuses.get(result["info"]["status"], "inaccurate"), x, y


def solve_with_clarabel(problem: Problem, tolerance: float, threads: int) -> Answer:
    import clarabel

    a, b = pack("clarabel", problem)
    linear, orders = cone_sizes(problem)
    cones = [clarabel.NonnegativeConeT(linear), *map(clarabel.PSDTriangleConeT, orders)]
    settings = clarabel.DefaultSettings()
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    settings.max_threads = threads
    settings.verbose = False
    quadratic = scipy.sparse.csc_matrix((len(problem.c),) * 2)
    result = clarabel.DefaultSolver(quadratic, problem.c, a, b, cones, settings).solve()
    statuses = {
        "Solved": "optimal",
        "PrimalInfeasible": "primal_infeasible",
        "DualInfeasible": "dual_infeasible",
    }
    return statuses.get(str(result.status), "inaccurate"), np.array(result.x), np.array(result.z)


def main(solver: str, source: str, target: str, tolerance: str, threads: str) -> None:
    problem = read_problem(Path(source))
    if solver == "scs":
        status, x, y = solve_with_scs(problem, float(tolerance))
    else:
        status, x, y = solve_with_clarabel(problem, float(tolerance), int(threads))
    np.savez(target, status=status, x=x, y=y)


if __name__ == "__main__":
    main(*sys.argv[1:])
