"""The objectives of the `practice` protocol under a stress limit."""

import jax
import jax.numpy as jnp

from both.optimizers.clipping import norm
from both.space import Values
from both.topopt.physics.stress import StressModel

_RESERVE = 0.15


class PracticalStress(StressModel):
    """With `g` the excess of `constrained`'s stress ratio over 1, after a reserve of 15%,

    f = mass + mu / 2 * mean(g ** 2)
    F = log(mass / 0.01) + log(1 + |g|)
    """

    objective_in_words = "the logarithm of the mass, plus that of one and the excess over the limit"

    def reserve(self, density: jax.Array) -> jax.Array:
        """Thresholding leaves jagged edges, which raise the stress, unless nothing is gray."""
        return 1 + _RESERVE * jnp.minimum(self.grayness(density) / 1e-3, 1.0)

    def references(self, y: Values, exponent: int = 2) -> dict[str, float]:
        return {"mass_ref": 1.0}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        mass, constraints = self.constrained(density, y)
        return mass + y["mu"] / 2 * jnp.sum(jnp.maximum(constraints, 0.0) ** 2)

    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        _, constraints = self.constrained(density, y)
        return self._rated(constraints, density)

    def rated(
        self, ratios: jax.Array, density: jax.Array, y: Values
    ) -> tuple[jax.Array, dict[str, jax.Array]]:
        return self._rated((ratios - 1) / jnp.sqrt(len(ratios) * self.designable.sum()), density)

    def _rated(
        self, constraints: jax.Array, density: jax.Array
    ) -> tuple[jax.Array, dict[str, jax.Array]]:
        mass, mean = self.mass(density), norm(jnp.maximum(constraints, 0.0))
        excess = mean * jnp.sqrt(1.0 * len(constraints) * self.designable.sum())
        parts = {"mass": mass, "penalty": mean**2, "grayness": self.grayness(density)}
        # Solid regions may need no more material, and such a part must have an `F` too.
        counted = jnp.where(mass > 0, mass, 0.5 / self.designable.sum())
        return jnp.log(counted / 0.01) + jnp.log1p(excess), parts
