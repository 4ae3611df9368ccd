"""The method of moving asymptotes (Svanberg, 1987), in its form of 2007."""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from both.optimizers.base import Slope
from both.optimizers.classical import Classical, caution, mean_size, multiplier, within
from both.space import Hyperparameter, Values

# These constants have the values of pyMOTO.
_NEAREST = 0.01
"""The least distance of an asymptote from its variable."""
_FURTHEST = 10.0
"""The greatest such distance."""
_CLEARANCE = 0.1
"""The share of that distance which a step must leave."""
_OPPOSITE_SHARE = 0.001
"""The share of a slope's size that both asymptotes get as weight, whatever its sign."""
_REGULARIZATION = 1e-5
"""A further weight for both, which keeps the approximation strictly convex."""


class Memory(NamedTuple):
    """For each variable: its last two steps, and its asymptotes' distance over the first."""

    last: jax.Array
    before: jax.Array
    spread: jax.Array


class MMA(Classical):
    """Each step minimizes `sum(p / (upper - x) + q / (x - lower))` under a constraint of that form.

    The asymptotes `lower` and `upper` begin at `distance` from a variable. That is multiplied by
    `growth` while the variable keeps its direction, and by `shrinkage` when it turns.
    """

    hyperparameters: ClassVar[dict[str, Hyperparameter]] = {
        "move": Hyperparameter(0.02, 0.5, 0.2, log=True),
        "distance": Hyperparameter(0.05, 1.0, 0.5, log=True),
        "growth": Hyperparameter(1.0, 1.5, 1.2, log=True),
        "shrinkage": Hyperparameter(0.4, 0.95, 0.7, log=True),
    }

    def init(self, x: jax.Array, y: Values) -> Memory:
        return Memory(jnp.zeros_like(x), jnp.zeros_like(x), jnp.ones_like(x))

    def update(
        self, x: jax.Array, memory: Memory, slope: Slope, y: Values
    ) -> tuple[jax.Array, Memory]:
        trend = memory.last * memory.before
        first_distance = y["distance"] * caution(y)
        factor = jnp.where(trend > 0, y["growth"], jnp.where(trend < 0, y["shrinkage"], 1.0))
        distance = (first_distance * memory.spread * factor).clip(_NEAREST, _FURTHEST)
        limits = within(x, jnp.minimum(y["move"] * caution(y), (1 - _CLEARANCE) * distance))

        def minimizer(rising: jax.Array, falling: jax.Array) -> jax.Array:
            ratio = jnp.sqrt(rising / falling)
            return (x + distance * (1 - ratio) / (1 + ratio)).clip(*limits)

        p, q = _weights(slope.gradient / mean_size(slope.gradient))
        if self.constraint:
            value, gradient = self.linearized(x, slope.at, y)
            r, s = _weights(gradient)

            def excess(price: Any) -> jax.Array:
                step = minimizer(p + price * r, q + price * s) - x
                return value + jnp.vdot(
                    distance * step, r / (distance - step) - s / (distance + step)
                )

            price = multiplier(excess)
            p, q = p + price * r, q + price * s
        new = minimizer(p, q)
        return new, Memory(jax.lax.stop_gradient(new - x), memory.last, distance / first_distance)


def _weights(gradient: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The weights of the upper and of the lower asymptote, over their distance squared."""
    shared = _OPPOSITE_SHARE * jnp.abs(gradient) + _REGULARIZATION
    return jnp.maximum(gradient, 0) + shared, jnp.maximum(-gradient, 0) + shared
