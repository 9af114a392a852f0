"""The tests here run the program that the environment variable BALA names."""

import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def program():
    return str(Path(os.environ["BALA"]).resolve())


@pytest.fixture
def run_bala(program, tmp_path):
    """Runs bala in the test's own folder, and checks its exit code."""

    def run(*arguments, code=0):
        command = [program, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120
        )
        assert done.returncode == code, done.stderr
        return done

    return run
