"""What optimality criteria and MMA share: variables from 0 to 1, a move limit, a constraint."""

from collections.abc import Callable
from typing import Any, ClassVar

import jax
import jax.numpy as jnp

from both.compiling.pytrees import bound
from both.compiling.roots import root
from both.optimizers.base import Optimizer
from both.space import Hyperparameter, Values

_REACH = 30.0
"""The multiplier is sought between `exp(-_REACH)` and `exp(_REACH)`."""
_HALVING_BETA = 8.0
"""The sharpness of the projection at which steps are half as long."""


class Classical(Optimizer):
    """An update of one array, which keeps `constraint(x, y) <= 0` if there is a constraint."""

    traced = ("constraint",)

    hyperparameters: ClassVar[dict[str, Hyperparameter]]
    """Its own, which take the place of the learning rate."""

    def __init__(self, constraint: Callable[[jax.Array, Values], Any] | None = None) -> None:
        self.constraint = bound(constraint)

    def linearized(self, x: jax.Array, at: jax.Array, y: Values) -> tuple[jax.Array, jax.Array]:
        """The constraint's value at `x` and its gradient, scaled so that the mean slope is 1.

        The gradient is frozen like the objective's, since an update depends on their ratio.
        """
        value, gradient = jax.value_and_grad(self.constraint)(at, y)
        size = mean_size(gradient)
        return (value + jnp.vdot(gradient, x - at)) / size, gradient / size


def mean_size(gradient: jax.Array) -> jax.Array:
    """The mean absolute entry, which is never quite 0, so that one may divide by it."""
    return jnp.abs(gradient).mean() + 1e-100


def caution(y: Values) -> Any:
    """A factor on step lengths. A sharp projection magnifies each step, so it falls with beta."""
    return 1 / (1 + jnp.mean(y.get("beta", 0.0)) / _HALVING_BETA)


def within(x: jax.Array, move: Any) -> tuple[jax.Array, jax.Array]:
    """The least and the most that each variable may become."""
    return jnp.maximum(x - move, 0.0), jnp.minimum(x + move, 1.0)


def multiplier(excess: Callable[[Any], Any]) -> jax.Array:
    """The one at which the constraint's `excess` is 0, with the implicit function's derivative.

    If the constraint is slack, or out of the move limit's reach, it is at an end of its range.
    """
    logarithm = root(lambda at: -excess(jnp.exp(at)), -_REACH, _REACH, 0.0)
    inside = jnp.abs(logarithm) < _REACH - 1
    return jnp.exp(jnp.where(inside, logarithm, jax.lax.stop_gradient(logarithm)))
