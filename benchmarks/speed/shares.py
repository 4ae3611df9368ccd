"""Where the time of a piece of work goes: the solver's parts, and the compiled rest."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.speed.workloads import Work
from both.topopt.solvers.solver import Solver


def measure(work: Work, solver: Solver, rounds: int) -> dict[str, float]:
    """The median seconds that a call of `work` spends in each part."""
    parts = {
        "factorizing": (solver.factorizer, "factorize"),
        "solving": (solver.factorizer, "solve"),
        "assembling": (solver.assembly, "entries"),
    }
    seconds = {part: np.zeros(rounds) for part in [*parts, "all"]}

    def timed(function: Callable[..., Any], part: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = function(*arguments)
            seconds[part][turn] += time.perf_counter() - began
            return result

        return call

    with ExitStack() as stack:
        for part, (owner, name) in parts.items():
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name), part)))
        for turn in range(rounds):  # noqa: B007  (`timed` reads it)
            timed(work, "all")()
    seconds["the rest"] = seconds.pop("all") - sum(seconds[part] for part in parts)
    return {part: float(np.median(values)) for part, values in seconds.items()}
