"""The closed surface of a three-dimensional design, by marching cubes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks.export.design import StoredDesign
from benchmarks.export.fairing import faired

_GAP = 0.004
"""Samples stay this far apart in place and from the level, so that no two corners coincide."""


@dataclass(frozen=True)
class Surface:
    """Where `values`, sampled at `places` along each axis, pass 0. Lengths are in elements."""

    values: np.ndarray
    places: list[np.ndarray]

    @cached_property
    def facets(self) -> np.ndarray:
        from skimage.measure import marching_cubes

        indices, triangles, *_ = marching_cubes(self.values, 0.0, gradient_direction="ascent")
        along = zip(indices.T, self.places, strict=True)
        return np.stack([np.interp(i, np.arange(len(p)), p) for i, p in along], axis=1)[triangles]

    @property
    def volume(self) -> float:
        return float(np.linalg.det(self.facets).sum() / 6)

    def covered(self, cells: int) -> np.ndarray:
        """The share that it encloses of each of the `cells` cubed parts of every element."""
        values = self.values.astype(np.float32)
        for axis, places in enumerate(self.places):
            at = (np.arange(round(places[-1]) * cells * 2) + 0.5) / cells / 2
            weights = np.array([np.interp(at, places, u) for u in np.eye(len(places))], np.float32)
            values = np.moveaxis(np.moveaxis(values, axis, -1) @ weights, -1, axis)
        parts = [count for side in values.shape for count in (side // 2, 2)]
        return (values > 0).reshape(parts).mean(axis=(1, 3, 5))


def of_elements(solid: np.ndarray) -> Surface:
    """Their faces, with a slight chamfer that parts elements which share only an edge."""
    values = np.pad(np.kron(solid, np.ones((2, 2, 2))), 1) - 0.55
    return Surface(
        values, [(np.arange(n + 1)[:, None] + (-_GAP, _GAP)).ravel() for n in solid.shape]
    )


def smoothed(design: StoredDesign, domain: np.ndarray | None) -> Surface:
    """The contour that keeps the volume. It holds the centre of every element that was judged.

    On a design like noise, the volume jumps with the level. That keeps the faces of its elements.
    """
    solid = design.solid
    field = faired(design, None if domain is None else ~domain)
    places = [np.r_[0, _GAP, np.arange(n) + 0.5, n - _GAP, n] for n in solid.shape]

    def above(level: float) -> Surface:
        values = np.where(solid, np.maximum(field - level, 2 * _GAP), field - level)
        if domain is not None:
            values = np.where(domain, values, -np.abs(values))
        values = np.where(np.abs(values) < _GAP, np.copysign(_GAP, values), values)
        return Surface(np.pad(np.pad(values, 1, "edge"), 1, constant_values=-0.5), places)

    low, high = -0.9, 1.5
    for _ in range(18):
        excess = (surface := above(middle := (low + high) / 2)).volume / solid.sum() - 1
        if abs(excess) < 2e-3:
            break
        low, high = (middle, high) if excess > 0 else (low, middle)
    return surface if abs(excess) < 0.01 else of_elements(solid)
