"""The script that keeps includes running one way."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("source", "header", "allowed"),
    [
        ("lib/driver/a.cpp", "lib/methods/admm/b.hpp", True),
        ("lib/methods/admm/a.cpp", "lib/methods/shared.hpp", True),
        ("lib/methods/admm/a.cpp", "lib/methods/mixing/b.hpp", False),
        ("lib/methods/shared.hpp", "lib/methods/admm/b.hpp", False),
        ("lib/linalg/a.hpp", "lib/model/problem.hpp", False),
        ("lib/verify/a.cpp", "lib/presolve/b.hpp", False),
        ("lib/driver/a.cpp", "app/b.hpp", False),
        ("lib/driver/a.cpp", "parsers/b.hpp", False),
        ("lib/unlisted/a.cpp", "lib/model/problem.hpp", False),
    ],
)
def test_an_include_is_refused_if_it_runs_the_wrong_way(root, tmp_path, source, header, allowed):
    (tmp_path / source).parent.mkdir(parents=True)
    (tmp_path / source).write_text(f'#include "{header}"\n')
    command = [sys.executable, root / "scripts/check_layers.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == (0 if allowed else 1)
    assert done.stderr.startswith(f"{source}:1: {header}: ") != allowed
