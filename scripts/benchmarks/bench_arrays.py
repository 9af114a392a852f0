#!/usr/bin/env python3
"""Times passing a model of a million nonzeros from Python, beside reading the same model from a file.

Times are processor seconds on one thread, the least of a few runs.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from bench.process import THREAD_VARIABLES
from bench.tables import figure, markdown

ORDER = 300
PER_MATRIX = 1000
REPEATS = 5
HEADER = ["Model", "Passing, ms", "Reading its file, ms", "Share"]


def least_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        kept = work()  # Freeing it is not timed.
        times.append(time.process_time() - started)
        del kept
    return min(times)


def random_rows(rows: int, positions: Any, columns: int) -> Any:
    """Each row has PER_MATRIX entries, at some of these positions."""
    random = np.random.default_rng(1)
    indices = np.concatenate(
        [np.sort(random.choice(positions, PER_MATRIX, replace=False)) for _ in range(rows)]
    )
    starts = PER_MATRIX * np.arange(rows + 1)
    arrays = random.uniform(-1, 1, len(indices)), indices.astype(np.int32), starts.astype(np.int32)
    return scipy.sparse.csr_array(arrays, shape=(rows, columns))


def cases(nonzeros: int) -> Iterator[tuple[str, Callable[[], Any]]]:
    import bala

    count, packed = nonzeros // PER_MATRIX, ORDER * (ORDER + 1) // 2
    A = random_rows(count, packed, packed).T
    yield "An LMI, in SCS's form", partial(bala.from_scs, A, np.ones(packed), np.ones(count), {"s": [ORDER]})
    yield "An LP, in SCS's form", partial(bala.from_scs, A, np.ones(packed), np.ones(count), {"l": packed})
    A = random_rows(count, np.flatnonzero(np.tri(ORDER)), ORDER * ORDER)
    data = A, np.ones(count), np.eye(ORDER).ravel(), {"s": [ORDER]}
    yield "A matrix variable, in SeDuMi's form", partial(bala.from_sedumi, *data)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, default=1_000_000)
    options = parser.parse_args()
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))  # bala reads them as it is imported.
    import bala

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.cbf")
        for title, build in cases(options.nonzeros):
            build().write(path)
            passing, reading = least_seconds(build), least_seconds(partial(bala.read, path))
            rows.append([title, figure(1000 * passing), figure(1000 * reading), f"{passing / reading:.2f}"])
    print(markdown(HEADER, rows), end="")


if __name__ == "__main__":
    main()
