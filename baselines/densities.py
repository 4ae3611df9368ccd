"""What the experts share: they move densities directly, and their designs are physical ones."""

import math
from dataclasses import replace

import numpy as np

from both import Hyperparameter, Problem, Space
from both.optimizers.classical import Classical
from both.topopt.density import builder
from both.topopt.density.spaces import SHARPEST, for_optimizer


def missing_for_densities(problem: Problem) -> str | None:
    """Why a classical optimizer cannot take the place of the problem's own, if it cannot."""
    densities = problem.capabilities.densities
    if densities is None:
        return "it needs a structure on a mesh"
    for name in ("beta", "rmin", *densities.formulation.hyperparameter_names):
        if name not in problem.space:
            return f"it needs the hyperparameter '{name}'"
    return None


def space_over(kind: type[Classical], problem: Problem) -> Space:
    """The hyperparameters of `problem` over that optimizer."""
    return for_optimizer(kind, problem.space, problem.capabilities.require_densities().formulation)


def on_densities(problem: Problem) -> Problem:
    """`problem` with the physical densities as its design, and the same `F` and judge.

    The hyperparameters are only a record of what the expert used, so fields become scalars.
    A move limit lets an expert sharpen further than Adam can, unless bounds cut the usual ramp.
    """
    entries = {
        name: Hyperparameter(entry.lower, entry.upper, entry.start, entry.log, ramp=entry.ramp)
        for name, entry in problem.space.hyperparameters.items()
    }
    beta = entries.get("beta")
    if beta and beta.ramp and beta.upper >= beta.ramp[1]:
        entries["beta"] = replace(beta, upper=max(beta.upper, SHARPEST))
    return builder.on_physical_densities(problem, Space(entries, problem.space.tuned))


def doublings(first: float, last: float) -> list[float]:
    """`first`, twice that and so on, ending at `last`."""
    count = max(math.ceil(math.log2(last / first)), 0)
    return np.minimum(first * 2.0 ** np.arange(count + 1), max(first, last)).tolist()
