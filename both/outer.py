"""The outer optimizer: Adam on the clipped hypergradient, projected onto the box of bounds."""

from __future__ import annotations

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from both.inner import clipping, norm
from both.space import Space, Values

_ADAM = optax.scale_by_adam(eps=1e-8, eps_root=0.0)


class OuterOptimizer:
    """Moves the tuned hyperparameters, each on its own scale.

    Attributes:
        y: All hyperparameters and constants, in natural units.
        variables: The tuned ones as one vector, as logarithms where the space says so.
    """

    def __init__(self, space: Space, y: Values, rate: float, clip: float | None) -> None:
        self.y = y
        self._space = space
        self._log = self._flat({name: space[name].log for name in space.tuned}) > 0
        self._rising = self._flat({name: space[name].rising for name in space.tuned}) > 0
        self._lower = self._encoded({name: space[name].lower for name in space.tuned})
        self._upper = self._encoded({name: space[name].upper for name in space.tuned})
        self.variables = self._encoded(y)
        self._rate = rate
        self._adam = _ADAM.init(self.variables)
        self._clip = np.float64(clip or 0.0)

    def update(self, hypergradient: Values) -> None:
        """Take one step against a hypergradient that is given in natural units."""
        chain = np.where(self._log, math.log(10) * self._flat(self.y), 1.0)
        gradient = self._flat(hypergradient) * chain
        direction, self._adam, clip = _direction(gradient, self._adam, self._clip)
        self._clip = np.float64(clip)
        lower = np.where(self._rising, self.variables, self._lower)
        moved = self.variables - self._rate * np.asarray(direction)
        self.variables = np.clip(moved, lower, self._upper)
        self.y = self.y | self._decoded()

    def _flat(self, named: Values) -> np.ndarray:
        space = self._space
        parts = [np.full(space[name].shape, named[name], float).ravel() for name in space.tuned]
        return np.concatenate(parts)

    def _encoded(self, named: Values) -> np.ndarray:
        return self._flat(
            {name: self._space[name].encode(named[name]) for name in self._space.tuned}
        )

    def _decoded(self) -> Values:
        values, rest = {}, self.variables
        for name in self._space.tuned:
            entry = self._space[name]
            own, rest = np.split(rest, [math.prod(entry.shape)])
            values[name] = np.clip(entry.decode(own), entry.lower, entry.upper).reshape(entry.shape)
        return values


@jax.jit
def _direction(gradient: Any, adam: Any, clip: Any) -> tuple[jax.Array, Any, jax.Array]:
    factor, clip = clipping(norm(gradient), clip)
    direction, adam = _ADAM.update(factor * gradient, adam)
    return jnp.asarray(direction), adam, clip
