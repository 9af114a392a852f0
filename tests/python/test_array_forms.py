"""Problems from arrays in SCS's and SeDuMi's forms, checked by their optimality conditions."""

import pickle

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

import bala

TOLERANCE = 1e-8
SLACK = 1e-5  # What these checks allow, in absolute terms.


def pack(matrix):
    columns, rows = np.triu_indices(len(matrix))
    return matrix[rows, columns] * np.where(rows == columns, 1, np.sqrt(2))


def unpack(vector, order):
    columns, rows = np.triu_indices(order)
    matrix = np.zeros((order, order))
    matrix[rows, columns] = matrix[columns, rows] = vector / np.where(rows == columns, 1, np.sqrt(2))
    return matrix


def real_form(matrix):
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def block_map(random, kind, order):
    """The matrix that takes a block's own scalars to its packed entries, and the block's order."""
    units = [np.outer(*np.eye(order)[[i, j]]) for i in range(order) for j in range(order)]
    symmetric = [np.sign(unit + unit.T) for unit in units if np.tril(unit).any()]
    skew = [1j * (unit - unit.T) for unit in units if np.tril(unit, -1).any()]
    matrices = {
        "symmetric": symmetric,
        "square": [(unit + unit.T) / 2 for unit in units],
        "hermitian": [real_form(matrix) for matrix in symmetric + skew],
        "bordered": symmetric[1:],
        "lmi": [unpack(random.standard_normal(len(symmetric)), order)],
    }[kind]
    signs = random.choice([-1, 1], len(matrices))
    return np.column_stack([pack(matrix) for matrix in matrices]) * signs, len(matrices[0])


def scs_problem(random, kinds):
    """Both it and its dual have interior points."""
    maps, orders = zip(*(block_map(random, kind, random.integers(3, 6)) for kind in kinds), strict=True)
    blocks = scipy.linalg.block_diag(np.zeros((0, 2)), *maps)
    A = np.vstack([random.standard_normal((9, blocks.shape[1])), blocks])[
        :, random.permutation(blocks.shape[1])
    ]
    inside = np.concatenate([[0, 0, 1, 1, 1, 2, 1, 0, 1], *(pack(np.eye(order)) for order in orders)])
    b, c = A @ random.standard_normal(A.shape[1]) + inside, -A.T @ inside + A[0]
    return A, b, c, {"z": 2, "l": 3, "q": [4], "s": list(orders)}


def assert_in_cones(vector, cones):
    assert vector[2:5].min() > -SLACK and vector[5] > np.linalg.norm(vector[6:9]) - SLACK
    ends = np.cumsum([order * (order + 1) // 2 for order in cones["s"]])
    blocks = list(map(unpack, np.split(vector[9:], ends[:-1]), cones["s"]))
    assert min(np.linalg.eigvalsh(block)[0] for block in blocks) > -SLACK
    return blocks


def with_split_entries(matrix):
    """In CSC format, with each entry listed twice and out of order."""
    plain = scipy.sparse.csc_array(matrix)
    order = np.lexsort((-plain.indices, plain.tocoo().col)).repeat(2)
    return scipy.sparse.csc_array(
        (plain.data[order] / 2, plain.indices[order], 2 * plain.indptr), matrix.shape
    )


FORMATS = [
    np.asarray,
    scipy.sparse.csc_matrix,
    scipy.sparse.csr_array,
    scipy.sparse.coo_array,
    with_split_entries,
]


@pytest.mark.parametrize("seed", range(len(FORMATS)))
@pytest.mark.parametrize(
    "kinds",
    ["lmi lmi", "symmetric", "square symmetric", "hermitian", "bordered hermitian square hermitian"],
)
def test_scs_form_gives_an_optimal_pair_that_starts_another_solve(kinds, seed):
    A, b, c, cones = scs_problem(np.random.default_rng(seed), kinds.split())
    problem = bala.from_scs(FORMATS[seed](A), b, c, cones)
    result = bala.solve(problem, tol=TOLERANCE)
    assert result.status == "optimal"
    slack = b - A @ result.x
    assert slack[:2] == pytest.approx(0, abs=SLACK) and A.T @ result.y == pytest.approx(-c, abs=SLACK)
    assert [c @ result.x, -b @ result.y] == pytest.approx([result.primal_objective] * 2, abs=SLACK)

    slacks, multipliers = assert_in_cones(slack, cones), assert_in_cones(result.y, cones)
    factors, blocks = (result.Y, multipliers) if "lmi" in kinds else (result.X, slacks)
    for factor, block in zip(factors, blocks, strict=True):
        assert factor @ factor.T == pytest.approx(block, abs=SLACK)
    again = bala.solve(problem, warm_start=bala.Start(x=result.x, y=result.y), max_iterations=0)
    assert again.status == "optimal"


def test_empty_repeated_and_pinning_equations_keep_the_pair_optimal():
    A, b, c, cones = scs_problem(np.random.default_rng(1), ["symmetric"])
    A, c = np.column_stack([A, np.arange(len(A)) < 5]), np.append(c, 3)
    pin = np.eye(len(c))[-1]
    A, b = (
        np.vstack([0 * pin, -A[1], A[1], 2 * pin, -3 * pin, A]),
        np.concatenate([[0, -b[1], b[1], 0, 0], b]),
    )
    problem = bala.from_scs(A, b, c, cones | {"z": 7})
    assert "10 rows" in repr(problem)
    result = bala.solve(problem, tol=TOLERANCE)
    assert (b - A @ result.x)[:7] == pytest.approx(0, abs=SLACK)
    assert A.T @ result.y == pytest.approx(-c, abs=SLACK)
    assert c @ result.x == pytest.approx(-b @ result.y, abs=SLACK)
    assert bala.solve(problem, warm_start=bala.Start(x=result.x, y=result.y)).iterations == 0
    b[0] = 1
    assert bala.solve(bala.from_scs(A, b, c, cones | {"z": 7})).status == "primal_infeasible"


def test_a_large_packed_block_is_read_entry_for_entry(tmp_path):
    order, random = 700, np.random.default_rng(1)
    columns, rows = np.triu_indices(order)
    chosen = np.concatenate([np.flatnonzero((rows == columns) | (rows == order - 1)), [5, 77_777]])
    A = scipy.sparse.csc_array((random.uniform(1, 2, len(chosen)), (chosen, 0 * chosen)), (len(rows), 1))
    bala.from_scs(A, np.zeros(len(rows)), [1], {"s": order}).write(tmp_path / "lmi.cbf")
    listed = np.loadtxt((tmp_path / "lmi.cbf").read_text().partition("HCOORD")[2].splitlines()[2:])
    found = np.zeros((order, order))
    found[listed[:, 2].astype(int), listed[:, 3].astype(int)] = listed[:, 4]
    assert np.allclose(found, -np.tril(unpack(A.toarray().ravel(), order)), rtol=1e-15, atol=0)


def sedumi_problem(random):
    """Its matrices are not symmetric, and it has interior points on both sides."""
    K = {"f": 1, "l": 2, "q": [3], "r": [3], "s": [3, 2]}
    inside = np.concatenate([[0, 1, 1, 2, 1, 1, 1, 1, 1], np.eye(3).ravel(), np.eye(2).ravel()])
    A = random.standard_normal((6, len(inside))) * (random.random((6, len(inside))) < 0.7)
    return A, A @ inside, inside + A.T @ random.standard_normal(6), K


@pytest.mark.parametrize("seed", range(len(FORMATS)))
@pytest.mark.parametrize("transposed", [False, True])
def test_sedumi_form_gives_an_optimal_pair(seed, transposed):
    A, b, c, K = sedumi_problem(np.random.default_rng(seed))
    result = bala.solve(bala.from_sedumi(FORMATS[seed](A.T if transposed else A), b, c, K), tol=TOLERANCE)
    assert result.status == "optimal"
    x = np.concatenate([result.x, *((factor @ factor.T).ravel() for factor in result.X)])
    assert A @ x == pytest.approx(b, abs=SLACK)
    assert [c @ x, b @ result.y] == pytest.approx([result.primal_objective] * 2, abs=SLACK)
    z = c - A.T @ result.y
    for v in (x, z):
        assert min(v[1], v[2], v[3] - np.hypot(v[4], v[5]), 2 * v[6] * v[7] - v[8] ** 2) > -SLACK
        assert np.linalg.eigvalsh(v[9:18].reshape(3, 3) + v[9:18].reshape(3, 3).T)[0] > -SLACK
    assert z[0] == pytest.approx(0, abs=SLACK)


@pytest.mark.parametrize(
    "options", [{}, {"squeeze_me": True, "struct_as_record": False}, {"simplify_cells": True}]
)
def test_sedumi_form_takes_what_loadmat_gives(tmp_path, options):
    A, b, c, K = sedumi_problem(np.random.default_rng(1))
    stored = {"At": scipy.sparse.csc_array(A.T), "b": b[:, None], "c": scipy.sparse.csc_array(c[:, None])}
    struct = {key: np.asarray(sizes, dtype=float) for key, sizes in K.items()} | {"xcomplex": []}
    scipy.io.savemat(tmp_path / "model.mat", stored | {"K": struct})
    data = scipy.io.loadmat(tmp_path / "model.mat", **options)
    loaded = bala.solve(bala.from_sedumi(data))
    assert loaded.primal_objective == pytest.approx(bala.solve(bala.from_sedumi(A, b, c, K)).primal_objective)
    assert bala.solve(bala.from_sedumi(A, b, 0, K)).primal_objective == 0


ONES = np.ones(3)


@pytest.mark.parametrize(
    ("make", "arguments", "text"),
    [
        (bala.from_scs, (np.eye(3), ONES, ONES, {"l": 2}), "A has 3 rows, but the cones need 2"),
        (bala.from_scs, (np.eye(3), ONES, ONES, {"bu": 1}), "the cone 'bu', but bala supports only"),
        (bala.from_scs, (np.eye(3), ONES, ONES, {"p": [1.5]}), "must hold exponents between -1 and 1"),
        (bala.from_scs, (np.eye(3), ONES, ONES, {"q": [1.5, 1.5]}), "must hold sizes"),
        (bala.from_scs, (np.eye(3), ONES, ONES, {"l": 4, "z": -1}), "must hold sizes"),
        (bala.from_scs, (np.eye(3), [1, 1], ONES, {"l": 3}), r"b must be a vector of 3 numbers.* \(2,\)"),
        (bala.from_scs, (ONES, ONES, ONES, {"l": 3}), "A must be a matrix"),
        (bala.from_scs, (1j * np.eye(3), ONES, ONES, {"l": 3}), "A must hold real numbers"),
        (bala.from_scs, (np.diag([1, np.nan, 1]), ONES, ONES, {"l": 3}), "A must be finite, but holds nan"),
        (bala.from_scs, (np.diag([1, np.nan, 1]), ONES, ONES, {"s": 2}), "A must be finite, but holds nan"),
        (bala.from_scs, (np.eye(3), [1, np.inf, 1], ONES, {"l": 3}), "b must be finite, but holds inf"),
        (bala.from_sedumi, (np.eye(3), ONES, [1, np.nan, 1], {"l": 3}), "c must be finite"),
        (bala.from_sedumi, (np.eye(3), ONES, ONES, {"s": [2]}), "of K need 4 columns"),
        (bala.from_sedumi, (np.eye(3), ONES, ONES, {"l": 3, "xcomplex": [4]}), "lists number 4"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(make, arguments, text):
    with pytest.raises(bala.Error, match=text):
        make(*arguments)


def test_a_square_matrix_is_read_as_its_name_says_and_refused_without_one():
    matrix, rest = np.array([[1.0, 0], [2, 1]]), {"b": [3, 1], "c": [1, 1], "K": {"l": 2}}
    assert bala.solve(bala.from_sedumi({"At": matrix} | rest)).x == pytest.approx([1, 1], abs=SLACK)
    assert bala.solve(bala.from_sedumi({"A": matrix} | rest)).status == "primal_infeasible"
    with pytest.raises(bala.Error, match="A is square"):
        bala.from_sedumi(matrix, **rest)
    with pytest.raises(bala.Error, match="no 'A' or 'At'"):
        bala.from_sedumi(rest)


def test_scs_form_takes_exponential_and_power_cones_after_its_blocks():
    """Each cone fixes two rows by constants, and bounds a variable of its own with the third."""
    cones = {"l": 1, "s": [2], "ep": 1, "ed": 1, "p": [0.25, -0.25]}
    b = np.array([0, 0, np.sqrt(2), 1, 2, 1, 0, -1, 1, 0, 16, 1, 0, 4, 0.75, 0])
    A = np.zeros((16, 6))
    A[[0, 1, 6, 9, 12, 15], range(6)] = -1
    c = np.array([1, 1, 1, 1, -1, -1])
    problem = bala.from_scs(A, b, c, cones)
    result = bala.solve(problem, tol=1e-9)
    assert result.status == "optimal"
    assert result.x == pytest.approx([0, 1, np.exp(2), np.exp(-2), 2, 2], abs=1e-6)
    assert A.T @ result.y + c == pytest.approx(0, abs=1e-7)
    assert result.y[4:7] == pytest.approx([-np.exp(2), np.exp(2), 1], rel=1e-3)
    assert bala.solve(problem, warm_start=bala.Start(x=result.x, y=result.y)).iterations == 0


def hermitian(order, seed):
    draw = np.random.default_rng(seed).normal(size=(order, order, 2)) @ [1, 1j]
    return draw + draw.conj().T


def pack_hermitian(matrix):
    columns, rows = np.triu_indices(len(matrix))
    entries = zip(matrix[rows, columns], rows == columns, strict=True)
    return np.concatenate([[z.real] if on else np.sqrt(2) * np.array([z.real, z.imag]) for z, on in entries])


def lowest_pair(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return values[0], np.outer(vectors[:, 0], vectors[:, 0].conj())


def gram(factor):
    return factor @ factor.conj().T


@pytest.mark.parametrize("seed", range(2))
def test_a_hermitian_block_in_sedumis_form_comes_back_complex(seed):
    C = hermitian(3, seed)
    value, projector = lowest_pair(C)
    K = {"l": 1, "s": [3, 1], "scomplex": [1], "rank": [9]}
    problem = bala.from_sedumi([np.r_[0, np.eye(3).ravel(), 0]], [1], np.r_[1, C.ravel("F"), 1], K)
    result = bala.solve(problem, tol=TOLERANCE)
    assert gram(result.X[0]) == pytest.approx(projector, abs=1e-3)
    assert result.y == pytest.approx([value], abs=SLACK)
    start = bala.Start(x=result.x, X=result.X, y=result.y)
    assert bala.solve(problem, warm_start=start, max_iterations=0).status == "optimal"


def test_complex_scalars_come_back_complex():
    """The least t with |z| <= t and z = 3 + 4i + u, where only the real part of u must be nonnegative."""
    K = {"l": 1, "q": 2, "xcomplex": [1, 3], "ycomplex": 1}
    problem = bala.from_sedumi([[-1, 0, 1]], [3 + 4j], [0, 1, 0], K)
    result = bala.solve(problem, tol=1e-10)
    assert result.x == pytest.approx([-4j, 3, 3], abs=1e-4)
    assert bala.solve(problem, warm_start=bala.Start(x=result.x, y=result.y)).iterations == 0


def test_a_complex_constraint_has_a_complex_multiplier():
    K = {"s": 2, "scomplex": 1, "ycomplex": 1}
    result = bala.solve(bala.from_sedumi([[0], [1j], [0], [0]], [4 - 3j], [1, 0, 0, 1], K), tol=TOLERANCE)
    assert gram(result.X[0])[1, 0] == pytest.approx(3 + 4j, abs=SLACK)
    assert result.y == pytest.approx([1.6 - 1.2j], abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_a_hermitian_block_in_scss_form_comes_back_complex(seed):
    C, identity = hermitian(3, seed), pack_hermitian(np.eye(3))
    value, projector = lowest_pair(C)
    lmi = bala.solve(bala.from_scs(identity[:, None], pack_hermitian(C), [-1], {"cs": [3]}), tol=TOLERANCE)
    assert lmi.x == pytest.approx([value], abs=SLACK)
    assert lmi.y == pytest.approx(pack_hermitian(projector), abs=1e-3)
    assert gram(lmi.Y[0]) == pytest.approx(projector, abs=1e-3)

    A, b = np.vstack([identity, -np.eye(9)]), np.r_[1, np.zeros(9)]
    variable = bala.solve(bala.from_scs(A, b, pack_hermitian(C), {"z": 1, "cs": [3]}), tol=TOLERANCE)
    assert gram(variable.X[0]) == pytest.approx(projector, abs=1e-3)
    assert variable.y[1:] == pytest.approx(pack_hermitian(C - value * np.eye(3)), abs=1e-3)


def test_a_problem_is_the_same_after_pickling(root):
    C, identity = hermitian(2, 0), pack_hermitian(np.eye(2))
    for problem in (
        bala.read(root / "data/example.dat-s"),
        bala.from_scs(np.ones((4, 1)), [1, 2, 0, 3], [-1], {"s": [1, 2]}),
        bala.from_scs(identity[:, None], pack_hermitian(C), [-1], {"cs": [2]}),
        bala.from_sedumi([np.eye(2).ravel()], [1], C.ravel("F"), {"s": 2, "scomplex": 1}),
    ):
        first, second = bala.solve(problem), bala.solve(pickle.loads(pickle.dumps(problem)))
        assert second.status == "optimal"
        assert second.y == pytest.approx(first.y, abs=SLACK)
        assert [len(each) for each in second.X + second.Y] == [len(each) for each in first.X + first.Y]
