"""The sigmoid and Heaviside projections, with the shifts that make them keep the volume."""

from typing import Any

import jax
import jax.numpy as jnp

from both.compiling.roots import root


def volume_sigmoid(logits: jax.Array, volume: Any, where: Any = True) -> jax.Array:
    """`sigmoid(logits + shift)`, shifted so that its mean over `where` is `volume`.

    Examples:
        >>> round(float(topopt.volume_sigmoid(np.arange(4.0), volume=0.3).mean()), 6)
        0.3
    """
    weights = _mean_weights(logits, where)
    centre = jnp.log(volume / (1 - volume))
    frozen = jax.lax.stop_gradient(logits)
    shift = root(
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

    Examples:
        >>> topopt.heaviside(np.array([0.3, 0.5, 0.7]), beta=8).round(2).tolist()
        [0.04, 0.5, 0.96]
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

    Examples:
        >>> round(float(topopt.volume_heaviside(np.array([0.1, 0.2, 0.6]), beta=8).mean()), 6)
        0.3
    """
    weights = _mean_weights(field, where)
    target = jnp.vdot(weights, field) if volume is None else volume
    threshold = root(
        lambda threshold: target - jnp.vdot(weights, heaviside(field, beta, threshold)),
        lower=0.0,
        upper=1.0,
        guess=0.5,
    )
    return heaviside(field, beta, threshold if erosion is None else threshold + erosion)


def _mean_weights(field: jax.Array, where: Any) -> jax.Array:
    mask = jnp.broadcast_to(jnp.asarray(where, field.dtype), field.shape)
    return mask / mask.sum()
