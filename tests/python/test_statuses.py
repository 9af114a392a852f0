"""The awkward problems of tests/scaled and tests/statuses never get a false status."""

import csv
import json
import subprocess

import pytest

CLAIMS = ("optimal", "primal_infeasible", "dual_infeasible")


def summary(program, path, *options):
    command = [program, "solve", path, "--json", "--quiet", *options]
    return json.loads(subprocess.run(command, capture_output=True, text=True, timeout=120).stdout)


def allowed_statuses(row):
    """An ill-posed problem may go without a claim. It is feasible only if it has an objective."""
    if row["status"] != "ill_posed":
        return row["status"].split("|")
    return ["inaccurate", *(CLAIMS[:1] if row["objective"] else CLAIMS[1:])]


def is_right(row, found):
    if found["status"] not in allowed_statuses(row):
        return False
    if not row["objective"] or (row["status"], found["status"]) == ("ill_posed", "inaccurate"):
        return True
    return found["primal_objective"] == pytest.approx(float(row["objective"]), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("folder", "least_right"), [("scaled", 35), ("statuses", 26)])
def test_every_answer_is_right_or_says_why_it_is_inaccurate(program, root, folder, least_right):
    with (root / "tests" / folder / "expected.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    answers = [(row, summary(program, root / "tests" / folder / row["file"])) for row in rows]
    missed = {row["file"]: found for row, found in answers if not is_right(row, found)}
    for name, found in missed.items():
        assert found["status"] == "inaccurate", name
        assert found["message"], name
    assert len(rows) - len(missed) >= least_right, list(missed)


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
    if found["certified_bound"] is not None:
        assert (found["certified_bound"] <= optimum) == (found["bound_side"] == "lower")
