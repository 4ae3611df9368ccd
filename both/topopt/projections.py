"""The sigmoid and Heaviside projections, and the root finder that makes them keep the volume."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp


def volume_sigmoid(logits: jax.Array, volume: Any, where: Any = True) -> jax.Array:
    """`sigmoid(logits + shift)`, shifted so that its mean over `where` is `volume`."""
    weights = _mean_weights(logits, where)
    centre = jnp.log(volume / (1 - volume))
    frozen = jax.lax.stop_gradient(logits)
    shift = _root(
        lambda shift: jnp.vdot(weights, jax.nn.sigmoid(logits + shift)) - volume,
        lower=centre - frozen.max() - 1,
        upper=centre - frozen.min() + 1,
        guess=centre - jnp.vdot(weights, frozen),
    )
    return jax.nn.sigmoid(logits + shift)


def heaviside(field: Any, beta: Any, threshold: Any = 0.5) -> jax.Array:
    """The smoothed step of sharpness `beta`, a scalar or a field, at the threshold `eta`:

        (tanh(beta eta) + tanh(beta (field - eta))) / (tanh(beta eta) + tanh(beta (1 - eta)))

    It keeps 0 and 1 in place. The form is that of Wang, Lazarov and Sigmund (2011).
    """
    below = jnp.tanh(beta * threshold)
    return (below + jnp.tanh(beta * (field - threshold))) / (
        below + jnp.tanh(beta * (1 - threshold))
    )


def volume_heaviside(
    field: jax.Array, beta: Any, where: Any = True, volume: Any = None, erosion: Any = None
) -> jax.Array:
    """`heaviside` at the threshold that keeps the mean over `where`, or makes it `volume`.

    `erosion` is added to that threshold once it is found, and so takes material away.
    """
    weights = _mean_weights(field, where)
    target = jnp.vdot(weights, field) if volume is None else volume
    threshold = _root(
        lambda threshold: target - jnp.vdot(weights, heaviside(field, beta, threshold)),
        lower=0.0,
        upper=1.0,
        guess=0.5,
    )
    return heaviside(field, beta, threshold if erosion is None else threshold + erosion)


def _mean_weights(field: jax.Array, where: Any) -> jax.Array:
    mask = jnp.broadcast_to(jnp.asarray(where, field.dtype), field.shape)
    return mask / mask.sum()


def _root(rising: Callable[[Any], Any], lower: Any, upper: Any, guess: Any) -> jax.Array:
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
