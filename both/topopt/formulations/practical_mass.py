"""Minimum mass under limits, with the objectives of the `practice` protocol."""

from typing import Any

import jax
import jax.numpy as jnp

from both.optimizers.clipping import norm
from both.space import Values
from both.topopt.density.variables import Variables
from both.topopt.formulations.base import Rating
from both.topopt.formulations.least_mass import LeastMass

_RESERVE = 0.15
"""The share by which the stresses of a gray design are raised."""
_BLACK_AND_WHITE = 1e-3
"""The grayness under which that reserve fades."""
_LEAST_MASS = 0.01
"""The mass at which `F` is 0."""


class PracticalMass(LeastMass):
    """With `g` the excess of `constrained`'s ratio over 1, under a stress limit after a reserve,

    f = mass + mu / 2 * mean(g ** 2)
    F = log(mass / 0.01) + log(1 + |g|)

    A limit on the deflection is local too: no element that holds material may move further.
    """

    objective_in_words = "the logarithm of the mass, plus that of one and the excess over the limit"

    def reserve(self, density: jax.Array) -> Any:
        """Thresholding leaves jagged edges, which raise the stress, unless nothing is gray."""
        if "peak stress" not in self.ratios.quantities:
            return 1.0
        return 1 + _RESERVE * jnp.minimum(self.region.grayness(density) / _BLACK_AND_WHITE, 1.0)

    def references(self, variables: Variables) -> dict[str, float]:
        return {"mass_ref": 1.0}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        return penalized(*self.constrained(density, y), y)

    def outer(self, density: jax.Array, y: Values) -> Rating:
        _, constraints = self.constrained(density, y)
        return self._rated(constraints, density)

    def rated(self, ratios: jax.Array, density: Any, y: Values) -> Rating:
        count = len(ratios) * self.region.designable.sum()
        return self._rated((ratios - 1) / jnp.sqrt(count), density)

    def _rated(self, constraints: jax.Array, density: jax.Array) -> Rating:
        elements = self.region.designable.sum()
        mass = self.region.mass(density)
        mean_excess = norm(jnp.maximum(constraints, 0.0))
        excess = mean_excess * jnp.sqrt(1.0 * len(constraints) * elements)
        parts = {"mass": mass, "penalty": mean_excess**2, "grayness": self.region.grayness(density)}
        # Solid regions may need no more material, and such a part must have an `F` too.
        counted = jnp.where(mass > 0, mass, 0.5 / elements)
        return jnp.log(counted / _LEAST_MASS) + jnp.log1p(excess), parts


def penalized(mass: jax.Array, constraints: jax.Array, y: Values) -> jax.Array:
    """The mass, with a quadratic penalty on the constraints that are positive."""
    return mass + y["mu"] / 2 * jnp.sum(jnp.maximum(constraints, 0.0) ** 2)
