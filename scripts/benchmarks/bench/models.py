"""Eight models, written as a CVXPY user would write them, on seeded random data."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse
from numpy.random import Generator
from numpy.typing import NDArray


def random_edges(random: Generator, vertices: int, share: float) -> tuple[NDArray[Any], NDArray[Any]]:
    i, j = np.triu_indices(vertices, 1)
    kept = random.random(len(i)) < share
    return i[kept], j[kept]


def max_cut(random: Generator, n: int) -> cp.Problem:
    """The Goemans-Williamson relaxation, for n vertices of mean degree 10."""
    weights = np.zeros((n, n))
    weights[random_edges(random, n, 10 / n)] = 1
    weights += weights.T
    laplacian = np.diag(weights.sum(axis=1)) - weights
    X = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(laplacian, X)) / 4), [cp.diag(X) == 1])


def theta(random: Generator, n: int) -> cp.Problem:
    """Lovasz's number of a graph of n vertices and a tenth of all edges."""
    i, j = random_edges(random, n, 0.1)
    X = cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Maximize(cp.sum(X)), [X >> 0, cp.trace(X) == 1, X[i, j] == 0])


def nearest_correlation(random: Generator, n: int) -> cp.Problem:
    """The correlation matrix of order n nearest to a noisy estimate."""
    noise = random.uniform(-0.3, 0.3, (n, n))
    estimate = np.corrcoef(random.standard_normal((n, n // 4 + 2))) + (noise + noise.T) / 2
    np.fill_diagonal(estimate, 1)
    X = cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Minimize(cp.norm(X - estimate, "fro")), [X >> 0, cp.diag(X) == 1])


def matrix_completion(random: Generator, n: int) -> cp.Problem:
    """The least nuclear norm that agrees with 30 n entries of an n by n matrix of rank 3."""
    matrix = random.standard_normal((n, 3)) @ random.standard_normal((3, n))
    i, j = np.nonzero(random.random((n, n)) < min(30 / n, 0.7))
    X = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.normNuc(X)), [X[i, j] == matrix[i, j]])


def lyapunov(random: Generator, n: int) -> cp.Problem:
    """A common Lyapunov function of least trace for two nearby stable systems of n states."""
    nominal = random.standard_normal((n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
    systems = [nominal + 0.1 * random.standard_normal((n, n)) / np.sqrt(n) for _ in range(2)]
    P = cp.Variable((n, n), symmetric=True)
    decay = [A.T @ P + P @ A << -np.eye(n) for A in systems]
    return cp.Problem(cp.Minimize(cp.trace(P)), [P >> 0, *decay])


def random_choi_matrix(random: Generator, n: int) -> NDArray[Any]:
    """Of a channel with n Kraus operators. The input is the first factor of the tensor product."""
    isometry, _ = np.linalg.qr(random.standard_normal((n * n, n)) + 1j * random.standard_normal((n * n, n)))
    vectors = isometry.reshape(n, n, n).transpose(0, 2, 1).reshape(n, n * n)
    return np.asarray(vectors.T @ vectors.conj())


def diamond_norm(random: Generator, n: int) -> cp.Problem:
    """The diamond distance of two channels on n levels, by Watrous's complex SDP."""
    difference = random_choi_matrix(random, n) - random_choi_matrix(random, n)
    W = cp.Variable((n * n, n * n), hermitian=True)
    rho = cp.Variable((n, n), hermitian=True)
    constraints = [W >> 0, cp.kron(rho, np.eye(n)) >> W, cp.real(cp.trace(rho)) == 1]
    return cp.Problem(cp.Maximize(2 * cp.real(cp.sum(cp.multiply(difference.conj(), W)))), constraints)


def sum_of_squares(random: Generator, n: int) -> cp.Problem:
    """A lower bound on a polynomial in n variables: the sum of their fourth powers, and a random cubic."""
    basis = list(itertools.combinations_with_replacement(range(n + 1), 2))  # Variable 0 stands for 1.
    rows: dict[tuple[int, ...], int] = {}
    row_of = [rows.setdefault(tuple(sorted(left + right)), len(rows)) for left in basis for right in basis]
    expand = scipy.sparse.csr_array((np.ones(len(row_of)), (row_of, np.arange(len(row_of)))))
    polynomial = np.array(
        [random.standard_normal() / n if term[0] == 0 else float(len(set(term)) == 1) for term in rows]
    )
    Q = cp.Variable((len(basis), len(basis)), PSD=True)
    bound = cp.Variable()
    one = np.arange(len(rows)) == 0
    return cp.Problem(cp.Maximize(bound), [expand @ cp.vec(Q, order="F") == polynomial - bound * one])


def portfolio(random: Generator, n: int) -> cp.Problem:
    """Markowitz's long-only portfolio of n assets, with a factor for each hundred and capped holdings."""
    factors = n // 100 + 2
    loadings = random.standard_normal((n, factors)) / np.sqrt(factors)
    own_risk, returns = random.uniform(0.1, 0.5, n), random.normal(0.05, 0.03, n)
    w = cp.Variable(n)
    risk = cp.sum_squares(loadings.T @ w) + cp.sum_squares(cp.multiply(own_risk, w))
    return cp.Problem(cp.Maximize(returns @ w - 5 * risk), [cp.sum(w) == 1, w >= 0, w <= 50 / n])


class Model(NamedTuple):
    title: str
    build: Callable[[Generator, int], cp.Problem]
    small: int  # The size for tests.
    large: int  # A size at which the faster of SCS and Clarabel takes some seconds.
    faster_peer: str = "SCS"  # It runs first, so that the other can be cut off early.

    def problem(self, size: int) -> cp.Problem:
        return self.build(np.random.default_rng(1), size)


MODELS = {
    "max-cut": Model("Max-cut", max_cut, 24, 250),
    "theta": Model("Lovász theta", theta, 24, 250),
    "correlation": Model("Nearest correlation", nearest_correlation, 12, 500),
    "completion": Model("Matrix completion", matrix_completion, 12, 200),
    "lyapunov": Model("Lyapunov LMI", lyapunov, 8, 70),
    "diamond": Model("Diamond norm", diamond_norm, 2, 10),
    "sos": Model("Sum-of-squares bound", sum_of_squares, 3, 20),
    "portfolio": Model("Portfolio", portfolio, 200, 20000, "CLARABEL"),
}
