"""Closed surfaces by marching cubes. Lengths are in elements."""

import numpy as np

GAP = 0.004
"""Samples and faces stay this far apart, so that no two corners coincide."""


def marched(values: np.ndarray, places: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The corners and triangles where `values`, sampled at `places` along each axis, pass 0."""
    from skimage.measure import marching_cubes

    indices, triangles, *_ = marching_cubes(values, 0.0, gradient_direction="ascent")
    along = zip(indices.T, places, strict=True)
    return np.stack([np.interp(i, np.arange(len(p)), p) for i, p in along], axis=1), triangles


def of_elements(solid: np.ndarray) -> np.ndarray:
    """Their facets, with a slight chamfer that parts elements which share only an edge."""
    values = np.pad(np.kron(solid, np.ones((2, 2, 2))), 1) - 0.55
    places = [(np.arange(count + 1)[:, None] + (-GAP, GAP)).ravel() for count in solid.shape]
    corners, triangles = marched(values, places)
    return corners[triangles]
