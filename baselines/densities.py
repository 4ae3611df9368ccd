"""What the experts share: they move densities directly, and their designs are physical ones."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from both import Hyperparameter, Problem, Space
from both.optimizers.classical import Classical
from both.problem import goal
from both.space import Values
from both.topopt.physics.direct import SHARPEST, moved_by, space_for
from both.topopt.physics.model import DensityModel


def missing_for_densities(problem: Problem) -> str | None:
    """Why `direct` does not apply to `problem`, if it does not."""
    if goal(problem) not in ("compliance", "output", "buckling", "mass"):
        return "it needs a structure on a mesh"
    needed = ("beta", "rmin", "mu" if goal(problem) == "mass" else "penal")
    return next(
        (f"it needs the hyperparameter '{n}'" for n in needed if n not in problem.space), None
    )


@lru_cache(maxsize=4)
def direct(kind: type[Classical], problem: Problem, **start: float) -> Problem:
    """`problem` over that optimizer, whatever its own optimizer and design are."""
    return moved_by(kind, problem, space_for(kind, problem.space).changed(start=start))


@lru_cache(maxsize=4)
def on_densities(problem: Problem) -> Problem:
    """`problem` with the physical densities as its design, and the same `F` and judge.

    The hyperparameters are only a record of what the expert used, so fields become scalars.
    A move limit lets an expert sharpen further than Adam can, unless bounds cut the usual ramp.
    """
    model = DensityModel.of(problem)
    entries = {
        name: Hyperparameter(entry.lower, entry.upper, entry.start, entry.log, ramp=entry.ramp)
        for name, entry in problem.space.hyperparameters.items()
    }
    if (beta := entries.get("beta")) and beta.ramp and beta.upper >= beta.ramp[1]:
        entries["beta"] = replace(beta, upper=max(beta.upper, SHARPEST))
    return model.problem(
        _itself,
        initial=lambda init: 1.0 * model.structure.domain,
        space=Space(entries, problem.space.tuned),
        protocol=problem.protocol,
        random_init=False,
        constants=problem.constants,
    )


def _itself(density: Any, y: Values) -> Any:
    return density


def doublings(first: float, last: float) -> list[float]:
    """`first`, twice that and so on, ending at `last`."""
    count = max(math.ceil(math.log2(last / first)), 0)
    return np.minimum(first * 2.0 ** np.arange(count + 1), max(first, last)).tolist()
