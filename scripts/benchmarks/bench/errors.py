"""Recomputes the DIMACS errors of a solution, and the error of a ray, from the problem's data."""

import math
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

from bench.files import Block, Floats, Multiplier, Problem, Solution

EXACT_ORDER = 2500  # Up to here, LAPACK finds the lowest eigenvalue in a second or two.
DENSE_FACTOR_ORDER = 12_000  # About 1 GB.
SPARSE_FACTOR_ORDER = 30_000  # Beyond this, the fill of a random graph's factor is out of reach.
LANCZOS_STEPS = 3000
CHUNK = 100_000  # Entries of RR' formed at once.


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


def slack_violation(block: Block, weights: Floats, allowed: float) -> float:
    """How far this block of sum_k weights_k F_k is from PSD.

    For a large block it is a Lanczos estimate, which passes as within `allowed` only if a factorisation
    agrees, where one is affordable.
    """
    values = weights[block.k] * block.value
    if block.diagonal:
        return max(0.0, -float(np.bincount(block.i, values, block.order).min()))
    upper = scipy.sparse.csr_matrix((values, (block.i, block.j)), shape=(block.order, block.order))
    slack = upper + scipy.sparse.triu(upper, 1).T
    if block.order <= EXACT_ORDER:
        return max(0.0, -lowest_eigenvalue(slack.toarray()))
    estimate = max(0.0, -lowest_ritz_value(slack, allowed))
    if estimate > allowed or block.order > SPARSE_FACTOR_ORDER:
        return estimate
    return estimate if is_positive_definite(slack + allowed * scipy.sparse.eye(block.order)) else math.inf


def multiplier_violation(y: Multiplier) -> float:
    if y.factored:
        return 0.0
    return max(0.0, -float(y.values.min() if y.values.ndim == 1 else lowest_eigenvalue(y.values)))


def entries_in_pattern(block: Block, y: Multiplier) -> Floats:
    if len(y.values) != block.order:
        raise ValueError(f"a block of order {block.order} has {len(y.values)} rows in the solution")
    if not y.factored:
        return y.values[block.i] if y.values.ndim == 1 else y.values[block.i, block.j]
    entries = np.empty(len(block.i))
    for start in range(0, len(entries), CHUNK):
        part = slice(start, start + CHUNK)
        entries[part] = np.einsum("er,er->e", y.values[block.i[part]], y.values[block.j[part]])
    return entries


def inner_products(problem: Problem, solution: Solution) -> Floats:
    """<F_k, Y> for k = 0, ..., m."""
    products = np.zeros(len(problem.c) + 1)
    for block, y in zip(problem.blocks, solution.y, strict=True):
        terms = (2 - (block.i == block.j)) * block.value * entries_in_pattern(block, y)
        products += np.bincount(block.k, terms, len(products))
    return products


def is_finite(solution: Solution) -> bool:
    return all(np.isfinite(values).all() for values in [solution.x, *(y.values for y in solution.y)])


def dimacs_errors(problem: Problem, solution: Solution, tolerance: float) -> list[float]:
    """The six errors, in CSDP's order. The third is zero, as the slack is formed from x."""
    if not is_finite(solution):
        return [math.inf] * 6
    cost_size = 1 + np.abs(problem.c).max(initial=0)
    constant_size = 1 + max(np.abs(block.value[block.k == 0]).max(initial=0) for block in problem.blocks)
    products = inner_products(problem, solution)
    weights = np.concatenate(([-1.0], solution.x))
    primal, dual = problem.c @ solution.x, products[0]
    objective_size = 1 + abs(primal) + abs(dual)
    slack = max(slack_violation(block, weights, tolerance * constant_size) for block in problem.blocks)
    return [
        float(np.linalg.norm(products[1:] - problem.c) / cost_size),
        float(max(map(multiplier_violation, solution.y)) / cost_size),
        0.0,
        float(slack / constant_size),
        float((primal - dual) / objective_size),
        float(weights @ products / objective_size),
    ]


def worst_error(problem: Problem, solution: Solution, tolerance: float, status: str = "optimal") -> float:
    """The largest DIMACS error; or, if `status` is an infeasibility, the ray's violation over its gain."""
    if not status.endswith("_infeasible") or not is_finite(solution):
        return max(map(abs, dimacs_errors(problem, solution, tolerance)))
    if status == "primal_infeasible":
        products = inner_products(problem, solution)
        violation = max(float(np.linalg.norm(products[1:])), *map(multiplier_violation, solution.y))
        return violation / float(products[0]) if products[0] > 0 else math.inf
    gain = -float(problem.c @ solution.x)
    if gain <= 0:
        return math.inf
    weights = np.concatenate(([0.0], solution.x / gain))
    return max(slack_violation(block, weights, tolerance) for block in problem.blocks)
