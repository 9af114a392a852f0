"""Checks what the user passes, and converts it to what the compiled module takes."""

import os
from enum import Enum
from typing import Any, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from bala._engine import native

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Matrix = Any  # A SciPy sparse matrix or array, which has no types, or anything that NumPy makes an array of.
FilePath = str | bytes | os.PathLike[str]

_Choice = TypeVar("_Choice", bound=Enum)
_LARGEST_INDEX = np.iinfo(np.int32).max


def file_path(path: FilePath) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise native.Error("a path cannot hold a null character")
    return encoded


def choice(kind: type[_Choice], word: object, name: str) -> _Choice:
    """The member that a word such as "low-rank" names."""
    member = kind.__members__.get(word.replace("-", "_")) if isinstance(word, str) else None
    if member is None:
        words = ", ".join(known.replace("_", "-") for known in kind.__members__)
        raise native.Error(f"unknown {name} {word!r}; choose from {words}")
    return member


def _require_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "biuf":
        raise native.Error(f"{name} must hold real numbers, not {dtype.name}")


def real_array(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values)
    _require_real(array.dtype, name)
    return np.asarray(array, dtype=np.float64, order="C")


def index_array(values: ArrayLike, name: str) -> NDArray[np.int32]:
    array = np.asarray(values)
    if array.size > 0 and array.dtype.kind not in "iu":
        raise native.Error(f"{name} must hold integers, not {array.dtype.name}")
    for extreme in (array.min(initial=0), array.max(initial=0)):
        if not 0 <= int(extreme) <= _LARGEST_INDEX:
            raise native.Error(f"{name} holds {extreme}, which is no index")
    return array.astype(np.int32, copy=False)


def require_finite(values: Floats, name: str) -> None:
    if not np.isfinite(values).all():
        raise native.Error(f"{name} must be finite, but holds {values[~np.isfinite(values)][0]}")


def _require_vector(shape: tuple[int, ...], size: int, name: str) -> None:
    if shape not in ((size,), (size, 1), (1, size)) and not (size == 0 and 0 in shape):
        raise native.Error(f"{name} must be a vector of {size} numbers, but has the shape {shape}")


def dense_vector(values: Matrix, size: int, name: str) -> Floats:
    """Takes a row or a column too, dense or sparse."""
    array = np.atleast_1d(real_array(values.toarray() if scipy.sparse.issparse(values) else values, name))
    _require_vector(array.shape, size, name)
    return array.ravel()


def sparse_vector(values: Matrix, size: int, name: str) -> tuple[Indices, Floats]:
    """The indices and values of the nonzeros. A sparse vector is never made dense."""
    if not scipy.sparse.issparse(values):
        dense = dense_vector(values, size, name)
        indices = np.flatnonzero(dense != 0)
        return indices, dense[indices]
    _require_vector(values.shape, size, name)
    entries = values.tocoo()
    along = entries.row if values.shape == (size, 1) else entries.col
    return along.astype(np.int64), real_array(entries.data, name)


def compressed(matrix: Matrix, name: str) -> Matrix:
    """The matrix in CSR or CSC format, copied only if it is in neither."""
    if not scipy.sparse.issparse(matrix):
        matrix = real_array(matrix, name)
    if len(matrix.shape) != 2:
        raise native.Error(f"{name} must be a matrix, but has the shape {matrix.shape}")
    _require_real(matrix.dtype, name)
    if getattr(matrix, "format", None) not in ("csr", "csc"):
        matrix = scipy.sparse.csr_array(matrix)
    return matrix.astype(np.float64, copy=False)
