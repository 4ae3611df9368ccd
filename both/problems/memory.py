"""How much memory a run on a three-dimensional mesh needs, and whether there is as much."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

# The sizes are in bytes, from the peak of a run of `both` with its judge.
_PROGRAM = 0.6e9
"""What a run takes on any mesh."""
_NODE = 4800
"""What each node adds."""
_NODE_AND_CASE = 1200
"""What each node adds for each load case."""
_ASSEMBLY = 25_000
"""What each node adds if the matrix is assembled for a direct solver."""
_BAND = 3 * 3 * 8
"""What each diagonal of its band adds to that: three factorizations, of three unknowns, in
double precision."""
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
"""The files in which Linux gives a container's limit."""


def estimate(mesh: tuple[int, ...], cases: int = 1, solver: str = "auto") -> float:
    """Bytes for one run. BOTH keeps three factorizations at its first horizon."""
    nodes = math.prod(min(count, 10**12) + 1 for count in mesh)
    across = 3 * nodes / (min(max(mesh), 10**12) + 1)
    width = {"banded": across, "cholmod": across / 2}.get(solver, 0)
    direct = _ASSEMBLY + _BAND * width if width else 0
    return _PROGRAM + nodes * (_NODE + cases * _NODE_AND_CASE + direct)


def available() -> float:
    """This machine's memory, or its container's."""
    limits = [psutil.virtual_memory().total]
    for file in _LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits)


def crowding(each: float, jobs: int) -> tuple[int, str]:
    """How many of `jobs` runs of `each` bytes fit in memory at once, and that in words."""
    memory = available()
    fitting = min(jobs, max(int(memory // each), 1))
    words = f"With --jobs {jobs} that is {jobs * each / 1e9:,.1f} of {memory / 1e9:,.1f} GB"
    return fitting, words + (f", so only {fitting} will run at once." if fitting < jobs else ".")


def require_memory(mesh: tuple[int, ...], cases: int = 1, solver: str = "auto") -> None:
    """Raise a `ValueError`, with a mesh that would fit, if a run needs more than there is."""
    needed = estimate(mesh, cases, solver)
    memory = available()
    if needed <= memory:
        return
    fitting = mesh
    while estimate(fitting, cases) > memory and max(fitting) > 1:
        fitting = tuple(max(count * 9 // 10, 1) for count in fitting)
    remedy = 'write solver = "auto"' if fitting == mesh else f"about {list(fitting)} would fit"
    raise ValueError(
        f"{'x'.join(map(str, mesh))} needs about {needed / 1e9:,.1f} GB of memory, and this "
        f"machine has {memory / 1e9:,.1f} GB; {remedy}"
    )
