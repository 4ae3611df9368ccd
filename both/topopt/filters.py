"""The cone filter, differentiable in its radius."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.fft import next_fast_len


class ConeFilter:
    """The mean of a field weighted by `max(0, radius - distance)`, over the elements of the grid.

    It is the density filter of the 88-line code (Andreassen et al., 2011). It convolves by FFT,
    so the cost does not depend on the radius.

    Args:
        shape: Elements in x and y.
        largest_radius: The upper bound of the radius. A larger one gives NaN.
        within: Average over these elements alone. The others get 0.
    """

    def __init__(
        self, shape: tuple[int, ...], largest_radius: float, within: np.ndarray | None = None
    ) -> None:
        self.shape, self.largest_radius, self._within = shape, largest_radius, within
        reaches = [min(math.ceil(largest_radius) - 1, n - 1) for n in shape]
        offsets = [np.arange(-reach, reach + 1) for reach in reaches]
        self._distance = np.hypot(offsets[0][:, None], offsets[1])
        self._padded = [
            next_fast_len(n + r, real=True) for n, r in zip(shape, reaches, strict=True)
        ]
        # The cone is even, so its spectrum is a product with cosines on each side.
        self._cosines = [
            np.cos(2 * np.pi * np.outer(np.arange(n), offset) / n)
            for n, offset in zip(self._padded, offsets, strict=True)
        ]
        self._cosines[1] = self._cosines[1][: self._padded[1] // 2 + 1]
        places = [np.arange(n)[:, None] + offset for n, offset in zip(shape, offsets, strict=True)]
        self._inside = [1.0 * ((p >= 0) & (p < n)) for p, n in zip(places, shape, strict=True)]

    def __call__(self, field: Any, radius: Any) -> jax.Array:
        """The filtered field. It can be differentiated by the radius too."""
        cone = jnp.where(radius > self._distance, radius - self._distance, 0.0)
        cone = jnp.where(radius <= self.largest_radius, cone, jnp.nan)
        spectrum = self._cosines[0] @ cone @ self._cosines[1].T

        def weighted(values: Any) -> jax.Array:
            whole = jnp.fft.irfft2(jnp.fft.rfft2(values, self._padded) * spectrum, self._padded)
            return whole[: self.shape[0], : self.shape[1]]

        if self._within is None:
            return weighted(field) / (self._inside[0] @ cone @ self._inside[1].T)
        within = 1.0 * self._within
        return within * weighted(within * field) / (within * weighted(within) + 1 - within)
