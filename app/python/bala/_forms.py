"""Problems from the arrays that SCS takes, and what SeDuMi's form shares with them."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from bala._arguments import Floats, Matrix, compressed, dense_vector, require_finite, sparse_vector
from bala._engine import native
from bala._equations import TidyProblem
from bala._lifting import Lifting, lift
from bala._packing import (
    complex_factor,
    hermitian_factor,
    pack_products,
    packed_size,
    real_form_of_triangle,
    unpack,
)
from bala._problem import Model
from bala._result import Point, Start, factor


class Cone(NamedTuple):
    kind: native.Cone
    size: int
    weights: tuple[float, ...] = ()


_Cones = list[Cone]
_LINEAR = native.Cone.zero, native.Cone.nonnegative


def cone_sizes(cones: Any, known: Sequence[str], name: str, *, strict: bool = True) -> dict[str, list[int]]:
    """The sizes under each known key, without zeros. `cones` is a mapping, or a struct from `loadmat`."""
    if isinstance(cones, np.ndarray) and cones.dtype.names and cones.size == 1:
        cones = {key: cones[key].item() for key in cones.dtype.names}
    elif hasattr(cones, "_fieldnames"):
        cones = {key: getattr(cones, key) for key in cones._fieldnames}
    if not isinstance(cones, Mapping):
        raise TypeError(f"{name} must be a dictionary of cone sizes, not {type(cones).__name__}")
    sizes: dict[str, list[int]] = {key: [] for key in known}
    for key, given in cones.items():
        if key not in known and not strict:
            continue
        numbers = np.ravel(
            given.toarray() if scipy.sparse.issparse(given) else [] if given is None else given
        )
        if not numbers.any():
            continue
        if key not in known:
            raise native.Error(f"{name} has the cone {key!r}, but bala supports only {', '.join(known)}")
        if numbers.dtype.kind not in "iuf" or not all(
            0 <= size < 2**31 and size % 1 == 0 for size in numbers.tolist()
        ):
            raise native.Error(f"{name}[{key!r}] must hold sizes, which are whole numbers, not {given!r}")
        sizes[key] = [int(size) for size in numbers.tolist() if size > 0]
    return sizes


def scalar_cones(sizes: Mapping[str, list[int]], **kinds: native.Cone) -> _Cones:
    return [Cone(kind, size) for key, kind in kinds.items() for size in sizes[key]]


def set_data(
    problem: native.Problem, a: Matrix, scale: float, b: Matrix, c: Matrix, packing: native.Packing
) -> None:
    """Gives the problem the constraints `scale * a @ v + b` and the objective `c @ v`."""
    problem.set_data(
        a.format == "csr",
        np.ascontiguousarray(a.indptr, dtype=np.int64),
        (np.ascontiguousarray(a.indices, dtype=np.int64), np.ascontiguousarray(a.data)),
        scale,
        sparse_vector(b, a.shape[0], "b"),
        sparse_vector(c, a.shape[1], "c"),
        packing,
    )


def from_scs(
    A: Matrix, b: Matrix, c: Matrix, cones: Mapping[str, Any], *, like: Model | None = None
) -> Model:
    """The problem of SCS's form: minimise c'x subject to b - A x in the cones.

    The rows are `cones["z"]` equations, `cones["l"]` inequalities, second-order cones of the sizes
    `cones["q"]`, and PSD blocks of the orders `cones["s"]`. A block is its lower triangle by columns, with
    the entries off the diagonal times sqrt(2). Hermitian blocks of the orders `cones["cs"]` follow, packed
    alike, with a real and an imaginary part for each entry off the diagonal. Their factors are complex.
    Then come cones of three rows (u, v, w): `cones["ep"]`
    exponential ones with v exp(u / v) <= w, `cones["ed"]` of their duals, and for each a in `cones["p"]` the
    power cone u^a v^(1 - a) >= |w|, or its dual at -a if a is negative.

    In the result and in a `Start`, `x` and `y` are SCS's. Blocks that mostly list scalars of x are solved as
    matrix variables, and the result's `X` then has their factors. Otherwise `Y` has those of y's blocks.

    `like` may be an earlier problem from this function. If only b and c differ, its analysis of A is reused.
    """
    powers, exponents = [], []
    if isinstance(cones, Mapping) and "p" in cones:
        powers, exponents, cones = _power_cones(cones["p"]), cones["p"], {**cones, "p": None}
    # SCS 2 wrote f for z.
    sizes, kind = cone_sizes(cones, [*"zflqs", "cs", "ep", "ed", "p"], "cones"), native.Cone
    scalars = scalar_cones(sizes, z=kind.zero, f=kind.zero, l=kind.nonnegative, q=kind.second_order)
    orders, exponentials = sizes["s"], sum(sizes["ep"]) + sum(sizes["ed"])
    first_block = sum(cone.size for cone in scalars)
    first_triple = first_block + sum(map(packed_size, orders)) + sum(n * n for n in sizes["cs"])
    rows = first_triple + 3 * (exponentials + len(powers))
    a = compressed(A, "A")
    if a.shape[0] != rows:
        raise native.Error(f"A has {a.shape[0]} rows, but the cones need {rows}")
    b, c = dense_vector(b, rows, "b"), dense_vector(c, a.shape[1], "c")
    if sizes["cs"]:
        return _WithHermitianBlocks(a, b, c, sizes | {"p": exponents}, rows - first_triple)
    if rows == first_triple:
        return _scs_model(a, b, c, scalars, orders, like)

    # The library has the blocks last, and lists an exponential cone's rows the other way round.
    triples = np.arange(first_triple, rows).reshape(-1, 3)
    triples[:exponentials] = triples[:exponentials, ::-1].copy()
    order = np.concatenate([np.arange(first_block), triples.ravel(), np.arange(first_block, first_triple)])
    scalars += [Cone(kind.exponential, 3)] * sum(sizes["ep"])
    scalars += [Cone(kind.dual_exponential, 3)] * sum(sizes["ed"])
    like = like._inner if isinstance(like, _Reordered) else None
    return _Reordered(_scs_model(a[order], b[order], c, scalars + powers, orders, like), order)


def _power_cones(given: Any) -> _Cones:
    exponents = np.ravel([] if given is None else given)
    if exponents.dtype.kind not in "iuf" or not np.all((abs(exponents) > 0) & (abs(exponents) < 1)):
        raise native.Error(f"cones['p'] must hold exponents between -1 and 1, other than 0, not {given!r}")
    return [
        Cone(native.Cone.power if a > 0 else native.Cone.dual_power, 3, (abs(a), 1 - abs(a)))
        for a in exponents.tolist()
    ]


def _scs_model(
    a: Matrix, b: Floats, c: Floats, cones: _Cones, orders: list[int], like: Model | None
) -> Model:
    digest = hashlib.sha1(repr((a.format, a.shape, cones, orders)).encode(), usedforsecurity=False)
    if orders:
        for array in (a.indptr, a.indices, a.data):
            digest.update(np.ascontiguousarray(array).data)
    if isinstance(like, _WithMatrixVariables) and like._source == digest.digest():
        lifting = like._lifting.with_vectors(b, c)
        if lifting and (tidy := like._tidy.with_vectors(lifting.b, lifting.c)):
            return _WithMatrixVariables(lifting, tidy, a.shape, cones, orders, like._source)
    lifting = lift(a, b, c, orders)
    if lifting is None:
        return _WithLmis(a, b, c, cones, orders)
    equations, inequalities = (sum(cone.size for cone in cones if cone.kind is kind) for kind in _LINEAR)
    tidy = TidyProblem(lifting.A, lifting.b, lifting.c, equations, inequalities, lifting.free)
    return _WithMatrixVariables(lifting, tidy, a.shape, cones, orders, digest.digest())


class _Reordered(Model):
    """A model whose row k is the user's row `order[k]`."""

    def __init__(self, inner: Model, order: NDArray[np.intp]) -> None:
        super().__init__(inner._native)
        self._inner, self._order, self._arrangement = inner, order, inner._arrangement

    def _point(self, solution: native.Solution) -> Point:
        point = self._inner._point(solution)
        y = np.empty_like(point.y)
        y[self._order] = point.y
        return point._replace(y=y)

    def _start(self, start: Start) -> native.Start:
        y = _start_vector(start.y, len(self._order), "y")
        return self._inner._start(start if y is None else dataclasses.replace(start, y=y[self._order]))


class _ScsModel(Model):
    """A problem whose results and starts are in SCS's terms."""

    def __init__(self, shape: tuple[int, int], free: int, cones: _Cones, orders: list[int]) -> None:
        super().__init__(native.Problem(native.Sense.minimize))
        self._shape, self._orders = shape, orders
        if free > 0:
            self._native.add_variables(free, native.Cone.free)
        for cone in cones:
            self._native.add_rows(cone.size, cone.kind, list(cone.weights))

    def _start(self, start: Start) -> native.Start:
        x, y = _start_vector(start.x, self._shape[1], "x"), _start_vector(start.y, self._shape[0], "y")
        return native.Start(
            None if x is None else self._variables(x), None if y is None else self._multipliers(y)
        )

    def _variables(self, x: Floats) -> tuple[Floats, list[Floats]]:
        raise NotImplementedError

    def _multipliers(self, y: Floats) -> tuple[Floats, list[Floats]]:
        raise NotImplementedError

    def _factors(self, packed: Floats) -> list[Floats]:
        return [factor(matrix) for matrix in unpack(packed, self._orders)]


def _start_vector(values: Matrix, size: int, name: str) -> Floats | None:
    if values is None:
        return None
    vector = dense_vector(values, size, f"the start's {name}")
    require_finite(vector, f"the start's {name}")
    return vector


class _WithLmis(_ScsModel):
    def __init__(self, a: Matrix, b: Floats, c: Floats, cones: _Cones, orders: list[int]) -> None:
        super().__init__(a.shape, a.shape[1], cones, orders)
        for order in orders:
            self._native.add_lmi(order)
        set_data(self._native, a, -1, b, c, native.Packing.triangle)

    def _point(self, solution: native.Solution) -> Point:
        point = super()._point(solution)
        return point._replace(y=np.concatenate([point.y, pack_products(point.Y)]))

    def _variables(self, x: Floats) -> tuple[Floats, list[Floats]]:
        return x, []

    def _multipliers(self, y: Floats) -> tuple[Floats, list[Floats]]:
        rows = self._native.constraints().scalars
        return y[:rows], self._factors(y[rows:])


class _WithMatrixVariables(_ScsModel):
    def __init__(
        self,
        lifting: Lifting,
        tidy: TidyProblem,
        shape: tuple[int, int],
        cones: _Cones,
        orders: list[int],
        source: bytes,
    ) -> None:
        """`source` is a digest of the user's matrix and cones."""
        zero, nonnegative = _LINEAR
        cones = [
            Cone(zero, tidy.equations),
            Cone(nonnegative, tidy.inequalities),
            *(cone for cone in cones if cone.kind not in _LINEAR),
            Cone(zero, lifting.equations),
        ]
        super().__init__(shape, tidy.free, [cone for cone in cones if cone.size > 0], orders)
        self._lifting, self._tidy, self._source = lifting, tidy, source
        self._arrangement = hashlib.sha1(
            lifting.arrangement() + tidy.arrangement(), usedforsecurity=False
        ).digest()
        for order in orders:
            self._native.add_matrix_variable(order)
        self._native.set_objective_constant(lifting.constant)
        set_data(self._native, tidy.A, -1, tidy.b, tidy.c, native.Packing.triangle)

    def _point(self, solution: native.Solution) -> Point:
        point, lifting = super()._point(solution), self._lifting
        ray = solution.status() in ("primal_infeasible", "dual_infeasible")
        variables = self._tidy.restore_variables(np.concatenate([point.x, pack_products(point.X)]))
        blocks = zip(point.X, lifting.hermitian.found, strict=True)
        return Point(
            lifting.restore_x(variables, ray=ray),
            [hermitian_factor(X) if is_hermitian else X for X, is_hermitian in blocks],
            lifting.restore_y(self._tidy.restore_multipliers(point.y, ray=ray), ray=ray),
            [],
        )

    def _variables(self, x: Floats) -> tuple[Floats, list[Floats]]:
        variables = self._tidy.reduce_variables(self._lifting.lift_x(x))
        return variables[: self._tidy.free], self._factors(variables[self._tidy.free :])

    def _multipliers(self, y: Floats) -> tuple[Floats, list[Floats]]:
        return self._tidy.reduce_multipliers(self._lifting.lift_y(y)), []


class _WithHermitianBlocks(Model):
    """Solves the real problem in which each Hermitian block is a real one of twice the order."""

    def __init__(self, a: Matrix, b: Floats, c: Floats, sizes: dict[str, Any], last_rows: int) -> None:
        orders, self._real_blocks = sizes["cs"], len(sizes["s"])
        first_rows = len(b) - last_rows - sum(n * n for n in orders)
        before, after = scipy.sparse.identity(first_rows), scipy.sparse.identity(last_rows)
        self._embedding = scipy.sparse.block_diag(
            [before, *map(real_form_of_triangle, orders), after], format="csr"
        )
        real_sizes: dict[str, Any] = sizes | {"s": sizes["s"] + [2 * n for n in orders], "cs": []}
        self._real = from_scs(self._embedding @ a, self._embedding @ b, c, real_sizes)
        super().__init__(self._real._native)
        self._arrangement = self._real._arrangement + repr(orders).encode()

    def _point(self, solution: native.Solution) -> Point:
        point = self._real._point(solution)
        # The embedding keeps norms, and so divides a matrix by sqrt(2).
        X, Y = (
            [
                complex_factor(each) / 2**0.25 if k >= self._real_blocks else each
                for k, each in enumerate(factors)
            ]
            for factors in (point.X, point.Y)
        )
        return Point(point.x, X, point.y @ self._embedding, Y)

    def _start(self, start: Start) -> native.Start:
        y = _start_vector(start.y, self._embedding.shape[1], "y")
        return self._real._start(Start(x=start.x, y=None if y is None else self._embedding @ y))
