"""Times a whole process, and measures its peak memory."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
REPEAT_BUDGET = 1.0  # Seconds. A run is repeated until this is spent, as short ones are noisy.
MOST_REPEATS = 5

Arguments = Sequence[str | Path | float]


@dataclass
class Run:
    seconds: float
    megabytes: float | None  # Unknown for a run that was killed.
    exit_code: int
    cut_off: bool
    output: str
    messages: str


def run(
    command: Arguments, folder: Path, threads: int, limit: float, stop: signal.Signals = signal.SIGKILL
) -> Run:
    """Runs `command` in `folder`, and sends it `stop` after `limit` seconds."""
    memory, output, messages = (folder / name for name in ("memory.txt", "stdout.txt", "stderr.txt"))
    memory.write_text("")
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    # A child of this process would inherit its peak memory, so the small GNU time starts the solver.
    wrapped = [str(word) for word in ("/usr/bin/time", "--quiet", "--format=%M", "-o", memory, *command)]
    with output.open("w") as out, messages.open("w") as err:
        start = time.perf_counter()
        child = subprocess.Popen(
            wrapped, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=err,
            start_new_session=True,
        )  # fmt: skip

        def send(number: signal.Signals) -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, number)

        timer = threading.Timer(limit, send, [stop])  # wait(timeout) would poll, and blur short times.
        timer.start()
        try:
            code = child.wait()
            seconds = time.perf_counter() - start
        finally:
            timer.cancel()
            if child.returncode is None:
                send(signal.SIGKILL)
    kibibytes = memory.read_text().split()
    megabytes = int(kibibytes[-1]) * 1024 / 1e6 if kibibytes else None
    texts = (path.read_text(errors="replace") for path in (output, messages))
    return Run(seconds, megabytes, code, seconds >= limit, *texts)


def best_run(command: Arguments, folder: Path, threads: int, limit: float) -> Run:
    """The last of a few runs, with the shortest of their times."""
    times: list[float] = []
    while True:
        last = run(command, folder, threads, limit)
        times.append(last.seconds)
        if last.cut_off:
            return last
        if sum(times) >= REPEAT_BUDGET or len(times) == MOST_REPEATS:
            last.seconds = min(times)
            return last
