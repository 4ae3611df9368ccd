"""The closed surface of a three-dimensional design, by marching cubes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

GAP = 0.004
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
        at = [(np.arange(round(p[-1]) * cells * 2) + 0.5) / cells / 2 for p in self.places]
        values = resampled(self.values, self.places, at)
        parts = [count for side in values.shape for count in (side // 2, 2)]
        return (0.5 + 2 * cells * values).clip(0, 1).reshape(parts).mean((1, 3, 5), np.float64)

    def points(self, apart: float) -> np.ndarray:
        """Points on it, about so far apart."""
        steps = round(1 / apart)
        weights = np.array([(a, b, steps - a - b) for a in range(steps) for b in range(steps - a)])
        return (weights / steps @ self.facets).reshape(-1, 3)


def of_elements(solid: np.ndarray) -> Surface:
    """Their faces, with a slight chamfer that parts elements which share only an edge."""
    values = np.pad(np.kron(solid, np.ones((2, 2, 2))), 1) - 0.55
    return Surface(values, [(np.arange(n + 1)[:, None] + (-GAP, GAP)).ravel() for n in solid.shape])


def resampled(values: np.ndarray, old: list[np.ndarray], new: list[np.ndarray]) -> np.ndarray:
    for axis, (places, at) in enumerate(zip(old, new, strict=True)):
        weights = np.array([np.interp(at, places, unit) for unit in np.eye(len(places))])
        values = np.moveaxis(np.moveaxis(values, axis, -1) @ weights, -1, axis)
    return values
