"""`bala batch`. A named pipe that nobody writes to stands for a problem that never ends."""

import contextlib
import csv
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest


@pytest.fixture
def make(root, tmp_path):
    """Copies a case to each name under the folder `in`."""

    def copy(*names, case="plain.dat-s"):
        for name in names:
            (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / "tests" / "cases" / case, tmp_path / "in" / name)

    return copy


@pytest.fixture
def rows(tmp_path):
    def read():
        with (tmp_path / "out.csv").open(newline="", encoding="utf-8-sig") as file:
            found = list(csv.DictReader(file))
        by_name = {row["problem"]: row for row in found}
        assert len(by_name) == len(found)
        return by_name

    return read


@pytest.fixture
def stuck_batch(program, make, tmp_path):
    """A batch that has solved `a` and waits on `b`, with `c` to come; and the id of b's process."""
    make("a.dat-s", "c.dat-s")
    os.mkfifo(tmp_path / "in" / "b.dat-s")
    command = [program, "batch", "in", "in/b.dat-s", "--results", "out.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as batch:
        try:
            assert b"a: optimal" in batch.stderr.readline()
            search = ["pgrep", "--parent", str(batch.pid), "--full", "b.dat-s --json"]
            yield batch, int(wait_for(lambda: subprocess.run(search, capture_output=True).stdout))
        finally:
            batch.kill()


def wait_for(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.01)
    raise TimeoutError


def has_ended(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_each_problem_gets_its_row_whatever_the_others_do(run_bala, make, rows, tmp_path):
    make("p10.dat-s", "deep/p2.DAT-S", ".hidden/h.dat-s", "notes.txt")
    make("cone.cbf", case="rotated_cone.cbf")
    make("none.dat-s", case="infeasible.dat-s")
    make("broken.dat-s", case="cut_short.dat-s")
    options = ["--results", "out.csv", "--jobs", 3, "--tol", "1e-8", "--solutions", "answers"]
    done = run_bala("batch", "in", "./in/../in/p10.dat-s", *options, code=4)

    found = rows()
    assert {name: row["status"] for name, row in found.items()} == {
        "p10": "optimal",
        "p2": "optimal",
        "cone": "optimal",
        "none": "primal_infeasible",
        "broken": "error",
    }
    assert float(found["cone"]["primal_objective"]) == pytest.approx(4.5)
    assert float(found["p2"]["dual_objective"]) == pytest.approx(2)
    assert float(found["p2"]["error"]) <= 1e-8
    assert found["none"]["primal_objective"] == ""
    assert "broken.dat-s:8" in found["broken"]["message"]
    assert "solved 4 of 5: 1 error, 3 optimal, 1 primal_infeasible" in done.stdout
    assert json.loads((tmp_path / "answers" / "p2.json").read_text())["x"] == pytest.approx([1, 1], 1e-3)


def test_names_stay_text_and_survive_a_resume(run_bala, make, rows):
    risky = ["=1+1", "+a", "-x", "@sum", "007", "1e5", "3-4", "MARCH1", "sept-2", "true", "'a", " a"]
    safe = ["max1", "a,b", 'say "x"', "two\nlines", "größe"]
    make(*(f"{name}.dat-s" for name in risky + safe))
    run_bala("batch", "in", "--results", "out.csv", "--jobs", 2)
    assert set(rows()) == {f"'{name}" for name in risky} | set(safe)
    assert run_bala("batch", "in", "--results", "out.csv", "--resume").stderr == ""


def test_problems_of_one_name_are_told_apart(run_bala, make, rows):
    make("a/x.dat-s", "b/x.dat-s", "b/y.dat-s")
    run_bala("batch", "in", "--results", "out.csv")
    assert set(rows()) == {"a/x.dat-s", "b/x.dat-s", "y"}


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text,
        lambda text: text + b"c,optimal,2.00",
        lambda text: text.rstrip(),
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"),
    ],
)
def test_resume_runs_only_what_is_missing(run_bala, make, rows, tmp_path, damage):
    make("a.dat-s", "b.dat-s")
    run_bala("batch", "in", "--results", "out.csv")
    before = rows()
    results = tmp_path / "out.csv"
    results.write_bytes(damage(results.read_bytes()))
    make("c.dat-s")
    assert "--resume" in run_bala("batch", "in", "--results", "out.csv", code=2).stderr
    done = run_bala("batch", tmp_path / "in", "--results", "out.csv", "--resume")
    assert rows() == before | {"c": rows()["c"]}
    assert done.stderr.count("optimal") == 1
    assert "solved 3 of 3" in done.stdout


def test_shards_under_gnu_parallel_share_one_results_file(program, make, rows, tmp_path):
    names = {f"p{k}" for k in range(10)}
    make(*(f"{name}.dat-s" for name in names))
    shard = [program, "batch", "in", "--results", "out.csv", "--threads", "1", "--shard", "{}/4"]
    command = ["parallel", "--jobs", "4", "--keep-order", *shard, ":::", "1", "2", "3", "4"]
    environment = os.environ | {"PARALLEL_HOME": str(tmp_path)}
    output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, timeout=120)
    assert set(rows()) == names
    assert [line.split()[1] for line in output.splitlines() if line.startswith("solved")] == list("3322")


def test_the_reference_decides_agreement(run_bala, make, rows, tmp_path):
    make(*(f"{name}.dat-s" for name in ("exact", "rounded", "close", "wrong", "claimed", "unlisted")))
    make("none.dat-s", case="infeasible.dat-s")
    (tmp_path / "ref.tsv").write_text(
        "problem\tstatus\tobjective\nexact.dat-s\toptimal\t2\nrounded\t\t2.0e0\nclose\t\t2.001\nwrong\t\t2.02e0\n"
        "claimed\tdual_infeasible\nnone\tprimal_infeasible\t\n"
    )
    done = run_bala("batch", "in", "--results", "out.csv", "--reference", "ref.tsv", code=4)
    agrees = {"exact": "yes", "rounded": "yes", "none": "yes", "close": "no", "wrong": "no", "claimed": "no"}
    assert {name: row["agrees"] for name, row in rows().items()} == agrees | {"unlisted": ""}
    assert "3 agree, 3 differ, 1 not compared" in done.stdout


def test_the_shipped_table_is_read(run_bala, make, rows, root):
    make("qap10.dat-s")
    run_bala("batch", "in", "--results", "out.csv", "--reference", root / "data" / "sdplib.tsv", code=4)
    assert float(rows()["qap10"]["reference"]) == -1093


@pytest.mark.parametrize(
    ("limit", "status", "reason"),
    [
        (["--memory-limit", "1M"], "error", "memory limit of 1.0 MB"),
        (["--time-limit", 0], "time_limit", "killed"),
    ],
)
def test_a_problem_past_its_limit_is_killed(run_bala, rows, tmp_path, limit, status, reason):
    os.mkfifo(tmp_path / "endless.dat-s")
    run_bala("batch", "endless.dat-s", "--results", "out.csv", *limit, code=4)
    assert rows()["endless"]["status"] == status
    assert reason in rows()["endless"]["message"]


def test_a_crash_loses_nothing_else(stuck_batch, rows):
    batch, child = stuck_batch
    os.kill(child, signal.SIGKILL)
    assert batch.wait(120) == 4
    assert [row["status"] for row in rows().values()] == ["optimal", "error", "optimal"]
    assert "signal 9" in rows()["b"]["message"]


@pytest.mark.parametrize(
    ("stop", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_stopped_batch_keeps_its_rows_and_leaves_no_process(stuck_batch, rows, stop, code):
    batch, child = stuck_batch
    batch.send_signal(stop)
    assert batch.wait(120) == code
    assert list(rows()) == ["a"]
    wait_for(lambda: has_ended(child))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing"], "no such file"),
        (["--shard", "0/2"], "from 1"),
        (["--shard", "2"], "I/N"),
        (["--jobs", "0"], "--jobs"),
        (["--tol", "0"], "tolerance"),
        (["--memory-limit", "4"], "unit"),
        (["--resume"], "--results"),
        (["--log", "x.csv"], "--log"),
        (["--results", "missing/out.csv"], "cannot write"),
        (["--results", "in/a.dat-s"], "not a batch's results"),
        (["--reference", "in/a.dat-s"], "a.dat-s:"),
    ],
)
def test_misuse_is_refused_before_any_solve(run_bala, make, arguments, cause):
    make("a.dat-s")
    done = run_bala("batch", "in", *arguments, code=2)
    assert cause in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(
    ("size", "shown"), [("1MiB", "1.0 MB"), ("1500Ki", "1.5 MB"), ("0.002 gib", "2.1 MB")]
)
def test_sizes_may_be_in_powers_of_1024(run_bala, tmp_path, size, shown):
    os.mkfifo(tmp_path / "endless.dat-s")
    assert f"limit of {shown}" in run_bala("batch", "endless.dat-s", "--memory-limit", size, code=4).stdout


def test_a_bad_link_or_folder_costs_only_itself(program, make, rows, tmp_path):
    make("a.dat-s", "shut/b.dat-s", "z/c.dat-s")
    for name in ("loop", "loop.dat-s"):
        (tmp_path / "in" / name).symlink_to(name)
    (tmp_path / "in" / "up").symlink_to("..")
    (tmp_path / "in" / "shut").chmod(0)
    # Root may read any folder, unless it gives up that right.
    humble = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    command = [*humble, program, "batch", "in", "--results", "out.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    (tmp_path / "in" / "shut").chmod(0o700)
    assert done.returncode == 4
    assert "in/shut: cannot list: Permission denied" in done.stderr
    assert {name: row["status"] for name, row in rows().items()} == {
        "a": "optimal",
        "c": "optimal",
        "loop": "error",
    }
    assert "loop.dat-s: cannot read" in rows()["loop"]["message"]


def test_two_batches_on_one_file_solve_each_problem_once(stuck_batch, program, rows, root, tmp_path):
    first, _ = stuck_batch
    command = [program, "batch", "in", "in/b.dat-s", "--results", "out.csv", "--resume"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as second:
        try:
            assert b"c: optimal" in second.stderr.readline()
            (tmp_path / "in" / "b.dat-s").write_text((root / "tests" / "cases" / "plain.dat-s").read_text())
            for batch in (first, second):
                output, events = batch.communicate(timeout=120)
                assert b"solved 3 of 3" in output
                assert events.count(b"by another batch") == 1
        finally:
            second.kill()
    assert list(rows()) == ["a", "c", "b"]


def test_names_that_do_not_print_are_escaped_and_survive_a_resume(run_bala, make, tmp_path):
    make(os.fsdecode(b"x/caf\xe9.dat-s"), r"x/caf\xe9.cbf", "red\x1b[31m.dat-s")
    make(os.fsdecode(b"\xff/a.dat-s"), r"\xff/a.dat-s")
    done = run_bala("batch", "in", "--results", "out.csv")
    assert (done.stdout + done.stderr).replace("\n", "").isprintable()
    assert (done.stdout + done.stderr).isascii()
    text = (tmp_path / "out.csv").read_text(encoding="ascii")
    assert r"red\x1b[31m," in text
    assert len({row["file"] for row in csv.DictReader(text.splitlines())}) == 5
    assert run_bala("batch", "in", "--results", "out.csv", "--resume").stderr == ""


ENDLESS = ["--bundle", "segment", "--tol", "1e-300", "--max-iterations", "2000000000", "--threads", "1"]


@pytest.fixture
def endless_batch(program, root, tmp_path):
    """Starts a batch of one solve that never converges, and waits until that is iterating."""
    with contextlib.ExitStack() as stack:

        def start(*options):
            outputs = ["--results", "out.csv", "--solutions", "answers"]
            command = [program, "batch", root / "data" / "example.dat-s", *outputs, *ENDLESS, *options]
            batch = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE))
            stack.callback(batch.kill)
            search = ["pgrep", "--parent", str(batch.pid)]
            child = int(wait_for(lambda: subprocess.run(search, capture_output=True).stdout))
            ticks = os.sysconf("SC_CLK_TCK") / 10
            wait_for(lambda: int(Path(f"/proc/{child}/stat").read_text().split()[13]) >= ticks)
            return batch, child

        yield start


def test_a_stopped_batch_keeps_the_point_of_its_running_solve(endless_batch, rows, tmp_path):
    batch, _ = endless_batch()
    batch.terminate()
    assert batch.wait(120) == 143
    assert rows() == {}
    assert json.loads((tmp_path / "answers" / "example.json").read_text())["status"] == "interrupted"


def test_a_solve_that_overruns_its_limit_keeps_its_point(endless_batch, rows, tmp_path):
    batch, child = endless_batch("--time-limit", "2")
    os.kill(child, signal.SIGSTOP)
    status = Path(f"/proc/{child}/status")
    wait_for(lambda: f"ShdPnd:\t{1 << signal.SIGTERM - 1:016x}" in status.read_text())
    os.kill(child, signal.SIGCONT)
    assert batch.wait(120) == 4
    assert rows()["example"]["status"] == "time_limit"
    saved = json.loads((tmp_path / "answers" / "example.json").read_text())
    assert float(rows()["example"]["primal_objective"]) == saved["primal_objective"]
