"""A function that gives a value and a gradient, as one that JAX can differentiate twice.

BOTH needs one product with the simulation's Hessian for each inner step. One more gradient gives
it, as `(g(m + h v) - g(m)) / h`. So a hypergradient through `t` steps makes `2t + 1` calls, which
are the paper's `4t + 2` solves.
"""

import math
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling import foreign
from both.compiling.pytrees import Pytree
from both.simulators.calls import Simulate, Simulator, ValueOnly
from both.simulators.memory import remembered

_FAINTEST = 1e-6
"""An entry of the material counts as at least this share of the largest, so that an entry of 0
does not shrink the difference step to nothing."""
_VALUE = np.zeros(1)
"""Tells the simulator that the value alone is wanted."""
_VALUE_AND_GRADIENT = np.ones(1)


class Differentiable(Simulator, Pytree, foreign.Callee):
    """The simulator as a JAX function from its argument to its value."""

    traced = ("_number",)
    runs_users_code = True

    def __init__(
        self, simulate: Simulate, value: ValueOnly | None, difference_step: float | None
    ) -> None:
        super().__init__(simulate, value, difference_step)
        self._number = foreign.register(self)

    def __call__(self, material: Any) -> jax.Array:
        return _value(self._number, jnp.asarray(material, jnp.float64))

    def answer(self, out: np.ndarray, wanted: np.ndarray, material: np.ndarray) -> None:
        """Fill `out` with the value, and if wanted with the difference step and the gradient.

        Where XLA makes the call, it passes on only the text of an error. So that is kept too.
        """
        try:
            if wanted == _VALUE:
                out[0] = self.value(material)
            else:
                out[0], gradient = self.value_and_gradient(material)
                out[1] = self.difference_step
                out[2:] = gradient.ravel()
        except BaseException as error:
            self.failure = error
            raise


def differentiable(
    simulate: Simulate,
    *,
    value: ValueOnly | None = None,
    difference_step: float | None = None,
    memory: str | Path | None = None,
) -> Differentiable:
    """Make a JAX function of a simulator, for a `Problem` of your own.

    `both.simulated` makes a whole problem of it instead. The result can be differentiated twice,
    as BOTH needs. Give it to the problem as its `meter` too: then the run counts its calls, and
    reports its errors with their tracebacks.

    Args:
        simulate: From a NumPy array to a value and its gradient by that array. It may be written
            in any library, or start another program. It may change its argument, and reuse the
            array that it returns.
        value: A cheaper function for the value alone.
        difference_step: The second derivative is a difference of two gradients, between which no
            entry of the argument changes by more than this share of itself. By default it is 1e-4,
            or 1e-2 if the gradient comes in single precision. A noisier gradient needs more.
        memory: A folder in which every answer is kept, so that a run that was killed catches up
            without calling the simulator again.

    Examples:
        >>> import jax
        >>> cubes = both.differentiable(lambda m: (np.sum(m**3), 3 * m**2))
        >>> slope = jax.grad(cubes)
        >>> float(slope(2.0)), round(float(jax.grad(slope)(2.0)), 2), cubes.calls
        (12.0, 12.0, 3)
    """
    if not callable(simulate):
        raise ValueError("simulate: give a function from an array to a value and its gradient")
    if not (value is None or callable(value)):
        raise ValueError("value: give a function from an array to the value alone")
    if difference_step is not None and not 0 < difference_step <= 0.1:
        raise ValueError(
            f"difference_step: should be above 0 and at most 0.1, not {difference_step}"
        )
    if memory is not None:
        simulate = remembered(simulate, Path(memory))
        value = value and remembered(value, Path(memory))
    return Differentiable(simulate, value, difference_step)


@jax.custom_jvp
def _value(number: Any, material: jax.Array) -> jax.Array:
    return foreign.call_user(number, _VALUE, material, shape=(1,))[0]


@_value.defjvp
def _value_with_tangent(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    value, gradient = _value_and_gradient(*primals)
    _, change = tangents
    return value, jnp.vdot(gradient, change)


@jax.custom_vjp
def _value_and_gradient(number: Any, material: jax.Array) -> tuple[jax.Array, jax.Array]:
    value, _, gradient = _call(number, material)
    return value, gradient


def _forward(number: Any, material: jax.Array) -> tuple[Any, Any]:
    value, step, gradient = _call(number, material)
    return (value, gradient), (number, material, step, gradient)


def _backward(kept: Any, cotangents: Any) -> tuple[None, jax.Array]:
    """The Hessian is symmetric, so its product with the gradient's cotangent is a difference."""
    number, material, step, gradient = kept
    by_value, direction = cotangents
    moved, length = nudged(material, direction, step)
    _, _, ahead = _call(number, moved)
    return None, by_value * gradient + (ahead - gradient) / length


_value_and_gradient.defvjp(_forward, _backward)


def nudged(material: Any, direction: Any, step: Any) -> tuple[jax.Array, jax.Array]:
    """`material + length * direction` and that length, at which no entry changes by more than the
    share `step` of itself. A material that has no negative entry gets none."""
    largest = jnp.abs(material).max()
    largest = jnp.where(largest > 0, largest, 1.0)
    # Where entries have either sign, one that is near 0 is not small in any physical sense.
    signed = (material < 0).any() & (material > 0).any() | (material == 0).all()
    sizes = jnp.where(signed, largest, jnp.maximum(jnp.abs(material), _FAINTEST * largest))
    reach = (jnp.abs(direction) / sizes).max()
    length = step / jnp.where(reach > 0, reach, 1.0)
    moved = material + length * direction
    return jnp.where(signed | (material < 0).any(), moved, jnp.maximum(moved, 0.0)), length


def _call(number: Any, material: jax.Array) -> tuple[jax.Array, jax.Array, jax.Array]:
    shape = (2 + math.prod(material.shape),)
    answer = foreign.call_user(number, _VALUE_AND_GRADIENT, material, shape)
    return answer[0], answer[1], answer[2:].reshape(material.shape)
