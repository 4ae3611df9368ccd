"""An expert's continuation of the penalty, the radius and beta, and one run along it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from baselines.criteria import kernels, uniform_start
from baselines.densities import doublings
from both import Ledger
from both.space import Values
from both.topopt.density.spaces import SHARPEST

STEPS = 300
"""The usual number of steps along a recipe."""
_PENALTY_STAGES = 4
"""The stages in which the penalty rises, before beta does."""
_MOVE = 0.2
"""The move limit, unless `1 / beta` is less."""


class Recipe(NamedTuple):
    """The penalty rises to the problem's start, and then beta doubles.

    Attributes:
        penalty: The first SIMP exponent, as a share of the way from 1 to the last.
        first_radius: As a multiple of the problem's start.
        last_radius: The same.
        beta: The last sharpness.
        erosion: All stages but the last analyse the design projected at 0.5 plus this. Members
            then have to be thick enough to survive it (Wang, Lazarov and Sigmund, 2011).
    """

    penalty: float = 1.0
    first_radius: float = 1.0
    last_radius: float = 1.0
    beta: float = 32.0
    erosion: float = 0.0


ROBUST = Recipe(penalty=0.0, first_radius=1.5, last_radius=0.75, erosion=0.05)
"""The recipe of `oc-robust`."""
USUAL = (
    ROBUST,
    Recipe(penalty=0.0),
    Recipe(erosion=0.1),
    Recipe(first_radius=2.0, last_radius=0.75),
    Recipe(beta=16.0),
    Recipe(beta=SHARPEST),
)
"""The recipes that `portfolio` tries first, in this order."""
LOWER = Recipe(penalty=0.0, first_radius=0.75, last_radius=0.75, beta=16.0, erosion=0.0)
"""The lower corner of the box that holds the usual recipes."""
UPPER = Recipe(penalty=1.0, first_radius=2.0, last_radius=1.25, beta=SHARPEST, erosion=0.1)
"""Its upper corner."""


def stages(ledger: Ledger, recipe: Recipe, first_beta: float | None) -> list[tuple[Values, float]]:
    """The hyperparameters and threshold of each stage. Untuned radii and penalties stay put."""
    space = ledger.space
    start = ledger.values()
    beta = space["beta"]
    usual_first_beta = beta.ramp[0] if beta.ramp else 1
    betas = doublings(first_beta or beta.clip(usual_first_beta), beta.clip(recipe.beta))
    lowest = space["penal"].clip(1 + recipe.penalty * (start["penal"] - 1))
    rises = "penal" in space.tuned and lowest < start["penal"]
    count = _PENALTY_STAGES if rises else 0
    rising = np.linspace(lowest, start["penal"], count, endpoint=False)
    pairs = [(p, betas[0]) for p in rising] + [(start["penal"], each) for each in betas]
    first, end = (recipe.first_radius, recipe.last_radius) if "rmin" in space.tuned else (1, 1)
    radii = space["rmin"].clip(start["rmin"] * np.linspace(first, end, len(pairs)))
    thresholds = [0.5 + recipe.erosion] * (len(pairs) - 1) + [0.5]
    return [
        (ledger.values({"penal": p, "beta": each, "rmin": radius}), threshold)
        for (p, each), radius, threshold in zip(pairs, radii, thresholds, strict=True)
    ]


def follow(
    ledger: Ledger, plan: list[tuple[Values, float]], steps: int
) -> Iterator[tuple[Any, Any, Values]]:
    """Take `steps` steps from a uniform design. Each stage ends by yielding x, densities and y."""
    compliance, update = kernels(ledger.problem, "projection")
    x = uniform_start(ledger.problem)
    ledger.descents.begin()
    counts = np.diff(np.arange(len(plan) + 1) * steps // len(plan))
    for (y, threshold), count in zip(plan, counts, strict=True):
        for _ in range(count):
            _, _, gradient = ledger.gradient(compliance, x, y, threshold)
            x, density, _ = update(x, gradient, y, min(_MOVE, 1 / float(y["beta"])))
        if count:
            yield x, density, y


def attempt(ledger: Ledger, recipe: Recipe, first_beta: float | None, steps: int) -> float:
    """Follow `recipe`, and evaluate its design in black and white. Returns that one's F."""
    ends_of_stages = list(follow(ledger, stages(ledger, recipe, first_beta), steps))
    x, _, y = ends_of_stages[-1]
    densities = ledger.problem.capabilities.require_densities()
    return ledger.evaluate(1.0 * densities.cut(densities.smooth(x, y["rmin"])), y)
