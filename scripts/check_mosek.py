#!/usr/bin/env python3
"""Confirm MOSEK's solution layouts and signs against the installed MOSEK.

    check_mosek.py BALA FOLDER

Needs the `mosek` package from PyPI, but no licence, since nothing is optimised. MOSEK reads
tests/samples/mixed.cbf, is handed its known optimum, measures that itself, and writes it to FOLDER
as .sol and .jsol. `bala check` must then accept both files.
"""

import importlib
import math
import subprocess
import sys
from pathlib import Path

PROBLEM = Path(__file__).resolve().parent.parent / "tests" / "samples" / "mixed.cbf"
OPTIMUM = -23.5
TOLERANCE = 1e-12

# MOSEK makes affine conic constraints of the rows, then of the LMI, then of the variables' cone.
ROW_DUALS = [-1.0, -2.5, 1.5, 2.0, 0.0]
LMI_DUAL = [-4.0, 4 * math.sqrt(2), -4.0]
CONE_DUAL = [-1.0, 1.0]


def write_with_mosek(text_file: Path, json_file: Path) -> bool:
    """Return whether MOSEK itself finds the supplied point optimal."""
    mosek = importlib.import_module("mosek")
    kind = mosek.soltype.itr
    with mosek.Task() as task:
        task.readdata(str(PROBLEM))
        task.putsolutionnew(kind, *[None] * 4, [3.0, 4.0, 4.0], *[None] * 6, ROW_DUALS + LMI_DUAL + CONE_DUAL)
        task.putbarxj(kind, 0, [1.0, 2.0, 4.0])
        task.putbarsj(kind, 0, [-4.0, 2.0, -1.0])
        task.writesolution(kind, str(text_file))
        task.writejsonsol(str(json_file))
        figures = list(task.getsolutioninfonew(kind))
    objectives = [value for value in figures if abs(value - OPTIMUM) <= TOLERANCE]
    violations = [value for value in figures if abs(value) <= TOLERANCE]
    print(f"MOSEK {mosek.Env.getversion()}: objectives and violations {figures}")
    return len(objectives) == 2 and len(violations) == len(figures) - 2


def main(bala: str, folder: str) -> int:
    Path(folder).mkdir(parents=True, exist_ok=True)
    files = [Path(folder) / "mixed.mosek.sol", Path(folder) / "mixed.mosek.jsol"]
    passed = write_with_mosek(*files)
    for file in files:
        check = subprocess.run([bala, "check", PROBLEM, file, "--tol", str(TOLERANCE)], check=False)
        passed &= check.returncode == 0
    print("confirmed" if passed else "NOT confirmed")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
