"""Times a whole process, and measures its peak memory."""

import contextlib
import math
import os
import signal
import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
REPEAT_BUDGET = 1.0  # Seconds. A run is repeated until this is spent, as short ones are noisy.
MOST_REPEATS = 5
MOST_WAITING = 20  # Under a limit on processor time, a run may last this many times as long.

Arguments = Sequence[str | Path | float]


@dataclass
class Run:
    seconds: float  # By the clock of its limit.
    megabytes: float | None  # Unknown for a run that was killed.
    exit_code: int
    cut_off: bool
    output: str
    messages: str


@dataclass
class Limits:
    seconds: float
    clock: str = "wall"  # Or "cpu": the processor time of all threads, which other load hardly changes.
    gigabytes: float | None = None
    stop: signal.Signals = signal.SIGKILL  # What the run gets at a limit on wall time.


def guard(limits: Limits, threads: int) -> Arguments:
    """The limit on processor time also ends a run that outlives this script."""
    processor_seconds = math.ceil(limits.seconds if limits.clock == "cpu" else 2 * threads * limits.seconds)
    memory = [f"--data={int(limits.gigabytes * 1e9)}"] if limits.gigabytes else []
    return ["prlimit", "--core=0", f"--cpu={processor_seconds + 1}", *memory]


def run(command: Arguments, folder: Path, threads: int, limits: Limits, bare: bool = False) -> Run:
    """A `bare` run has no guard and no measure of memory, which together take about 2 ms."""
    memory, output, messages = (folder / name for name in ("memory.txt", "stdout.txt", "stderr.txt"))
    memory.write_text("")
    environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
    wall_limit = MOST_WAITING * max(limits.seconds, 1) if limits.clock == "cpu" else limits.seconds
    # A child of this process would inherit its peak memory, so the small GNU time starts the solver.
    meter = ["/usr/bin/time", "--quiet", "--format=%M", "-o", memory]
    wrapped = [str(word) for word in (command if bare else (*guard(limits, threads), *meter, *command))]
    with output.open("w") as out, messages.open("w") as err:
        start = time.perf_counter()
        child = subprocess.Popen(
            wrapped, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=err,
            start_new_session=True,
        )  # fmt: skip

        def send(number: signal.Signals) -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, number)

        timer = threading.Timer(wall_limit, send, [limits.stop])  # wait(timeout) would blur short times.
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
            wall = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            if child.returncode is None:
                send(signal.SIGKILL)
    kibibytes = memory.read_text().split()
    megabytes = int(kibibytes[-1]) * 1024 / 1e6 if kibibytes else None
    texts = (path.read_text(errors="replace") for path in (output, messages))
    seconds = usage.ru_utime + usage.ru_stime if limits.clock == "cpu" else wall
    return Run(seconds, megabytes, child.returncode, seconds >= limits.seconds or wall >= wall_limit, *texts)


def best_run(command: Arguments, folder: Path, threads: int, limits: Limits) -> Run:
    """The last of a few runs, with the shortest of their times and the memory of the first."""
    runs = [run(command, folder, threads, limits)]
    while (
        len(runs) < MOST_REPEATS
        and sum(each.seconds for each in runs) < REPEAT_BUDGET
        and not runs[-1].cut_off
    ):
        runs.append(run(command, folder, threads, limits, bare=True))
    return replace(runs[-1], seconds=min(each.seconds for each in runs), megabytes=runs[0].megabytes)
