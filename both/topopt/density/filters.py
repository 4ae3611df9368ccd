"""The cone filter, differentiable in its radius."""

import math
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.fft import next_fast_len, rfftn

from both.compiling.pytrees import Pytree


class ConeFilter(Pytree):
    """The mean of a field weighted by `max(0, radius - distance)`, over the elements of the grid.

    It is the density filter of the 88-line code (Andreassen et al., 2011). It convolves by FFT,
    so the cost does not depend on the radius.

    Args:
        shape: Elements along each axis.
        largest_radius: The upper bound of the radius. A larger one gives NaN.
        within: Average over these elements alone. The others get 0.
        mirror: The axes about whose middle the result is made symmetric.
        periodic: The axes along which the grid repeats, so that the mean wraps around.

    Examples:
        >>> blur = topopt.ConeFilter((5, 5), largest_radius=3)
        >>> round(float(blur(np.eye(5), 2.0)[2, 2]), 2)
        0.38
    """

    traced = ("_within", "_its_spectrum")
    static = ("shape", "largest_radius", "mirror", "periodic")

    def __init__(
        self,
        shape: tuple[int, ...],
        largest_radius: float,
        within: np.ndarray | None = None,
        mirror: tuple[int, ...] = (),
        periodic: tuple[int, ...] = (),
    ) -> None:
        self.shape = tuple(shape)
        self.largest_radius = largest_radius
        self.mirror = tuple(mirror)
        self.periodic = tuple(periodic)
        self._within = None if within is None else 1.0 * within
        self._its_spectrum = None if within is None else rfftn(self._within, self._padded)

    def __call__(self, field: Any, radius: Any) -> jax.Array:
        """The filtered field. It can be differentiated by the radius too."""
        return mirrored(self._filtered(field, radius), self.mirror)

    def _filtered(self, field: Any, radius: Any) -> jax.Array:
        offsets, padded, within = self._offsets, self._padded, self._within
        distance = reduce(np.hypot, np.ix_(*offsets))
        cone = jnp.where(radius > distance, radius - distance, 0.0)
        cone = jnp.where(radius <= self.largest_radius, cone, jnp.nan)
        # The cone is even, so its spectrum is a product with cosines along each axis.
        cosines = [
            np.cos(2 * np.pi * np.outer(np.arange(n), offset) / n)
            for n, offset in zip(padded, offsets, strict=True)
        ]
        cosines[-1] = cosines[-1][: padded[-1] // 2 + 1]
        spectrum = _along_each_axis(cosines, cone)

        def weighted(transformed: Any) -> jax.Array:
            return jnp.fft.irfftn(transformed * spectrum, padded)[*map(slice, self.shape)]

        if within is None:
            places = [np.arange(n)[:, None] + o for n, o in zip(self.shape, offsets, strict=True)]
            inside = [
                1.0 * ((p >= 0) & (p < len(p)) | (axis in self.periodic))
                for axis, p in enumerate(places)
            ]
            return weighted(jnp.fft.rfftn(field, padded)) / _along_each_axis(inside, cone)
        total = within * weighted(self._its_spectrum) + 1 - within
        return within * weighted(jnp.fft.rfftn(within * field, padded)) / total

    @property
    def _offsets(self) -> list[np.ndarray]:
        reaches = [min(math.ceil(self.largest_radius) - 1, n - 1) for n in self.shape]
        return [np.arange(-reach, reach + 1) for reach in reaches]

    @property
    def _padded(self) -> list[int]:
        """The FFT wraps around, so every axis that is not periodic is padded."""
        return [
            n if axis in self.periodic else next_fast_len(n + offset[-1], real=True)
            for axis, (n, offset) in enumerate(zip(self.shape, self._offsets, strict=True))
        ]


def mirrored(field: Any, axes: tuple[int, ...]) -> Any:
    """The mean of `field` and its mirror images."""
    for axis in axes:
        field = (field + field[(slice(None),) * axis + (slice(None, None, -1),)]) / 2
    return field


def _along_each_axis(matrices: list[np.ndarray], array: jax.Array) -> jax.Array:
    if len(matrices) == 2:
        return matrices[0] @ array @ matrices[1].T
    return jnp.einsum("Xx,Yy,Zz,xyz->XYZ", *matrices, array)


def with_mirror_images(marked: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
    """The `marked` elements, and their images along those axes."""
    return mirrored(1.0 * marked, axes) > 0
