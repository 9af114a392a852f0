"""Makes max-cut problems with `bala generate`."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bench.process import Arguments
from bench.trial import Case, open_case, scratch_folder


@contextmanager
def maxcut_case(bala: Path, name: str, options: Arguments) -> Iterator[Case]:
    with scratch_folder() as folder:
        path = folder / f"{name}.dat-s"
        command = [str(word) for word in (bala, "generate", "maxcut", *options, "-o", path)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with open_case(path) as case:
            yield case
