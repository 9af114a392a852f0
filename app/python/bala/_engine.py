"""Loads the compiled module, and with it the OpenMP run-time library."""

import os

# By default a waiting OpenMP thread spins for milliseconds, and so fights NumPy's threads and the other
# workers of a process pool for a core. This many turns outlast the gap between two of the engine's loops.
_SPIN_COUNT = "10000"

# libgomp reads the setting once, as it is loaded, so it need not stay for other libraries or child processes.
_user_has_chosen = "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ
if not _user_has_chosen:
    os.environ["GOMP_SPINCOUNT"] = _SPIN_COUNT
try:
    import bala._native as native
finally:
    if not _user_has_chosen:
        del os.environ["GOMP_SPINCOUNT"]

__all__ = ["native"]
