"""No input is overwritten, no output is lost or spoiled, and no temporary is left."""

import contextlib
import csv
import fcntl
import gzip
import json
import os
import resource
import shutil
import signal
import subprocess
import time

import pytest

ENDLESS = ["--bundle", "segment", "--tol", "1e-300", "--max-iterations", "2000000000", "--threads", "1"]
STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU]


@pytest.fixture(autouse=True)
def example(root, tmp_path):
    return shutil.copy(root / "data" / "example.dat-s", tmp_path / "p.dat-s")


@pytest.fixture
def start(program, tmp_path):
    """Starts bala, without core dumps, and kills it at the end of the test."""
    with contextlib.ExitStack() as stack:

        def begin(*arguments, hangup=signal.SIG_DFL):
            def prepare():
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                signal.signal(signal.SIGINT, signal.SIG_DFL)
                signal.signal(signal.SIGHUP, hangup)

            process = subprocess.Popen(
                [program, *map(str, arguments)], cwd=tmp_path, stdout=subprocess.PIPE, preexec_fn=prepare
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield begin


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def shell(program, folder, line):
    command = ["bash", "-c", line, program]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("victim", ["example.dat-s", "example.cbf"])
@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["solve", "--log", "q.sol", "p.dat-s"], 2),
        (["solve", "--save-state", "q.sol", "p.dat-s"], 2),
        (["solve", "--solution", "q.sol", "p.dat-s"], 2),
        (["csdp", "p.dat-s", "q.sol"], 204),
    ],
)
def test_no_output_replaces_another_problem(run_bala, root, tmp_path, arguments, code, victim, pack):
    before = pack((root / "data" / victim).read_bytes())
    (tmp_path / "q.sol").write_bytes(before)
    assert "would overwrite a problem" in run_bala(*arguments, code=code).stderr
    assert (tmp_path / "q.sol").read_bytes() == before
    (tmp_path / "q.sol").unlink()
    run_bala(*arguments)
    run_bala(*arguments)


def test_a_generated_problem_does_not_replace_its_graph(run_bala, tmp_path):
    (tmp_path / "g.dat-s").write_text("2 1\n1 2 1\n")
    assert (
        "the graph" in run_bala("generate", "maxcut", "--graph", "g.dat-s", "-o", "./g.dat-s", code=2).stderr
    )
    assert (tmp_path / "g.dat-s").read_text() == "2 1\n1 2 1\n"


@pytest.mark.parametrize(("closed", "code"), [(">&-", 1), ("2>&-", 0), ("<&- >&- 2>&-", 1)])
def test_the_text_of_a_closed_stream_lands_in_no_file(program, tmp_path, closed, code):
    for line in ("solve p.dat-s --log out.csv", "batch p.dat-s --results out.csv"):
        assert shell(program, tmp_path, f'"$0" {line} {closed}').returncode == code
        header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
        assert rows
        assert {len(row) for row in rows} == {len(header)}
        (tmp_path / "out.csv").unlink()


@pytest.mark.parametrize("stream", [">/dev/full", ">&-"])
def test_csdp_keeps_its_file_and_its_code_without_standard_output(program, run_bala, tmp_path, stream):
    done = shell(program, tmp_path, f'"$0" csdp p.dat-s out {stream}')
    assert done.returncode == 0
    assert done.stderr.count("cannot write to standard output") == 1
    run_bala("check", "p.dat-s", "out", "--tol", "1e-8")


def test_a_tolerance_of_zero_in_param_csdp_gives_a_partial_success(run_bala, tmp_path):
    (tmp_path / "param.csdp").write_text("AXTOL=0\nobjtol=1e-8;\n")
    assert "Partial Success" in run_bala("csdp", "p.dat-s", "out", code=3).stdout
    run_bala("check", "p.dat-s", "out", "--tol", "1e-8")


@pytest.mark.parametrize("stop", STOP_SIGNALS)
def test_an_interrupted_writer_leaves_no_temporary(start, tmp_path, stop):
    process = start("generate", "theta", "--size", 1500, "-o", "big.dat-s.gz")

    def is_writing():
        with contextlib.suppress(FileNotFoundError):
            return any(path.stat().st_size for path in tmp_path.glob(".bala-*"))

    wait_until(is_writing)
    process.send_signal(stop)
    assert process.wait(60) == -stop
    assert [path.name for path in tmp_path.iterdir()] == ["p.dat-s"]


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGXCPU])
def test_a_hangup_or_a_limit_on_processor_time_saves_the_point(start, tmp_path, stop):
    # The solve waits at this pipe for longer than the second after which another SIGTERM would end it.
    os.mkfifo(tmp_path / "a.json")
    outputs = ["--log", "a.csv", "--save-state", "a.bala", "--solution", "a.json", "--json", "--quiet"]
    process = start("solve", "p.dat-s", *ENDLESS, *outputs)
    wait_until((tmp_path / "a.csv").exists)
    process.send_signal(stop)
    wait_until((tmp_path / "a.bala").exists)
    time.sleep(1.1)
    process.send_signal(stop)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.1)
    assert json.loads((tmp_path / "a.json").read_text())["status"] == "interrupted"
    assert process.wait(60) == 128 + stop


def test_under_nohup_a_hangup_is_ignored(start, tmp_path):
    process = start("solve", "p.dat-s", *ENDLESS, "--log", "a.csv", "--quiet", hangup=signal.SIG_IGN)
    wait_until((tmp_path / "a.csv").exists)
    process.send_signal(signal.SIGHUP)
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 128 + signal.SIGTERM


@pytest.mark.parametrize("stop", STOP_SIGNALS)
def test_a_signal_during_reading_gives_a_summary(start, run_bala, tmp_path, stop):
    os.mkfifo(tmp_path / "slow")
    process = start("solve", "slow", "--json", "--solution", "a.json")
    with (tmp_path / "slow").open("w"):
        process.send_signal(stop)
        assert process.wait(60) == 128 + stop
    summary = json.load(process.stdout)
    assert (summary["status"], summary["dimacs"]) == ("interrupted", None)
    assert summary.keys() == json.loads(run_bala("solve", "p.dat-s", "--json").stdout).keys()
    assert not (tmp_path / "a.json").exists()


def test_the_time_limit_ends_a_long_reading(run_bala, example):
    # Opening a file waits while another process has a lease on it, which stands for a slow disk here.
    previous = signal.signal(signal.SIGIO, signal.SIG_IGN)
    with example.open("r+") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except OSError:
            pytest.skip("the file system has no leases")
        summary = json.loads(run_bala("solve", "p.dat-s", "--time-limit", 0.1, "--json", code=4).stdout)
    signal.signal(signal.SIGIO, previous)
    assert (summary["status"], summary["dimacs"]) == ("time_limit", None)
    assert "being read" in summary["message"]


def test_waiting_for_a_pipe_does_not_count_against_the_time_limit(program, tmp_path):
    assert shell(program, tmp_path, '(sleep 2.2; cat p.dat-s) | "$0" solve - --time-limit 1').returncode == 0


@pytest.mark.parametrize("option", ["-v", "-d"])
@pytest.mark.parametrize("kibibytes", [100_000, 200_000, 300_000, 400_000, 600_000, 1_200_000])
def test_a_limit_on_address_space_is_refused_or_met(program, run_bala, tmp_path, option, kibibytes):
    run_bala("generate", "theta", "--size", 60, "--degree", 10, "-o", "t.dat-s")
    done = shell(
        program, tmp_path, f'ulimit {option} {kibibytes} -t 10; exec "$0" solve t.dat-s --json --threads 2'
    )
    summary = json.loads(done.stdout)
    if kibibytes >= 400_000 or done.returncode == 0:
        assert summary["status"] == "optimal"
    else:
        assert done.returncode == 2
        assert "ulimit" in summary["message"]


def test_a_name_reaches_no_terminal_raw(program, example, tmp_path):
    name = b"caf\xe9\x1b[2J\xc2\x9b.dat-s"
    shutil.copy(example, tmp_path / os.fsdecode(name))
    for arguments in (["solve", name], ["info", name], ["info", name, "--json"], ["solve", name + b"x"]):
        done = subprocess.run([program, *arguments], cwd=tmp_path, capture_output=True, timeout=60)
        shown = (done.stdout + done.stderr).decode("ascii")
        assert "caf" in shown
        assert "\x1b" not in shown
