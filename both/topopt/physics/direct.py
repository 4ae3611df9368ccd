"""A problem on a mesh as the classical optimizers see it: with one variable from 0 to 1 for each
element, and the volume as their constraint."""

import copy
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from both.compiling.pytrees import Bound, itself
from both.optimizers.classical import Classical
from both.problem import Problem
from both.space import Space, Values
from both.topopt.density.chain import START_DENSITY, Chain
from both.topopt.physics.cutting import LOGARITHMIC_RATE
from both.topopt.physics.local_stress import LocalStress
from both.topopt.physics.local_volume import LocalVolume
from both.topopt.physics.model import DensityModel

SHARPEST, _LAST_BETA = 64.0, 32.0
"""A move limit lets these optimizers sharpen further than Adam can."""
_KEPT = ("beta", "rmin", "penal", "mu", "aggregation")


class DirectChain(Chain):
    """`variables -> passive regions -> filter -> Heaviside at 0.5, perhaps eroded`

    An optimizer meets the volume only to first order. So `F` and the judge see the design at the
    threshold that meets it exactly.
    """

    def __init__(self, chain: Chain) -> None:
        vars(self).update(vars(chain), keep_volume=False, exact_volume=True)

    def smooth(self, logits: jax.Array, radius: Any) -> jax.Array:
        return self.filtered(logits, radius)

    def density(self, logits: jax.Array, y: Values, erosion: Any = 0.0) -> jax.Array:
        if self.volume is None:
            return super().density(logits, y, erosion)
        smooth = self.filtered(logits, y["rmin"])
        return self.projected_at_volume(smooth, y["beta"], self.design_volume, erosion)

    def descended(self, x: jax.Array, y: Values) -> jax.Array:
        """What the inner objective sees."""
        return super().density(x, y, self.least_erosion + self.erosion)

    def excess(self, x: jax.Array, y: Values) -> jax.Array:
        """The volume over that which is allowed, less 1."""
        return super().density(x, y).sum() / (self.volume * self.domain.sum()) - 1


def space_for(kind: type[Classical], space: Space) -> Space:
    """`space` with the optimizer's own hyperparameters in place of those of another."""
    entries = {n: e for n, e in space.hyperparameters.items() if n in _KEPT}
    tuned = [*kind.hyperparameters, *(name for name in space.tuned if name in entries)]
    # A constant beta as high as Adam's usual one makes optimality criteria oscillate.
    entries["beta"] = beta = replace(entries["beta"], usual=None)
    if beta.ramp and beta.ramp[1] == beta.upper < _LAST_BETA:  # unless bounds cut the usual ramp
        entries["beta"] = replace(beta, upper=SHARPEST, ramp=(beta.ramp[0], _LAST_BETA))
    entries = {name: replace(entry, log=True) for name, entry in entries.items()}
    return Space(kind.hyperparameters | entries, tuple(tuned))


def moved_by(kind: type[Classical], problem: Problem, space: Space) -> Problem:
    """A shipped `problem` with that inner optimizer, from a uniform start."""
    model = copy.copy(DensityModel.of(problem))
    model.chain = chain = DirectChain(model.chain)
    limited, own = chain.volume is None, type(model)
    start = np.full(chain.domain.shape, START_DENSITY if limited else chain.design_volume)
    seen = Bound(Chain.eroded, chain)
    moved = model.problem(
        Bound(DirectChain.density, chain),
        analysed=Bound(DirectChain.descended, chain),
        rated=seen,
        initial=lambda init: start,
        space=space,
        random_init=False,
        constants=problem.constants,
        constrained=model.of_design(own.constrained, seen) if limited else None,  # type: ignore[attr-defined]
        protocol=problem.protocol,
        outer_lr=LOGARITHMIC_RATE,
        optimizer=kind(None if limited else Bound(DirectChain.excess, chain)),
    )
    return (LocalStress if limited else LocalVolume).attached(moved, itself)
