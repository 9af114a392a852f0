"""How the program's threads wait."""

import os
import subprocess
import sys


def spin_count(program, **settings):
    """As libgomp reports it."""
    kept = {name: value for name, value in os.environ.items() if "OMP_" not in name}
    environment = kept | {"OMP_DISPLAY_ENV": "verbose"} | settings
    done = subprocess.run([program, "--version"], env=environment, capture_output=True, text=True, check=True)
    return int(done.stderr.split("GOMP_SPINCOUNT = '")[1].split("'")[0])


def test_threads_spin_less_beside_a_busy_process_unless_the_user_has_chosen(program):
    loop = [sys.executable, "-c", "print(flush=True)\nwhile True: pass"]
    with subprocess.Popen(loop, stdout=subprocess.PIPE) as busy:
        try:
            busy.stdout.readline()
            if b"libgomp" not in subprocess.check_output(["ldd", program]):
                assert spin_count(program) == 1000
            assert spin_count(program, GOMP_SPINCOUNT="77") == 77
            assert spin_count(program, OMP_WAIT_POLICY="passive") == 0
        finally:
            busy.kill()
