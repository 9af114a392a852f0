"""Files pass between bala and the real CSDP and SDPA."""

import json
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.skipif(not (shutil.which("csdp") and shutil.which("sdpa")), reason="no CSDP or SDPA")


def run_peer(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize(("peer", "origin"), [("csdp", "CSDP solution"), ("sdpa", "SDPA output")])
@pytest.mark.parametrize("name", ["tests/samples/blocks.dat-s", "data/example.dat-s"])
def test_a_peers_solution_is_checked_and_refined(root, tmp_path, run_bala, peer, origin, name):
    run_peer(tmp_path, peer, root / name, "start")
    before = json.loads(run_bala("check", root / name, "start", "--tol", "1e-3", "--json").stdout)
    assert before["read_as"] == origin
    after = json.loads(run_bala("refine", root / name, "start", "--json").stdout)
    assert after["start_dimacs"] == pytest.approx(before["dimacs"], abs=1e-12)
    assert after["worst_error"] <= 1e-12


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n", "primal_infeasible"),
        ("2\n1\n2\n-1 1\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n", "dual_infeasible"),
    ],
)
def test_infeasibility_has_csdps_code_and_words(tmp_path, run_bala, text, status):
    (tmp_path / "p").write_text(text)
    real = run_peer(tmp_path, "csdp", "p", "real.sol")
    ours = run_bala("csdp", "p", "ours.sol", code=real.returncode)
    assert ours.stdout.splitlines()[-3:-1] == real.stdout.splitlines()[-3:-1]
    for ray in ("real.sol", "ours.sol"):
        assert json.loads(run_bala("check", "p", ray, "--json").stdout)["status"] == status


def test_closing_lines_have_csdps_labels(root, tmp_path, run_bala):
    def closing(output):
        return [(line.split(":")[0], len(line.split())) for line in output.splitlines()[-8:]]

    problem = root / "data/example.dat-s"
    assert closing(run_bala("csdp", problem).stdout) == closing(run_peer(tmp_path, "csdp", problem).stdout)
    run_bala("csdp", "missing", code=run_peer(tmp_path, "csdp", "missing").returncode)
