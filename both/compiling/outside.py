"""A plain Python function inside compiled code."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.meter import Meter
from both.compiling import foreign
from both.compiling.pytrees import Pytree


class Outside(Pytree, foreign.Callee):
    """A function of arrays that keeps their shape, as a JAX function whose derivative is 0.

    What it raises gives NaN, and waits for the `meter` to be checked.
    """

    traced = ("_number",)

    def __init__(self, function: Callable[[np.ndarray], np.ndarray], meter: Meter) -> None:
        self._function = function
        self._meter = meter
        self._number = foreign.register(self)

    def __call__(self, field: jax.Array) -> jax.Array:
        return foreign.call(self._number, jnp.zeros(1), jax.lax.stop_gradient(field))

    def answer(self, out: np.ndarray, _: np.ndarray, field: np.ndarray) -> None:
        try:
            out[...] = self._function(field) if np.isfinite(field).all() else np.nan
        except BaseException as error:
            out.fill(np.nan)
            self._meter.failure = error
