"""The outer optimizer: Adam on the clipped hypergradient, projected onto the box of bounds."""

import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from both.optimizers.clipping import clipping, norm
from both.space import Space, Values


class OuterOptimizer:
    """Moves the tuned hyperparameters, each on its own scale.

    Args:
        space: The bounds and scales.
        y: The first values.
        rate: The outer learning rate.
        clip: The clipping norm; by default 10 times that of the first hypergradient.

    Attributes:
        y: All hyperparameters and constants, in natural units.
        variables: The tuned ones as one vector, as logarithms where the space says so.
        units: What a step of 1 means for each variable.
        decays: Those of Adam's two moments, `b1` and `b2`.
    """

    decays = (0.9, 0.999)
    units: Any = 1.0

    def __init__(self, space: Space, y: Values, rate: float, clip: float | None = None) -> None:
        self.y = y
        self.rate = rate
        self._entries = {name: space[name] for name in space.tuned}
        self._log = self._flat({name: entry.log for name, entry in self._entries.items()}) > 0
        self._rising = self._flat({name: entry.rising for name, entry in self._entries.items()}) > 0
        self._lower = self._encoded({name: entry.lower for name, entry in self._entries.items()})
        self._upper = self._encoded({name: entry.upper for name, entry in self._entries.items()})
        self.variables = self._encoded(y)
        self._adam = optax.scale_by_adam().init(self.variables)
        self._clip = np.float64(clip or 0.0)

    def update(self, hypergradient: Values) -> None:
        """Take one step against a hypergradient that is given in natural units."""
        if not hypergradient:
            return
        chain = np.where(self._log, math.log(10) * self._flat(self.y), 1.0)
        gradient = self._flat(hypergradient) * chain
        direction, self._adam, clip = _direction(gradient, self._adam, self._clip, self.decays)
        self._clip = np.float64(clip)
        lower = np.where(self._rising, self.variables, self._lower)
        moved = self.variables - self.rate * self.units * np.asarray(direction)
        self.variables = np.clip(moved, lower, self._upper)
        self.y = self.y | self._decoded()

    def confine(self, limits: Mapping[str, tuple[float, float]]) -> None:
        """Move hyperparameters inside these lower and upper limits."""
        if limits:
            inside = {name: np.asarray(np.clip(self.y[name], *limits[name])) for name in limits}
            self.y = self.y | inside
            self.variables = self._encoded(self.y)

    def places(self) -> dict[str, float]:
        """Where each tuned hyperparameter stands between its bounds, from 0 to 1."""
        shares = self._split((self.variables - self._lower) / (self._upper - self._lower))
        return {name: float(share.mean()) for name, share in shares.items()}

    def _flat(self, named: Values) -> np.ndarray:
        parts = [np.full(entry.shape, named[name], float) for name, entry in self._entries.items()]
        return np.concatenate(parts, axis=None)

    def _encoded(self, named: Values) -> np.ndarray:
        return self._flat(
            {name: entry.encode(named[name]) for name, entry in self._entries.items()}
        )

    def _decoded(self) -> Values:
        variables = self._split(self.variables)
        return {
            name: np.asarray(entry.clip(entry.decode(variables[name])))
            for name, entry in self._entries.items()
        }

    def _split(self, flat: np.ndarray) -> Values:
        values = {}
        rest = flat
        for name, entry in self._entries.items():
            own, rest = np.split(rest, [math.prod(entry.shape)])
            values[name] = own.reshape(entry.shape)
        return values


@jax.jit(static_argnames="decays")
def _direction(
    gradient: Any, adam: Any, clip: Any, decays: tuple[float, float]
) -> tuple[jax.Array, Any, jax.Array]:
    factor, clip = clipping(norm(gradient), clip)
    direction, adam = optax.scale_by_adam(*decays, eps=1e-8).update(factor * gradient, adam)
    return jnp.asarray(direction), adam, clip
