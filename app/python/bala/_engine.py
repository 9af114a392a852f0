"""Loads the compiled module, and with it OpenBLAS and the OpenMP run-time library."""

import mmap
import os

# By default a waiting OpenMP thread spins for milliseconds, and so fights NumPy's threads and the other
# workers of a process pool for a core. This many turns outlast the gap between two of the engine's loops.
_SPIN_COUNT = "1000"

# The module itself, and the two buffers that OpenBLAS needs for one thread. If a limit on address space
# refuses it a buffer, OpenBLAS tries again for ever.
_LEAST_ADDRESS_SPACE = 320 << 20

try:
    mmap.mmap(-1, _LEAST_ADDRESS_SPACE, flags=mmap.MAP_PRIVATE).close()
except OSError as refusal:
    raise MemoryError(
        "the limit on address space (ulimit -v or -d) leaves no room for the "
        f"{_LEAST_ADDRESS_SPACE >> 20} MiB that bala reserves but hardly touches; "
        "raise it, or limit resident memory in its place"
    ) from refusal

if "GOMP_SPINCOUNT" not in os.environ and "OMP_WAIT_POLICY" not in os.environ:
    os.putenv("GOMP_SPINCOUNT", _SPIN_COUNT)
try:
    import bala._native as native
finally:
    # The module sets these as it is loaded, and they need not stay for other libraries or child processes.
    for _name in ("GOMP_SPINCOUNT", "OMP_NUM_THREADS", "OPENBLAS_CORETYPE"):
        if _name in os.environ:
            os.putenv(_name, os.environ[_name])
        else:
            os.unsetenv(_name)

__all__ = ["native"]
