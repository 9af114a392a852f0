"""Recomputes the DIMACS errors of a solution, and the error of a ray, from the problem's data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg

from bench.problems import Block, Cone, Floats, Problem
from bench.solutions import Matrix, Solution

EXACT_ORDER = 2500  # Up to here, LAPACK finds the lowest eigenvalue in a second or two.
DENSE_FACTOR_ORDER = 12_000  # About 1 GB.
BAND_FACTOR_ENTRIES = 10**8  # A larger random graph takes many minutes to factor, but a band does not.
LANCZOS_STEPS = 3000
CHUNK = 100_000  # Entries of RR' formed at once.

DUAL_CONES = {"F": "L=", "L=": "F"}  # The others are their own duals.


def lowest_eigenvalue(matrix: Floats) -> float:
    return float(scipy.linalg.eigvalsh(matrix)[0])  # The driver for a subset is less accurate.


def lowest_ritz_value(matrix: Any, resolution: float) -> float:
    """Lanczos from a random start, for the steps that Kuczynski and Wozniakowski's bound asks for."""
    order = matrix.shape[0]
    width = 2 * abs(matrix).sum(axis=1).max()
    steps = min(LANCZOS_STEPS, math.ceil(math.log(1e4 * order) / 2 * math.sqrt(width / resolution)) + 1)
    vector = np.random.default_rng(0).standard_normal(order)
    vector /= np.linalg.norm(vector)
    previous = np.zeros(order)
    diagonal, beside = [], [0.0]
    for _ in range(steps):
        image = matrix @ vector - beside[-1] * previous
        diagonal.append(vector @ image)
        image -= diagonal[-1] * vector
        beside.append(float(np.linalg.norm(image)))
        if beside[-1] <= 1e-14 * width:
            break
        previous, vector = vector, image / beside[-1]
    return float(scipy.linalg.eigvalsh_tridiagonal(diagonal, beside[1:-1], "i", (0, 0))[0])


def is_positive_definite(matrix: Any) -> bool:
    try:
        if matrix.shape[0] <= DENSE_FACTOR_ORDER:
            scipy.linalg.cholesky(matrix.toarray(), overwrite_a=True)
            return True
        # With no row exchanges LU is LDL' in effect, and the pivots' signs are the eigenvalues'.
        factors = scipy.sparse.linalg.splu(
            matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        return np.array_equal(factors.perm_r, factors.perm_c) and bool(factors.U.diagonal().min() > 0)
    except (np.linalg.LinAlgError, RuntimeError):
        return False


def is_affordable_to_factor(matrix: Any) -> bool:
    order = matrix.shape[0]
    if order <= DENSE_FACTOR_ORDER:
        return True
    places = np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(matrix.tocsr(), symmetric_mode=True))
    i, j = matrix.nonzero()
    return bool(order * (1 + np.abs(places[i] - places[j]).max(initial=0)) <= BAND_FACTOR_ENTRIES)


def slack_violation(block: Block, weights: Floats, allowed: float) -> float:
    """How far the block's matrices, summed with these weights, are from PSD.

    For a large block it is a Lanczos estimate, which passes as within `allowed` only if a factorisation
    agrees, where one is affordable.
    """
    values = weights[block.k] * block.value
    if block.order <= EXACT_ORDER:
        lower = np.bincount(block.j * block.order + block.i, values, block.order**2).astype(float)
        return max(0.0, -lowest_eigenvalue(lower.reshape(block.order, block.order)))
    upper = scipy.sparse.csr_matrix((values, (block.i, block.j)), shape=(block.order, block.order))
    slack = upper + scipy.sparse.triu(upper, 1).T
    estimate = max(0.0, -lowest_ritz_value(slack, allowed))
    if estimate > allowed or not is_affordable_to_factor(slack):
        return estimate
    return estimate if is_positive_definite(slack + allowed * scipy.sparse.eye(block.order)) else math.inf


def cone_violations(cones: list[Cone], values: Floats) -> tuple[float, float]:
    """The sum of squares of the scalars that should be zero, and the worst violation of another cone."""
    squares = worst = 0.0
    end = 0
    for name, size in cones:
        u, end = values[end : end + size], end + size
        if name == "L=":
            squares += float(u @ u)
        elif name in ("L+", "L-"):
            worst = max(worst, (-u if name == "L+" else u).max(initial=0))
        elif name == "Q":
            worst = max(worst, math.sqrt(u[1:] @ u[1:]) - u[0])
        elif name == "QR":
            worst = max(worst, math.sqrt(u[2:] @ u[2:] + (u[0] - u[1]) ** 2 / 2) - (u[0] + u[1]) / 2**0.5)
    return squares, worst


def conic_product(cones: list[Cone], u: Floats, v: Floats) -> float:
    """The inner product over the scalars that are neither free nor zero."""
    conic = np.repeat([name not in DUAL_CONES for name, _ in cones], [size for _, size in cones])
    return float((u * v) @ conic)


def entries_in_pattern(block: Block, matrix: Matrix) -> Floats:
    values = matrix.values
    if len(values) != block.order:
        raise ValueError(f"a block of order {block.order} has {len(values)} rows in the solution")
    if not matrix.factored:
        return values[block.i, block.j]
    entries = np.empty(len(block.i))
    for start in range(0, len(entries), CHUNK):
        part = slice(start, start + CHUNK)
        entries[part] = np.einsum("er,er->e", values[block.i[part]], values[block.j[part]])
    return entries


def inner_products(blocks: list[Block], matrices: list[Matrix], count: int) -> Floats:
    """The inner products of `matrices` with the blocks' constant, and then with their `count` others."""
    products = np.zeros(count + 1)
    for block, matrix in zip(blocks, matrices, strict=True):
        terms = (2 - (block.i == block.j)) * block.value * entries_in_pattern(block, matrix)
        np.add.at(products, block.k, terms)
    return products


@dataclass
class Side:
    """The primal or the dual half of a solution, with all that must lie in a cone."""

    cones: list[Cone]  # Of its own scalars, and then of the scalars of its slack.
    scalars: Floats
    matrices: list[Matrix]
    slacks: list[Block]  # With `weights`, the matrices of its slack.
    weights: Floats
    products: Floats  # Of `matrices` with the other side's `slacks`.
    objective: float

    def violations(self, allowed: float) -> tuple[float, float]:
        """The norm of the equalities' residual, and the worst violation of a cone."""
        squares, worst = cone_violations(self.cones, self.scalars)
        full = (-lowest_eigenvalue(matrix.values) for matrix in self.matrices if not matrix.factored)
        slacks = (slack_violation(block, self.weights, allowed) for block in self.slacks)
        return math.sqrt(squares), float(max([worst, *full, *slacks]))


def primal_side(problem: Problem, solution: Solution, constants: float) -> Side:
    """`constants` is 1 for a point, and 0 for a ray."""
    x, matrices = solution.x, solution.variable_matrices
    products = inner_products(problem.weights, matrices, len(problem.b))
    scalars = np.r_[x, problem.a @ x + products[1:] + constants * problem.b]
    objective = float(problem.c @ x + products[0])
    cones = problem.variables + problem.rows
    return Side(cones, scalars, matrices, problem.lmis, np.r_[constants, x], products, objective)


def dual_side(problem: Problem, solution: Solution, constants: float) -> Side:
    """Its scalars pair with those of the primal side, so here the slack's come first."""
    y, matrices = solution.y, solution.lmi_multipliers
    products = inner_products(problem.lmis, matrices, len(problem.c))
    scalars = np.r_[constants * problem.c - problem.a.T @ y - products[1:], y]
    objective = float(-problem.b @ y - products[0])
    cones = [(DUAL_CONES.get(name, name), size) for name, size in problem.variables + problem.rows]
    return Side(cones, scalars, matrices, problem.weights, np.r_[constants, -y], products, objective)


def data_size(scalars: Floats, blocks: list[Block]) -> float:
    parts = [scalars, *(block.value[block.k == 0] for block in blocks)]
    return 1 + float(max(np.abs(part).max(initial=0) for part in parts))


def primal_objective(problem: Problem, solution: Solution) -> float:
    """In the file's own sense."""
    return problem.sign * (problem.constant + primal_side(problem, solution, 1).objective)


def dimacs_errors(problem: Problem, solution: Solution, tolerance: float) -> list[float]:
    """The six errors, in CSDP's order. Slacks are formed from the point, so they have no residual."""
    if not solution.is_finite():
        return [math.inf] * 6
    primal, dual = primal_side(problem, solution, 1), dual_side(problem, solution, 1)
    cost_size, constant_size = data_size(problem.c, problem.weights), data_size(problem.b, problem.lmis)
    objective_size = 1 + sum(abs(problem.constant + side.objective) for side in (primal, dual))
    complementarity = conic_product(primal.cones, primal.scalars, dual.scalars)
    complementarity += float(primal.weights @ dual.products + dual.weights @ primal.products)
    return [
        *(error / cost_size for error in dual.violations(tolerance * cost_size)),
        *(error / constant_size for error in primal.violations(tolerance * constant_size)),
        (primal.objective - dual.objective) / objective_size,
        complementarity / objective_size,
    ]


def worst_error(problem: Problem, solution: Solution, tolerance: float, status: str = "optimal") -> float:
    """The largest DIMACS error; or, if `status` is an infeasibility, the ray's violation over its gain."""
    if not status.endswith("_infeasible") or not solution.is_finite():
        return max(map(abs, dimacs_errors(problem, solution, tolerance)))
    ray = (dual_side if status == "primal_infeasible" else primal_side)(problem, solution, 0)
    gain = ray.objective if status == "primal_infeasible" else -ray.objective
    return max(ray.violations(tolerance * gain)) / gain if gain > 0 else math.inf
