"""The convolutional network of Hoyer, Sohl-Dickstein and Greydanus (2019), in float32."""

from __future__ import annotations

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

LATENT = 128
DENSE_CHANNELS = 32
BLOCKS = ((1, 128), (2, 64), (2, 32), (2, 16), (1, 1))
"""Each block's resize factor and output channels."""
KERNEL = 5
OFFSET_SCALE = 10.0


class Network:
    """Maps its own weights to one logit per element.

    A mesh whose sides are not multiples of 8 gets the next larger network, cropped.
    """

    def __init__(self, shape: tuple[int, int], dtype: Any = np.float32) -> None:
        self.shape, self.dtype = shape, dtype
        self._coarse = math.ceil(shape[0] / 8), math.ceil(shape[1] / 8)

    def initial(self, init: int) -> dict[str, Any]:
        """Random weights; the same for the same `init`."""
        random = np.random.default_rng(init)
        (nx, ny), channels = self._coarse, DENSE_CHANNELS
        units = nx * ny * channels
        weights: dict[str, Any] = {
            "latent": random.standard_normal(LATENT),
            "dense": math.sqrt(max(units / LATENT, 1)) * _orthogonal(random, LATENT, units),
            "bias": np.zeros(units),
            "blocks": [],
        }
        for factor, outputs in BLOCKS:
            nx, ny = nx * factor, ny * factor
            kernel = _truncated_normal(random, (KERNEL, KERNEL, channels, outputs))
            weights["blocks"].append(
                {
                    "kernel": kernel / math.sqrt(KERNEL**2 * channels),
                    "bias": np.zeros(outputs),
                    "offset": np.zeros((nx, ny, outputs)),
                }
            )
            channels = outputs
        return jax.tree.map(lambda leaf: leaf.astype(self.dtype), weights)

    def __call__(self, weights: dict[str, Any]) -> jax.Array:
        field = weights["latent"] @ weights["dense"] + weights["bias"]
        field = field.reshape(*self._coarse, DENSE_CHANNELS)
        for (factor, _), block in zip(BLOCKS, weights["blocks"], strict=True):
            field = jnp.tanh(field)
            if factor == 2:
                field = _double(_double(field, 0), 1)
            field = (field - field.mean()) * jax.lax.rsqrt(field.var() + 1e-6)
            field = _convolve(field, block["kernel"])
            field = field + block["bias"] + OFFSET_SCALE * block["offset"]
        return field[: self.shape[0], : self.shape[1], 0].astype(jnp.float64)


def _double(field: jax.Array, axis: int) -> jax.Array:
    size = field.shape[axis]
    before = jnp.concatenate(
        [
            jax.lax.slice_in_dim(field, 0, 1, axis=axis),
            jax.lax.slice_in_dim(field, 0, size - 1, axis=axis),
        ],
        axis,
    )
    after = jnp.concatenate(
        [
            jax.lax.slice_in_dim(field, 1, size, axis=axis),
            jax.lax.slice_in_dim(field, size - 1, size, axis=axis),
        ],
        axis,
    )
    pairs = jnp.stack([0.75 * field + 0.25 * before, 0.75 * field + 0.25 * after], axis + 1)
    return pairs.reshape(*field.shape[:axis], 2 * size, *field.shape[axis + 1 :])


def _convolve(field: jax.Array, kernel: jax.Array) -> jax.Array:
    nx, ny, _ = field.shape
    padded = jnp.pad(field, ((0, 0), (2, 2), (0, 0)))
    columns = jnp.concatenate([padded[:, j : j + ny] for j in range(KERNEL)], -1)
    rows = columns.reshape(nx * ny, -1) @ kernel.transpose(1, 2, 0, 3).reshape(
        columns.shape[-1], -1
    )
    rows = jnp.pad(rows.reshape(nx, ny, KERNEL, -1), ((2, 2), (0, 0), (0, 0), (0, 0)))
    return sum(rows[i : i + nx, :, i] for i in range(KERNEL))


def _orthogonal(random: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    q, r = np.linalg.qr(random.standard_normal((max(rows, columns), min(rows, columns))))
    q = q * np.sign(np.diag(r))
    return q if rows >= columns else q.T


def _truncated_normal(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Normal draws cut at two deviations and scaled back to variance 1."""
    draws = random.standard_normal(shape)
    while (outside := np.abs(draws) > 2).any():
        draws[outside] = random.standard_normal(outside.sum())
    return draws / 0.87962566103423978
