"""The finished pieces of a measurement, which an interrupted study does not compute again."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from analysis.io.format import DAMAGE, npz, write_whole
from benchmarks.errors import say
from benchmarks.studies.stored import Arrays
from benchmarks.suite.identity import digest

_SECONDS = "_cpu_seconds"
"""The name under which a stored piece holds the CPU time that it took."""


class Parts:
    """A folder of pieces, each found by its function and its arguments.

    Attributes:
        cpu_seconds: What the pieces asked for so far took, whenever they were computed.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.cpu_seconds = 0.0

    def get(self, function: Callable[..., dict[str, Any]], *arguments: Any) -> Arrays:
        """`function(*arguments)`, computed unless stored. The arguments are plain JSON data."""
        name = function.__name__.strip("_")
        file = self._folder / f"{name}-{digest({'arguments': arguments})}.npz"
        arrays = _read(file)
        if arrays is None:
            say(f"{self._folder.parent}: {name} {' '.join(map(str, arguments))}")
            began = time.process_time()
            arrays = {key: np.asarray(value) for key, value in function(*arguments).items()}
            arrays[_SECONDS] = np.asarray(time.process_time() - began)
            write_whole(file, npz(arrays))
        self.cpu_seconds += float(arrays.pop(_SECONDS))
        return arrays


def named(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}_{name}": array for name, array in arrays.items()}


def _read(file: Path) -> Arrays | None:
    with suppress(*DAMAGE), file.open("rb") as stream, np.load(stream) as arrays:
        return dict(arrays)
    return None
