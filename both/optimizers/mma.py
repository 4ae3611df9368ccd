"""The method of moving asymptotes (Svanberg, 1987), in its form of 2007."""

from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from both.optimizers.base import Slope
from both.optimizers.classical import Classical, caution, mean_size, multiplier, within
from both.space import Hyperparameter, Values

_NEAREST, _FURTHEST = 0.01, 10.0
"""The limits of an asymptote's distance, and like the other constants those of pyMOTO."""
_CLEARANCE, _REGULARIZATION = 0.1, 1e-5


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
        trend, first = memory.last * memory.before, y["distance"] * caution(y)
        factor = jnp.where(trend > 0, y["growth"], jnp.where(trend < 0, y["shrinkage"], 1.0))
        distance = (first * memory.spread * factor).clip(_NEAREST, _FURTHEST)
        limits = within(x, jnp.minimum(y["move"] * caution(y), (1 - _CLEARANCE) * distance))

        def minimizer(rising: jax.Array, falling: jax.Array) -> jax.Array:
            ratio = jnp.sqrt(rising / falling)
            return (x + distance * (1 - ratio) / (1 + ratio)).clip(*limits)

        p, q = _parts(slope.gradient / mean_size(slope.gradient))
        if self.constraint:
            value, gradient = self.linearized(x, slope.at, y)
            r, s = _parts(gradient)

            def excess(price: Any) -> jax.Array:
                step = minimizer(p + price * r, q + price * s) - x
                return value + jnp.vdot(
                    distance * step, r / (distance - step) - s / (distance + step)
                )

            price = multiplier(excess)
            p, q = p + price * r, q + price * s
        new = minimizer(p, q)
        return new, Memory(jax.lax.stop_gradient(new - x), memory.last, distance / first)


def _parts(gradient: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The weights of the upper and of the lower asymptote, over their distance squared."""
    both = 0.001 * jnp.abs(gradient) + _REGULARIZATION
    return jnp.maximum(gradient, 0) + both, jnp.maximum(-gradient, 0) + both
