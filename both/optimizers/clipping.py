"""Gradient clipping, which the paper uses at both levels."""

from typing import Any

import jax
import jax.numpy as jnp

CLIP_FACTOR = 10.0
"""Gradients are clipped at this multiple of the first gradient's norm."""


def dot(left: Any, right: Any) -> jax.Array:
    """The inner product of two pytrees."""
    products = jax.tree.map(lambda a, b: jnp.vdot(a, b).astype(jnp.float64), left, right)
    return sum(jax.tree.leaves(products), jnp.zeros(()))


def norm(tree: Any) -> jax.Array:
    """The Euclidean norm of a pytree, with derivative 0 at the origin."""
    squared = dot(tree, tree)
    return jnp.where(squared == 0, 0.0, jnp.sqrt(jnp.where(squared == 0, 1.0, squared)))


def clipping(size: jax.Array, limit: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The factor that clips a gradient of norm `size`, and the limit, set now if it was 0."""
    limit = jax.lax.stop_gradient(jnp.where(limit > 0, limit, CLIP_FACTOR * size))
    over = size > limit
    return jnp.where(over, limit / jnp.where(over, size, 1.0), 1.0), limit
