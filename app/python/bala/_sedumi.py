"""Problems from the arrays that SeDuMi takes."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from bala._arguments import Indices, Matrix, compressed, dense_vector
from bala._engine import native
from bala._forms import Cone, cone_sizes, scalar_cones, set_data
from bala._packing import complex_factor, real_factor, real_form_of_square
from bala._problem import Problem
from bala._result import Point, Start

_KEYS = "f", "l", "q", "r", "s", "scomplex", "xcomplex", "ycomplex"


def from_sedumi(A: Matrix, b: Matrix = None, c: Matrix = None, K: Any = None) -> Problem:
    """The problem of SeDuMi's form: minimise c'x subject to A x = b, with x in K.

    x holds `K["f"]` free and `K["l"]` nonnegative scalars, second-order cones of the sizes `K["q"]`, rotated
    ones of the sizes `K["r"]`, and PSD matrices of the orders `K["s"]`, each in full by columns. `K` may also
    be a struct from `scipy.io.loadmat`. As in SeDuMi, `A` may be transposed, and `b` or `c` a plain 0.

    The only argument may be a dictionary, such as `loadmat` returns, with "A" or "At", "b", "c" and "K". A
    square matrix must be given so, unless it is symmetric, since only its name tells if it is transposed.

    `K["scomplex"]` lists the matrices that are Hermitian, `K["xcomplex"]` the scalars that are complex, and
    `K["ycomplex"]` the constraints that hold for their imaginary parts too; all count from 1. Transposing
    conjugates. Other keys of `K` are ignored.

    In the result, `x` is the scalars, `X` the matrices' factors, and `y` is SeDuMi's.
    """
    if isinstance(A, Mapping) and not scipy.sparse.issparse(A):
        if not (b is None and c is None and K is None):
            raise TypeError("a dictionary must be the only argument")
        a = _matrix(_entry(A, "A", "At"))
        is_transposed = "A" not in A and a.shape[0] == a.shape[1]
        return _problem(
            a.conj().T if is_transposed else a, _entry(A, "b"), _entry(A, "c", "C"), _entry(A, "K")
        )
    if b is None or c is None or K is None:
        raise TypeError("from_sedumi takes A, b, c and K, or one dictionary that holds them")
    a = _matrix(A)
    if a.shape[0] == a.shape[1] and (abs((a - a.conj().T).data) > 0).any():
        raise native.Error(
            "A is square, so its shape does not tell whether it is transposed; "
            'give one dictionary with "A" or "At", "b", "c" and "K"'
        )
    return _problem(a, b, c, K)


def _entry(data: Mapping[str, Any], *names: str) -> Any:
    for name in names:
        if name in data:
            return data[name]
    raise native.Error(f"the dictionary has no {' or '.join(map(repr, names))}, which SeDuMi's form needs")


def _matrix(given: Matrix) -> Matrix:
    if not np.iscomplexobj(given):
        return compressed(given, "A")
    return compressed(np.real(given), "A") + 1j * compressed(np.imag(given), "A")


def _widened(values: Matrix, size: int) -> Matrix:
    is_plain_zero = np.shape(values) in ((), (1,), (1, 1)) and _complex_vector(values, 1, "b or c")[0] == 0
    return np.zeros(size) if is_plain_zero else values


def _complex_vector(values: Matrix, size: int, name: str) -> Matrix:
    real = dense_vector(np.real(values), size, name)
    return real + 1j * dense_vector(np.imag(values), size, name) if np.iscomplexobj(values) else real


def _listed(sizes: Mapping[str, list[int]], key: str, count: int) -> Indices:
    """From 0, and without repeats."""
    if max(sizes[key], default=0) > count:
        raise native.Error(f"K[{key!r}] lists number {max(sizes[key])}, where there are {count}")
    return np.unique(np.array(sizes[key], dtype=np.int64)) - 1


def _with_imaginary_parts(cones: list[Cone], listed: Indices) -> tuple[list[Cone], Matrix]:
    """The real cones, and the map from their scalars to the complex ones.

    The imaginary part of a scalar under a cone's norm joins that cone. Any other is free.
    """
    outside_norm = {native.Cone.second_order: 1, native.Cone.rotated_second_order: 2}
    widened, sources, is_free, end = [], [], np.ones(len(listed), dtype=bool), 0
    for cone in cones:
        first, end = end, end + cone.size
        inside = slice(*np.searchsorted(listed, [first + outside_norm.get(cone.kind, cone.size), end]))
        is_free[inside] = False
        widened.append(cone._replace(size=cone.size + len(listed[inside])))
        sources += [np.arange(first, end), ~listed[inside]]
    if is_free.any():
        widened.append(Cone(native.Cone.free, int(is_free.sum())))
    # A scalar's index stands for its real part, and the complement of that for its imaginary part.
    source = np.concatenate([*sources, ~listed[is_free]])
    entries = np.where(source < 0, 1j, 1), (np.where(source < 0, ~source, source), np.arange(len(source)))
    return widened, scipy.sparse.csr_array(entries, shape=(end, len(source)))


def _problem(a: Matrix, b: Matrix, c: Matrix, K: Any) -> Problem:
    sizes, kind = cone_sizes(K, _KEYS, "K", strict=False), native.Cone
    cones = scalar_cones(
        sizes, f=kind.free, l=kind.nonnegative, q=kind.second_order, r=kind.rotated_second_order
    )
    scalars, orders = sum(cone.size for cone in cones), sizes["s"]
    columns = scalars + sum(order * order for order in orders)
    if columns not in a.shape:
        raise native.Error(
            f"A has the shape {a.shape}, but the cones f, l, q, r and s of K need {columns} columns"
        )
    if a.shape[1] != columns:
        a = a.T.conj(copy=False)
    b, c = _complex_vector(_widened(b, a.shape[0]), a.shape[0], "b"), _widened(c, columns)
    hermitian, doubled = set(_listed(sizes, "scomplex", len(orders))), _listed(sizes, "ycomplex", len(b))
    complex_scalars = _listed(sizes, "xcomplex", scalars)

    problem = Problem()
    if hermitian or len(doubled) or len(complex_scalars):
        cones, to_scalars = _with_imaginary_parts(cones, complex_scalars)
        problem = _ComplexProblem(to_scalars, hermitian, doubled)
        blocks = [
            real_form_of_square(n) if k in hermitian else scipy.sparse.identity(n * n)
            for k, n in enumerate(orders)
        ]
        to_complex = scipy.sparse.block_diag([to_scalars, *blocks], format="csr")
        a = scipy.sparse.csr_array(a) @ to_complex
        a = scipy.sparse.vstack([a.real, a[doubled].imag], format="csr")
        b, c = np.r_[b.real, b[doubled].imag], np.real(_complex_vector(c, columns, "c").conj() @ to_complex)
    elif np.iscomplexobj(a) or np.iscomplexobj(c):
        warnings.warn("K lists nothing as complex, so only the real part of the data counts", stacklevel=3)
        a, c = a.real, np.real(c)
    for cone in cones:
        problem._native.add_variables(cone.size, cone.kind)
    for k, order in enumerate(orders):
        problem._native.add_matrix_variable(2 * order if k in hermitian else order)
    if len(b) > 0:
        problem._native.add_rows(len(b), kind.zero)
    set_data(problem._native, a, 1, -b.real, c, native.Packing.square)
    return problem


class _ComplexProblem(Problem):
    """A Hermitian matrix is a real one of twice the order. Imaginary parts are further rows or scalars."""

    def __init__(self, to_scalars: Matrix, hermitian: set[int], doubled: Indices) -> None:
        super().__init__()
        self._hermitian, self._doubled = hermitian, doubled
        self._to_scalars = to_scalars if to_scalars.shape[1] > to_scalars.shape[0] else to_scalars.real
        self._arrangement = repr((sorted(hermitian), doubled.tolist())).encode() + to_scalars.indptr.tobytes()

    def _point(self, solution: native.Solution) -> Point:
        point = super()._point(solution)
        y: Matrix = point.y[: len(point.y) - len(self._doubled)]
        if len(self._doubled) > 0:
            y = y.astype(complex)
            y[self._doubled] += 1j * point.y[len(y) :]
        X = [complex_factor(X) if k in self._hermitian else X for k, X in enumerate(point.X)]
        return point._replace(x=self._to_scalars @ point.x, X=X, y=y)

    def _start(self, start: Start) -> native.Start:
        X = [real_factor(np.asarray(X)) if k in self._hermitian else X for k, X in enumerate(start.X)]
        y = None if start.y is None else np.ravel(start.y)
        if y is not None:
            y = np.r_[y.real, y[self._doubled[self._doubled < len(y)]].imag]
        x = start.x
        if x is not None and np.size(x) == self._to_scalars.shape[0]:
            x = np.real(np.ravel(x) @ self._to_scalars.conj())
        return super()._start(Start(x=x, X=X, y=y, Y=start.Y))
