"""The `bala` command of the Python distribution. It stands outside the package so as not to import NumPy."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    """Replaces this process with the program."""
    for number in (
        signal.SIGPIPE,
        signal.SIGXFSZ,
    ):  # Python ignores these, and the program would inherit that.
        signal.signal(number, signal.SIG_DFL)
    os.execv(Path(__file__).parent / "bala" / "bin" / "bala", sys.argv)
