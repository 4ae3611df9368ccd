"""Optimality criteria, as in the 88-line code (Andreassen and others, 2011)."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp

from both.optimizers.base import Slope
from both.optimizers.classical import Classical, caution, mean_size, multiplier, within
from both.space import Hyperparameter, Values

_FLAT = 1e-10
"""Far from any edge a sharp projection is flat, and both slopes are rounding noise below this."""
UNDER_GRAVITY = (
    "optimality criteria assume that more material never raises the compliance, and under gravity "
    "it can, so they may end at a poor part"
)
"""The warning for a problem whose load is its own weight."""


class OptimalityCriteria(Classical):
    """`x <- x * (gain / (multiplier * cost)) ** damping` within the move limit, with no memory.

    `gain` is how fast the objective falls with a variable, and `cost` how fast the volume rises.
    """

    hyperparameters: ClassVar[dict[str, Hyperparameter]] = {
        "move": Hyperparameter(0.02, 0.5, 0.2, log=True),
        "damping": Hyperparameter(0.1, 1.0, 0.5, log=True),
    }

    def init(self, x: jax.Array, y: Values) -> tuple[()]:
        return ()

    def update(self, x: jax.Array, memory: Any, slope: Slope, y: Values) -> tuple[jax.Array, Any]:
        excess, cost = self.linearized(x, slope.at, y)
        gain = -slope.gradient / mean_size(slope.gradient)
        ratio = jnp.maximum(gain, _FLAT**2) / jnp.maximum(cost, _FLAT)
        wanted = x * ratio ** y["damping"]
        limits = within(x, y["move"] * caution(y))

        def moved(price: Any) -> jax.Array:
            return (wanted / price ** y["damping"]).clip(*limits)

        def excess_after(price: Any) -> jax.Array:
            return excess + jnp.vdot(cost, moved(price) - x)

        return moved(multiplier(excess_after)), memory
