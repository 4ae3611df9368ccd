"""Adam (Kingma and Ba, 2015) on a clipped gradient, at the learning rate `y["lr"]`."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from both.optimizers.base import Optimizer, Slope
from both.optimizers.clipping import clipping, norm
from both.space import Design, Values


class Memory(NamedTuple):
    """Adam's moments, and the clipping norm, which is 0 until the first gradient sets it."""

    adam: Any
    clip: Any


@dataclass(frozen=True)
class Adam(Optimizer):
    """The defaults are the paper's.

    Attributes:
        unit_gradient: Scale every gradient to norm 1 in place of clipping it, so that the large
            first gradients do not slow the later steps.
    """

    traced = ("limit",)
    static = ("b1", "b2", "eps_root", "unit_gradient")

    b1: float = 0.9
    b2: float = 0.999
    eps_root: float = 1e-8
    unit_gradient: bool = False
    limit: Any = 0.0

    def init(self, x: Design, y: Values) -> Memory:
        return Memory(self._scaling.init(x), jnp.asarray(self.limit, jnp.float64))

    def update(self, x: Design, memory: Memory, slope: Slope, y: Values) -> tuple[Design, Memory]:
        size = norm(slope.gradient)
        factor, limit = clipping(size, memory.clip)
        if self.unit_gradient:
            factor = 1 / jnp.maximum(size, 1e-30)
        clipped = jax.tree.map(lambda g: g * factor.astype(g.dtype), slope.gradient)
        direction, moments = self._scaling.update(clipped, memory.adam)
        x = jax.tree.map(lambda x, d: x - jnp.asarray(y["lr"], x.dtype) * d, x, direction)
        return x, Memory(moments, limit)

    def clipped_at(self, limit: float) -> "Adam":
        return replace(self, limit=np.float64(limit))

    @property
    def _scaling(self) -> optax.GradientTransformation:
        return optax.scale_by_adam(self.b1, self.b2, eps=1e-8, eps_root=self.eps_root)


PUBLISHED = Adam()
"""The paper's inner optimizer."""
RESPONSIVE = Adam(b1=0.5, b2=0.99, eps_root=1e-16, unit_gradient=True)
"""One with a short memory and unit gradients, which keeps up with changing hyperparameters."""
