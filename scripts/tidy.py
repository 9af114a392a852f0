"""Runs clang-tidy for scripts/lint.

usage: tidy.py BUILD JOBS FILE...

Most of clang-tidy's time goes into system headers. So the sources that the build compiles alike are
included by a few batch files, and each batch is checked once. A header is checked where it is included.
"""

import json
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BATCH_SIZE = 24  # Few enough that a large target still spreads over the cores.
# The second is nanobind's own macro, whose hyphen reads as an unbracketed subtraction.
UNWANTED_FLAGS = ("-Werror", "-DNB_BACKEND_PYPI")


def sources_by_flags(build: Path, wanted: set[Path]) -> dict[tuple[str, tuple[str, ...]], list[Path]]:
    """Groups the wanted sources by their target and its compiler flags."""
    groups = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        output = words.index("-o")
        [target] = re.findall(r"CMakeFiles/([\w-]+)\.dir", words[output + 1])
        flags = tuple(word for word in words[1:output] if not word.startswith(UNWANTED_FLAGS))
        file = Path(entry["file"])
        inside = re.findall(r'#include "(.*)"', file.read_text()) if file.parent.name == "Unity" else [file]
        for source in sorted(wanted & {Path(name).resolve() for name in inside}):
            wanted.remove(source)
            groups[target, flags].append(source)
    return groups


def check(batch: Path, flags: tuple[str, ...]) -> bool:
    command = ["clang-tidy-14", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(batch), "--", *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout or done.stderr, end="", flush=True)
    return done.returncode == 0


def main(build: str, jobs: str, *files: str) -> int:
    folder = Path(build, "tidy")
    folder.mkdir(exist_ok=True)
    batches: dict[Path, tuple[str, ...]] = {}
    for (target, flags), sources in sources_by_flags(Path(build), {Path(f).resolve() for f in files}).items():
        for start in range(0, len(sources), BATCH_SIZE):
            batch = folder / f"{target}_{len(batches)}.cpp"
            batch.write_text("".join(f'#include "{path}"\n' for path in sources[start : start + BATCH_SIZE]))
            batches[batch] = flags
    with ThreadPoolExecutor(int(jobs)) as pool:
        passed = list(pool.map(check, batches, batches.values()))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} batches are clean")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
