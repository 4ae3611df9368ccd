"""The convolutional network of Hoyer, Sohl-Dickstein and Greydanus (2019), in float32."""

import math
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Pytree

LATENT = 128
"""The entries of the latent vector, which is a weight like any other."""
DENSE_CHANNELS = 32
"""The channels that the dense layer gives on the coarsest grid."""
BLOCKS = ((1, 128), (2, 64), (2, 32), (2, 16), (1, 1))
"""Each block's resize factor and output channels."""
KERNEL = 5
"""The taps of a convolution along each axis."""
OFFSET_SCALE = 10.0
"""The factor on the offset that each block learns for each pixel."""
_REACH = KERNEL // 2
"""The taps on either side of the middle one."""
_EPSILON = 1e-6
"""It is added to a variance before normalizing."""
_TRUNCATED_DEVIATION = 0.87962566103423978
"""The standard deviation of a standard normal distribution that is cut at -2 and 2."""


class Network(Pytree):
    """Maps its own weights to one logit per element (Hoyer, Sohl-Dickstein and Greydanus, 2019).

    A mesh whose sides are not multiples of 8 gets the next larger network, cropped.

    Examples:
        >>> network = topopt.Network((16, 8))
        >>> network(network.initial(0)).shape
        (16, 8)
    """

    static = ("shape", "_coarse")

    def __init__(self, shape: tuple[int, ...], dtype: Any = np.float32) -> None:
        self.shape = tuple(shape)
        self.dtype = dtype
        self._coarse = math.ceil(shape[0] / 8), math.ceil(shape[1] / 8)

    def initial(self, init: int) -> dict[str, Any]:
        """Random weights; the same for the same `init`."""
        random = np.random.default_rng(init)
        nx, ny = self._coarse
        channels = DENSE_CHANNELS
        units = nx * ny * channels
        weights: dict[str, Any] = {
            "latent": random.standard_normal(LATENT),
            "dense": math.sqrt(max(units / LATENT, 1)) * _orthogonal(random, LATENT, units),
            "bias": np.zeros(units),
            "blocks": [],
        }
        for factor, outputs in BLOCKS:
            nx = nx * factor
            ny = ny * factor
            kernel = _truncated_normal(random, (channels, KERNEL, KERNEL, outputs))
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
        """The logits, shape `[nx, ny]`."""
        field = weights["latent"] @ weights["dense"] + weights["bias"]
        field = field.reshape(*self._coarse, DENSE_CHANNELS)
        for (factor, _), block in zip(BLOCKS, weights["blocks"], strict=True):
            layer = _normalize_convolve if factor == 1 else _resize_normalize_convolve
            field = layer(jnp.tanh(field), block["kernel"])
            field = field + block["bias"] + OFFSET_SCALE * block["offset"]
        return field[: self.shape[0], : self.shape[1], 0].astype(jnp.float64)


# XLA's own convolution has a very slow gradient on the CPU, so both layers are matrix products.
# Fields are [x, y, channel]; kernels are [input channel, tap in y, tap in x, output channel].


def _normalize_convolve(field: jax.Array, kernel: jax.Array) -> jax.Array:
    """Gather the five shifts in y, multiply once, and sum the five shifts in x."""
    nx, ny, _ = field.shape
    field = field - field.mean()
    field = field * jax.lax.rsqrt(jnp.mean(field**2) + _EPSILON)
    padded = jnp.pad(field, ((0, 0), (_REACH, _REACH), (0, 0)))
    columns = jnp.concatenate([padded[:, j : j + ny] for j in range(KERNEL)], -1)
    matrix = kernel.swapaxes(0, 1).reshape(columns.shape[-1], -1)
    rows = (columns.reshape(nx * ny, -1) @ matrix).reshape(nx, ny, KERNEL, -1)
    rows = jnp.pad(rows, ((_REACH, _REACH), (0, 0), (0, 0), (0, 0)))
    return reduce(jnp.add, (rows[i : i + nx, :, i] for i in range(KERNEL)))


def _resize_normalize_convolve(field: jax.Array, kernel: jax.Array) -> jax.Array:
    """Mix the channels on the coarse grid, a quarter of the work; then resize and shift at once.

    Bilinear doubling keeps the mean, and its variance is a quadratic form of the coarse field.
    """
    nx, ny, channels = field.shape
    along_x, along_y = (_doubled_taps(n).astype(field.dtype) for n in (nx, ny))
    gram_x, gram_y = (taps[_REACH].T @ taps[_REACH] / 2 for taps in (along_x, along_y))
    field = field - field.mean()
    weighted_along_x = (gram_x @ field.reshape(nx, -1)).reshape(field.shape)
    variance = jnp.mean(weighted_along_x * _along_y(gram_y, field))
    field = field * jax.lax.rsqrt(variance + _EPSILON)
    mixed = field.reshape(-1, channels) @ kernel.reshape(channels, -1)
    mixed = mixed.reshape(nx, ny * KERNEL, -1)
    rows = _along_y(along_y.transpose(1, 2, 0).reshape(2 * ny, -1), mixed)
    return jnp.einsum("iXx,xyio->Xyo", along_x, rows.reshape(nx, 2 * ny, KERNEL, -1))


def _along_y(matrix: np.ndarray, field: jax.Array) -> jax.Array:
    return jnp.einsum("Yy,xyc->xYc", matrix, field)


def _doubled_taps(size: int) -> np.ndarray:
    """What each tap sees of a doubled, zero-padded line: shape `[tap, fine, coarse]`."""
    centres = (np.arange(2 * size) / 2 - 0.25).clip(0, size - 1)
    weights = np.maximum(1 - np.abs(centres[:, None] - np.arange(size)), 0)
    padded = np.pad(weights, ((_REACH, _REACH), (0, 0)))
    return np.stack([padded[tap : tap + 2 * size] for tap in range(KERNEL)])


def _orthogonal(random: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    q, r = np.linalg.qr(random.standard_normal((max(rows, columns), min(rows, columns))))
    q = q * np.sign(np.diag(r))
    return q if rows >= columns else q.T


def _truncated_normal(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Normal draws cut at two deviations and scaled back to variance 1."""
    draws = random.standard_normal(shape)
    outside = np.abs(draws) > 2
    while outside.any():
        draws[outside] = random.standard_normal(outside.sum())
        outside = np.abs(draws) > 2
    return draws / _TRUNCATED_DEVIATION
