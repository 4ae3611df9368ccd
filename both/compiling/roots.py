"""A root finder for compiled code, which derivatives pass through."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp


def root(rising: Callable[[Any], Any], lower: Any, upper: Any, guess: Any) -> jax.Array:
    """The root of a rising function by Newton's method, bisecting where it leaves the bracket.

    Derivatives of every order come from the implicit function theorem, not from the iterations.
    """

    def search(function: Callable[[Any], Any], guess: jax.Array) -> jax.Array:
        def iterate(state: tuple[Any, ...]) -> tuple[Any, ...]:
            at, low, high, _, count = state
            value, slope = jax.jvp(function, (at,), (jnp.ones_like(at),))
            low, high = jnp.where(value < 0, at, low), jnp.where(value > 0, at, high)
            newton = at - value / slope
            inside = (newton >= low) & (newton <= high)
            # Newton's error is about the square of its step, so 1e-8 means full precision.
            done = (inside & (jnp.abs(newton - at) < 1e-8)) | ~(jnp.abs(value) > 1e-15)
            fallback = jnp.where(done, at, (low + high) / 2)
            return jnp.where(inside, newton, fallback), low, high, done, count + 1

        first = (guess, jnp.float64(lower), jnp.float64(upper), False, 0)
        return jax.lax.while_loop(lambda s: ~s[3] & (s[4] < 60), iterate, first)[0]

    def divide(linear: Callable[[Any], Any], right: Any) -> jax.Array:
        slope = linear(jnp.ones_like(right))
        flat = jnp.abs(slope) < 1e-14  # every element is saturated: the root moves nothing
        return jnp.where(flat, 0.0, 1.0) * right / jnp.where(flat, 1.0, slope)

    return jax.lax.custom_root(rising, jnp.float64(guess), search, divide)
