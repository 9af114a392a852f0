"""The badly scaled and ill-posed problems of tests/scaled never get a false status."""

import csv
import json
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[1] / "scaled"
with (FOLDER / "expected.tsv").open() as table:
    ROWS = list(csv.DictReader(table, delimiter="\t"))

# The last bits of the solution decide whether these meet the tolerance: see docs/stalls.md.
AT_THE_ROUNDING = ("weakquad_q_", "concave_", "far_q_", "hinf_w1e05_", "interval_", "robinson_")


def summary(program, path, *options):
    command = [program, "solve", path, "--json", "--quiet", *options]
    return json.loads(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_status_is_true(program, row):
    found = summary(program, FOLDER / row["file"])
    if row["status"] == "ill_posed":
        assert found["status"] != "error"
        assert found["status"] != "optimal" or found["warnings"]
    elif found["status"] == "inaccurate" and row["file"].startswith(AT_THE_ROUNDING):
        assert found["message"]
        assert found["primal_objective"] == pytest.approx(float(row["objective"]), rel=1e-3)
    else:
        assert found["status"] in row["status"].split("|")
        if row["objective"]:
            assert found["primal_objective"] == pytest.approx(float(row["objective"]), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "optimum", "options"),
    [
        ("tri.dat-s", -1.5, ["--layout", "primal", "--max-iterations", "0"]),
        ("cut120.cbf.gz", -232.455, ["--bundle", "spectral", "--max-iterations", "3"]),
    ],
)
def test_an_early_stop_certifies_no_false_bound(program, root, name, optimum, options):
    found = summary(program, root / "tests/samples" / name, *options)
    assert found["status"] == "iteration_limit"
    assert found["certified_bound"] is None or found["certified_bound"] <= optimum
