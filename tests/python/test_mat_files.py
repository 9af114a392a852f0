"""SeDuMi's and SDPT3's problems in MAT-files, beside the same problems from arrays."""

import gzip
import json

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

import bala


def cells(*rows):
    array = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            array[i, j] = value
    return array


def planted(seed):
    """Two nonnegative scalars, a second-order cone, and PSD blocks of orders 2 and 3, with an interior."""
    random = np.random.default_rng(seed)
    blocks = [[(M := random.normal(size=(n, n))) + M.T for _ in range(4)] for n in (2, 3)]
    A = np.hstack([random.normal(size=(4, 5)), *(np.reshape(block, (4, -1)) for block in blocks)])
    inside = np.r_[1, 1, 1, 0, 0, np.eye(2).ravel(), np.eye(3).ravel()]
    return {
        "A": A,
        "b": A @ inside,
        "c": inside + random.normal(size=4) @ A,
        "K": {"l": 2, "q": 3, "s": [2, 3]},
    }


def as_sdpt3(data, packed):
    """The two PSD blocks share a row of blk, which comes first."""

    def parts(vector):
        squares = vector[5:9].reshape(2, 2), vector[9:].reshape(3, 3)
        return [scipy.linalg.block_diag(*squares), vector[:2], vector[2:5]]

    def svec(vector):
        squares = vector[5:9].reshape(2, 2), vector[9:].reshape(3, 3)
        return np.concatenate(
            [(M * (np.sqrt(2) + (1 - np.sqrt(2)) * np.eye(len(M))))[np.tril_indices(len(M))] for M in squares]
        )

    A = data["A"]
    At = cells([scipy.sparse.csc_array(np.array([svec(row) for row in A]).T)], [A[:, :2].T], [A[:, 2:5].T])
    matrices = {"At": At} if packed else {"A": cells(*zip(*map(parts, A), strict=True))}
    blk = cells(["s", [2.0, 3.0]], ["l", 2.0], ["q", 3.0])
    return matrices | {"blk": blk, "C": cells(*([part] for part in parts(data["c"]))), "b": data["b"]}


@pytest.fixture
def solve(run_bala, tmp_path):
    def run(variables, code=0, **options):
        scipy.io.savemat(tmp_path / "p.mat", variables, **options)
        return json.loads(run_bala("solve", "p.mat", "--json", "--quiet", code=code).stdout)

    return run


@pytest.mark.parametrize("seed", range(2))
def test_every_way_of_saving_gives_the_optimum_of_the_arrays(solve, seed):
    data = planted(seed)
    expected = pytest.approx(bala.solve(bala.from_sedumi(data)).primal_objective, rel=1e-4)
    sparse = {"At": scipy.sparse.csc_array(data["A"].T), "c": scipy.sparse.csc_array(data["c"][None])}
    bookkeeping = {"K": data["K"] | {"f": 0, "r": [], "m": 7, "note": "text"}, "b": data["b"]}
    styles = (
        data,
        sparse | bookkeeping,
        {"n": 1, "model": data},
        as_sdpt3(data, True),
        {"SDP": as_sdpt3(data, False)},
    )
    for variables in styles:
        assert solve(variables, do_compression=bool(seed))["primal_objective"] == expected


def test_a_square_matrix_is_read_as_its_name_says(solve):
    matrix, rest = np.array([[1, 0], [2, 1]], dtype=np.int8), {"b": [3, 1], "c": [1, 1], "K": {"l": 2}}
    assert solve({"At": matrix} | rest)["primal_objective"] == pytest.approx(2, abs=1e-4)
    assert solve({"A": matrix} | rest, code=3)["status"] == "primal_infeasible"


def test_hermitian_blocks_and_complex_constraints_are_read(solve):
    """X[1, 0] = 3 + 4i, so the least trace is 10, and the cost off the diagonal adds 2 Im X[1, 0]."""
    rest = {"b": 3 + 4j, "c": [1, 1j, -1j, 1], "K": {"s": 2, "scomplex": 1, "ycomplex": 1}}
    for matrix in ({"A": [[0, 1, 0, 0]]}, {"At": [[0], [1j], [0], [0]], "b": 4 - 3j}):
        assert solve(rest | matrix)["primal_objective"] == pytest.approx(18, abs=1e-4)


@pytest.mark.parametrize(("listed", "least"), [([3], 2.5), ([1, 3], 1.5), ([2, 3, 4], 2.5), ([1], 1.5)])
def test_complex_scalars_are_read(solve, listed, least):
    """The least t with |z| <= t, where 2 z = 3 + 4i + u, and the real part of u is nonnegative."""
    A, K = [[-1, 0, 2, 0]], {"l": 1, "q": 3, "xcomplex": listed, "ycomplex": 1}
    summary = solve({"A": A, "b": 3 + 4j, "c": [0, 1, 0, 0], "K": K})
    assert summary["primal_objective"] == pytest.approx(least, abs=1e-4)


def test_free_and_rotated_cones_and_sizes_in_columns_are_read(solve):
    """The least u with 2 u v >= w^2, v = 1 and w = f = 4, beside 1 by 1 blocks that add up to 3."""
    A = np.array([[0, 0, 1, 0, 0, 0], [1, 0, 0, -1, 0, 0], [1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 1]])
    b, c = scipy.sparse.csc_array([[1.0, 0, 4, 3]]), np.array([0, 1, 0, 0, 1, 2])
    blk = cells(["u", 1], ["r", 3], ["s", [[1], [1]]])
    At, C = cells([A[:, :1].T], [A[:, 1:4].T], [A[:, 4:].T]), cells([[]], [c[1:4]], [np.diag(c[4:])])
    sedumi = {"A": A, "b": b, "c": c, "K": {"f": 1, "l": [], "q": 0, "r": 3, "s": [[1], [1]]}}
    for variables in (sedumi, {"blk": blk, "Avec": At, "C": C, "b": b}):
        assert solve(variables)["primal_objective"] == pytest.approx(11, abs=1e-4)


def test_sdpnals_bounds_are_not_dropped_in_silence(run_bala, tmp_path):
    one_constraint = {"blk": cells(["s", 2]), "A": cells([np.eye(2)]), "C": np.diag([2, 3]), "b": 1}
    scipy.io.savemat(tmp_path / "p.mat", one_constraint | {"L": 0, "U": []})
    done = run_bala("solve", "p.mat", "--json")
    assert json.loads(done.stdout)["primal_objective"] == pytest.approx(2, abs=1e-4)
    assert "L is not read" in done.stderr
    assert "U is not read" not in done.stderr


def test_every_command_reads_a_file_even_through_gzip(run_bala, tmp_path):
    (tmp_path / "in").mkdir()
    scipy.io.savemat(tmp_path / "p.mat", planted(0))
    (tmp_path / "in/q.mat.gz").write_bytes(gzip.compress((tmp_path / "p.mat").read_bytes()))
    assert "solved 1 of 1" in run_bala("batch", "in").stdout
    assert "(MAT)" in run_bala("info", "in/q.mat.gz").stdout
    assert json.loads(run_bala("info", "p.mat", "--json").stdout)["format"] == "mat"
    run_bala("convert", "in/q.mat.gz", "p.cbf")
    values = [bala.solve(bala.read(tmp_path / name)).primal_objective for name in ("p.mat", "p.cbf")]
    assert values[0] == pytest.approx(values[1], rel=1e-5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"K": None}, "missing: SeDuMi's K or SDPT3's blk"),
        ({"A": None, "b": None}, "missing: A or At; b"),
        ({"K": {"l": 3}}, "A is 4 by 18, but the cones f, l, q, r and s of K hold 3"),
        ({"K": {"l": 1.5}}, "K.l must hold whole numbers"),
        ({"K": {"l": 5, "s": [2, 3], "xcomplex": 6}}, "K.xcomplex lists scalar 6, but there are 5"),
        ({"K": 18}, "K must be a struct"),
        ({"b": [1, 2]}, "b has 2 numbers, where 4 are needed"),
        ({"c": np.full(18, np.nan)}, "c must be finite"),
        ({"c": "text"}, "c must hold numbers"),
    ],
)
def test_a_file_without_a_sound_problem_is_refused_with_the_cause(solve, change, cause):
    variables = {name: value for name, value in (planted(0) | change).items() if value is not None}
    message = solve(variables, code=2)["message"]
    assert message.startswith("p.mat: ")
    assert cause in message


@pytest.mark.parametrize("compressed", [False, True])
def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, compressed):
    path = tmp_path / "p.mat"
    scipy.io.savemat(path, planted(0), do_compression=compressed)
    whole = path.read_bytes()
    for size in range(1, len(whole), 13):
        path.write_bytes(whole[:size])
        with pytest.raises(bala.Error, match=r"cut short|missing|no MAT-file"):
            bala.read(path)


def test_damage_to_compressed_numbers_is_refused(tmp_path):
    path = tmp_path / "p.mat"
    scipy.io.savemat(path, planted(0), do_compression=True)
    damaged = bytearray(path.read_bytes())
    damaged[400] ^= 1
    path.write_bytes(damaged)
    with pytest.raises(bala.Error, match="variable number 1 is damaged"):
        bala.read(path)
