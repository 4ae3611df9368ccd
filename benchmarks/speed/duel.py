"""Our step beside pyMOTO's on the same changing designs, each in a process of its own."""

import os
import pkgutil
import statistics
import time
from functools import cache

import numpy as np

from benchmarks.speed.memory import apart, peak, resident

_MAKERS = {"ours": "benchmarks.speed.workloads", "theirs": "benchmarks.speed.peer"}
"""The modules with a `projected_step`. A process imports only one of them."""
_BETAS = {"early": 1.0, "late": 16.0}
_CHANGE = 0.02
"""How far each variable moves between steps, so that a warm start is no better than in a run."""


def measure(who: str, mesh: tuple[int, ...], steps: int) -> dict[str, float]:
    """The median seconds of a step on each design, its last compliance, and the megabytes used."""
    return apart(_steps, who, _optimized(mesh), steps)


@cache
def _optimized(mesh: tuple[int, ...]) -> np.ndarray:
    """The expert's design on a coarser mesh, whose thinnest members are a few elements here."""
    import both
    from baselines.oc_robust import RobustCriteria
    from benchmarks.speed.workloads import spec
    from both.topopt.mesh.refining import spread

    factor = 2 if mesh[0] < 96 else 4
    coarse = spec(tuple(count // factor for count in mesh), protocol="practice").build()
    return spread(1.0 * both.run(coarse, RobustCriteria(), 150).arrays["solid"], factor)


def _steps(who: str, late: np.ndarray, steps: int) -> dict[str, float]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    make, before = pkgutil.resolve_name(f"{_MAKERS[who]}:projected_step"), resident()
    step, random, found = make(late.shape), np.random.default_rng(0), {}
    for name, design in {"early": np.full(late.shape, late.mean()), "late": late}.items():
        seconds = []
        for _ in range(steps + 1):
            x = (design + random.uniform(-_CHANGE, _CHANGE, late.shape)).clip(0, 1)
            began = time.perf_counter()
            found[f"{name}_compliance"] = step(x, _BETAS[name])
            seconds.append(time.perf_counter() - began)
        found[name] = statistics.median(seconds[1:])
    return found | {"memory": peak() - before}
