"""Checks that the sources of a configured build compile, without optimising or linking them.

usage: check_syntax.py BUILD JOBS [COMPILER...]

A compiler that is given may be for another system. It gets the build's options but OpenMP's, and
writes objects.
"""

import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def compiles(entry: dict[str, str], compiler: tuple[str, ...]) -> bool:
    own, *words = shlex.split(entry["command"])
    output = words.index("-o")
    flags = [word for word in words[:output] if not word.startswith("-O")]
    if compiler:
        flags = [word for word in flags if not word.startswith(("-fopenmp", "-idirafter"))]
        command = [
            *compiler,
            *flags,
            "-Wno-unknown-pragmas",
            "-g0",
            "-c",
            "-o",
            str(Path(entry["directory"], words[output + 1])),
        ]
    else:
        command = [own, *flags, "-fsyntax-only"]
    done = subprocess.run(
        [*command, entry["file"]], cwd=entry["directory"], capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        print(done.stderr, end="", flush=True)
    return done.returncode == 0


def main(build: str, jobs: str, *compiler: str) -> int:
    entries = json.loads(Path(build, "compile_commands.json").read_text())
    entries = [entry for entry in entries if "CMakeFiles/bala" in entry["command"]]
    with ThreadPoolExecutor(int(jobs)) as pool:
        passed = list(pool.map(lambda entry: compiles(entry, compiler), entries))
    print(f"{sum(passed)} of {len(passed)} batches compile")
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
