"""Ten CVXPY models from families on which no rule of bala's was tuned.

They were written after the rules. Once a change is made for one of them, it belongs in models.py.
"""

import cvxpy as cp
import numpy as np
import scipy.sparse
from numpy.random import Generator

from bench.models import Model, random_edges


def metric_learning(random: Generator, n: int) -> cp.Problem:
    """A metric in n dimensions under which 30 n points are nearer to their like than to others."""
    centres = random.standard_normal((2, n)) * 2 / np.sqrt(n)
    anchor, like, unlike = random.standard_normal((3, 30 * n, n)) + centres[[0, 0, 1], None]
    near, far = anchor - like, anchor - unlike
    forms = (far[:, :, None] * far[:, None] - near[:, :, None] * near[:, None]).reshape(30 * n, -1)
    M = cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Minimize(cp.sum(cp.pos(1 - forms @ cp.vec(M, order="C"))) + 10 * cp.trace(M)))


def unfolding(random: Generator, n: int) -> cp.Problem:
    """Weinberger and Saul's unfolding of n points on a roll, which may draw no two neighbours apart."""
    angle = np.sort(random.uniform(1, 7, n))
    points = np.column_stack([angle * np.cos(angle), angle * np.sin(angle), random.uniform(0, 4, n)]) / 7
    squares = ((points[:, None] - points) ** 2).sum(axis=2)
    i, j = np.repeat(np.arange(n), 6), np.argsort(squares)[:, 1:7].ravel()
    i, j = np.r_[i, np.arange(n - 1)], np.r_[j, np.arange(1, n)]
    G = cp.Variable((n, n), PSD=True)
    return cp.Problem(
        cp.Maximize(cp.trace(G)), [cp.sum(G) == 0, G[i, i] + G[j, j] - 2 * G[i, j] <= squares[i, j]]
    )


def experiment_design(random: Generator, n: int) -> cp.Problem:
    """The E-optimal shares of 20 n experiments on n unknowns."""
    V = random.standard_normal((20 * n, n))
    shares = cp.Variable(20 * n, nonneg=True)
    information = cp.reshape(shares @ (V[:, :, None] * V[:, None]).reshape(20 * n, -1), (n, n), order="C")
    return cp.Problem(cp.Maximize(cp.lambda_min(information)), [cp.sum(shares) == 1])


def factor_analysis(random: Generator, n: int) -> cp.Problem:
    """The largest diagonal that can be taken from a sample covariance of order n."""
    samples = random.standard_normal((3 * n, 5)) @ random.standard_normal((5, n)) + random.standard_normal(
        (3 * n, n)
    )
    own = cp.Variable(n, nonneg=True)
    return cp.Problem(cp.Maximize(cp.sum(own)), [np.cov(samples.T) - cp.diag(own) >> 0])


def line_spectrum(random: Generator, n: int) -> cp.Problem:
    """Denoises n samples of five sinusoids by their atomic norm, with a Toeplitz matrix."""
    times = np.arange(n)
    seen = np.cos(np.outer(times, random.uniform(0, np.pi, 5))).sum(axis=1) + 0.3 * random.standard_normal(n)
    u, x, t = cp.Variable(n), cp.Variable((n, 1)), cp.Variable((1, 1))
    bordered = cp.bmat([[u[abs(times[:, None] - times)], x], [x.T, t]])
    weight = 0.3 * np.sqrt(n * np.log(n))
    return cp.Problem(
        cp.Minimize(cp.sum_squares(x[:, 0] - seen) + weight * (u[0] + t[0, 0])), [bordered >> 0]
    )


def state_feedback(random: Generator, n: int) -> cp.Problem:
    """The H2-optimal gain for an unstable system of n states and n / 3 inputs."""
    inputs = n // 3
    A, B = random.standard_normal((n, n)) / np.sqrt(n) - 0.5 * np.eye(n), random.standard_normal((n, inputs))
    P, W = cp.Variable((n, n), symmetric=True), cp.Variable((inputs, inputs), symmetric=True)
    Y = cp.Variable((inputs, n))
    drift = A @ P + B @ Y
    rules = [drift + drift.T << -np.eye(n), cp.bmat([[W, Y], [Y.T, P]]) >> 0]
    return cp.Problem(cp.Minimize(cp.trace(P) + cp.trace(W)), rules)


def barycentre(random: Generator, n: int) -> cp.Problem:
    """The Wasserstein barycentre of five Gaussians in n dimensions."""
    covariances = [np.cov(random.standard_normal((n, 2 * n))) for _ in range(5)]
    S, couplings = cp.Variable((n, n), symmetric=True), [cp.Variable((n, n)) for _ in covariances]
    rules = [cp.bmat([[S, C], [C.T, own]]) >> 0 for C, own in zip(couplings, covariances, strict=True)]
    return cp.Problem(cp.Minimize(5 * cp.trace(S) - 2 * sum(map(cp.trace, couplings))), rules)


def beamforming(random: Generator, n: int) -> cp.Problem:
    """The relaxation of the least power with which n antennas reach 3 n users."""
    channels = random.standard_normal((3 * n, n, 2)) @ [1, 1j]
    W = cp.Variable((n, n), hermitian=True)
    gains = (channels.conj()[:, :, None] * channels[:, None]).reshape(3 * n, -1) @ cp.vec(W, order="C")
    return cp.Problem(cp.Minimize(cp.real(cp.trace(W))), [W >> 0, cp.real(gains) >= 1])


def resistance(random: Generator, n: int) -> cp.Problem:
    """The conductances on a graph of n vertices that give the least total effective resistance."""
    i, j = random_edges(random, n, 6 / n)
    i, j = np.r_[i, np.arange(n - 1)], np.r_[j, np.arange(1, n)]
    identity = scipy.sparse.csr_array(np.eye(n))
    incidence, weights = identity[i] - identity[j], cp.Variable(len(i), nonneg=True)
    laplacian = incidence.T @ cp.diag(weights) @ incidence
    return cp.Problem(cp.Minimize(cp.matrix_frac(np.eye(n), laplacian + 1 / n)), [cp.sum(weights) == n])


def inpainting(random: Generator, n: int) -> cp.Problem:
    """The image of n by n pixels with the least total variation that agrees with a third of them."""
    rows, columns = np.mgrid[:n, :n] / n
    image = sum((rows - a) ** 2 + (columns - b) ** 2 < c / 10 for a, b, c in random.random((8, 3))) + rows
    i, j = np.nonzero(random.random((n, n)) < 1 / 3)
    U = cp.Variable((n, n))
    return cp.Problem(cp.Minimize(cp.tv(U)), [U[i, j] == image[i, j]])


HELD_OUT = {
    "metric": Model("Metric learning", metric_learning, 4, 30),
    "unfolding": Model("Maximum variance unfolding", unfolding, 12, 90),
    "design": Model("E-optimal design", experiment_design, 4, 40),
    "factors": Model("Factor analysis", factor_analysis, 8, 200),
    "spectrum": Model("Line spectrum", line_spectrum, 12, 150),
    "feedback": Model("H2 state feedback", state_feedback, 6, 45),
    "barycentre": Model("Gaussian barycentre", barycentre, 3, 60),
    "beamforming": Model("Multicast beamforming", beamforming, 3, 40),
    "resistance": Model("Effective resistance", resistance, 8, 70),
    "inpainting": Model("Inpainting", inpainting, 10, 150, "CLARABEL"),
}
