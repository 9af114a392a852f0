"""The program and the module, under whatever OpenMP and the limits on address space allow them."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

SOLVE = (
    "import bala, sys; print(bala.solve(bala.read(sys.argv[1]), threads=2, route='interior-point').status)"
)


def call(command, **settings):
    kept = {
        name: value for name, value in os.environ.items() if "OMP_" not in name and "OPENBLAS" not in name
    }
    return subprocess.run(
        list(map(str, command)), env=kept | settings, capture_output=True, text=True, timeout=60
    )


@pytest.fixture
def dense(run_bala, tmp_path):
    """Large enough for OpenBLAS to share its products among threads."""
    run_bala("generate", "theta", "--size", 130, "--degree", 6, "-o", "dense.dat-s")
    return tmp_path / "dense.dat-s"


@pytest.mark.parametrize(
    "setting", [{"OMP_THREAD_LIMIT": "1"}, {"OMP_DYNAMIC": "true"}, {"OMP_MAX_ACTIVE_LEVELS": "0"}], ids=str
)
def test_a_solve_ends_though_openmp_withholds_threads(program, dense, setting):
    one_core = "taskset", "-c", min(os.sched_getaffinity(0))
    arguments = "solve", dense, "--json", "--threads", 2, "--route", "interior-point"
    assert json.loads(call([*one_core, program, *arguments], **setting).stdout)["status"] == "optimal"
    assert call([*one_core, sys.executable, "-c", SOLVE, dense], **setting).stdout == "optimal\n"


def test_the_module_names_a_limit_on_address_space_that_is_too_low():
    done = call(["prlimit", "--as=240000000", sys.executable, "-c", "import bala"])
    assert "MemoryError: the limit on address space (ulimit" in done.stderr


def test_the_module_solves_within_a_limit_on_address_space(dense):
    limited = ["prlimit", "--as=1000000000", sys.executable, "-c", SOLVE, dense]
    assert call(limited, OPENBLAS_NUM_THREADS="1").stdout == "optimal\n"


def test_the_module_leaves_the_environment_as_it_was():
    listing = call([sys.executable, "-c", "import bala, os; os.system('env')"]).stdout
    assert "PATH=" in listing
    assert "OMP_" not in listing
    assert "OPENBLAS" not in listing


def links_its_runtimes(program):
    return b"libgomp" not in subprocess.check_output(["ldd", program])


def test_threads_spin_briefly_unless_the_user_has_chosen(program):
    def spin_count(**settings):
        shown = call([program, "--version"], OMP_DISPLAY_ENV="verbose", **settings).stderr
        return int(shown.split("GOMP_SPINCOUNT = '")[1].split("'")[0])

    assert spin_count() == 1000 or not links_its_runtimes(program)
    assert spin_count(GOMP_SPINCOUNT="77") == 77
    assert spin_count(OMP_WAIT_POLICY="passive") == 0


def test_openblas_gets_kernels_as_wide_as_balas_unless_the_user_has_chosen(program):
    if platform.machine() != "x86_64" or not links_its_runtimes(program):
        pytest.skip("the program does not choose OpenBLAS's kernels in this build")
    if " avx2 " not in Path("/proc/cpuinfo").read_text():
        pytest.skip("the processor has no AVX2")
    version = [program, "--version"]
    assert "Core: Haswell" in call(version, OPENBLAS_VERBOSE="2", BALA_REGISTER_BYTES="32").stderr
    assert "Core: Nehalem" in call(version, OPENBLAS_VERBOSE="2", OPENBLAS_CORETYPE="Nehalem").stderr
