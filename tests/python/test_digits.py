"""Solutions beyond double precision, judged in Python's own decimals."""

import json
import pickle
import re
from decimal import Decimal, localcontext

import pytest

import bala

CLOSE = Decimal("1e-24")


@pytest.fixture(autouse=True)
def fifty_digits():
    with localcontext(prec=50):
        yield


def test_the_manuals_path_ends_in_the_minimal_polynomial(root, run_bala, tmp_path):
    manual = (root / "docs" / "digits.md").read_text()
    (tmp_path / "data").symlink_to(root / "data")
    commands = re.findall(r"^bala (.*)$", manual, re.MULTILINE)
    *_, refined, checked = (run_bala(*command.split()).stdout for command in commands)
    assert "accepted at 1e-25" in checked
    printed = re.search(r"primal objective +(\S+)", refined)[1]
    assert len(printed) == 26
    assert abs(Decimal(printed) - Decimal(5).sqrt()) < 2 * CLOSE
    written = json.loads((tmp_path / "exact.json").read_text(), parse_float=Decimal)
    assert written["version"] == 1
    assert abs(written["primal_objective"] ** 2 - 5) < 10 * CLOSE


def test_the_json_summary_and_the_module_give_the_digits(run_bala, tmp_path):
    path = tmp_path / "tenth.dat-s"
    path.write_text("1\n1\n2\n0.1\n0 1 1 2 -1\n1 1 1 1 1\n1 1 2 2 0.1\n")
    optimum = Decimal("0.1").sqrt()
    summary = json.loads(run_bala("solve", path, "--tol", "1e-25", "--json").stdout, parse_float=Decimal)
    assert abs(summary["primal_objective"] - optimum) < CLOSE

    problem = bala.read(path)
    rough = bala.solve(problem)
    with pytest.raises(bala.Error, match="only doubles"):
        rough.decimals()
    result = bala.refine(problem, rough, tol=1e-25)
    exact = pickle.loads(pickle.dumps(result)).decimals()
    assert (result.status, result.x[0]) == ("optimal", float(exact.x[0]))
    assert abs(exact.dual_objective - optimum) < CLOSE
    assert abs(exact.x[0] - 10 * optimum) < 10 * CLOSE
    Y = exact.Y[0] @ exact.Y[0].T
    assert abs(Y[0, 0] + Y[1, 1] / 10 - Decimal("0.1")) < CLOSE

    # Once a problem is changed, its doubles are its data.
    problem.set_cost(0, 0.1)
    changed = bala.solve(problem, tol=1e-25).decimals().primal_objective
    assert abs(changed - Decimal.from_float(0.1).sqrt()) < CLOSE
