"""Our step beside pyMOTO's on the same changing designs, each in a process of its own."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.speed.memory import peak

Step = Callable[[np.ndarray, float], float]
"""From a design and a sharpness to the compliance, with its gradient on the way."""

_BETAS = {"early": 1.0, "late": 16.0}
_CHANGE = 0.02
"""How far each variable moves between steps, so that a warm start is no better than in a run."""


def measure(who: str, mesh: tuple[int, ...], steps: int) -> dict[str, float]:
    """The median seconds of a step on each design, its last compliance, and the megabytes used."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "late.npy"), _optimized(mesh))
        command = [sys.executable, "-m", __name__, who, str(file), str(steps)]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def spec(mesh: tuple[int, ...], **more: Any) -> Any:
    """A cantilever in three dimensions, or the beam in two."""
    from both.problems.custom import Compliance
    from both.problems.mbb import Mbb

    if len(mesh) == 2:
        return Mbb(mesh=mesh, **more)
    depth = {"z": (0, mesh[2])}
    supports = [{"x": 0, "y": (0, mesh[1]), "fix": "xyz"} | depth]
    loads = [{"x": mesh[0], "y": 0, "force": (0, -1, 0), "share": "nodes", "pad": False} | depth]
    keys = {"mesh": mesh, "volume": 0.2, "supports": supports, "loads": loads}
    return Compliance.model_validate(keys | more)


@cache
def _optimized(mesh: tuple[int, ...]) -> np.ndarray:
    """The expert's design on a coarser mesh, whose thinnest members are a few elements here."""
    import both
    from baselines.oc_robust import RobustCriteria
    from both.topopt.refining import spread

    factor = 2 if mesh[0] < 96 else 4
    coarse = spec(tuple(count // factor for count in mesh), protocol="practice").build()
    return spread(1.0 * both.run(coarse, RobustCriteria(), 150).arrays["solid"], factor)


def _ours() -> Callable[[tuple[int, ...]], Step]:
    import both
    from both.problems import custom, mbb  # noqa: F401
    from both.topopt import heaviside

    def make(mesh: tuple[int, ...]) -> Step:
        problem = spec(mesh).build()
        model, ledger = problem.model, both.Ledger(problem, 10**9)

        def compliance(x: Any, beta: Any) -> Any:
            return model.response(heaviside(model.chain.filter(x, 2.0), beta), 3.0), None

        return lambda x, beta: ledger.gradient(compliance, x, beta)[0]

    return make


def _theirs() -> Callable[[tuple[int, ...]], Step]:
    from benchmarks.speed.peer import projected_step

    return projected_step


def _main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    who, file, steps = sys.argv[1:]
    make, late = {"ours": _ours, "theirs": _theirs}[who](), np.load(file)
    before = psutil.Process().memory_info().rss / 1e6
    step, random, found = make(late.shape), np.random.default_rng(0), {}
    for name, design in {"early": np.full(late.shape, late.mean()), "late": late}.items():
        seconds = []
        for _ in range(int(steps) + 1):
            x = (design + random.uniform(-_CHANGE, _CHANGE, late.shape)).clip(0, 1)
            began = time.perf_counter()
            found[f"{name}_compliance"] = step(x, _BETAS[name])
            seconds.append(time.perf_counter() - began)
        found[name] = statistics.median(seconds[1:])
    print(json.dumps(found | {"memory": peak() - before}))


if __name__ == "__main__":
    _main()
