"""Struts that join to the part each solid region which no load needs. Lengths are in elements."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from both.topopt import Structure

_LEAST_RADIUS = 1.0
"""That of a strut. A contour through the elements' centres may break a narrower one."""
_MARGIN = 0.25
"""What is added to the radius that `min_width` asks for, as a contour cuts off some of it."""


def loose(structure: Structure, material: np.ndarray) -> np.ndarray:
    """The pieces of `material` that hold a solid region, and on which no load acts."""
    bodies = structure.bodies(material)
    return bodies.part(structure.solid) & ~np.isin(bodies.labels, bodies.loaded)


def struts(structure: Structure, material: np.ndarray) -> np.ndarray | None:
    """The distance into the struts at the elements' centres, if any is needed and has room."""
    radius = max(structure.width / 2 + _MARGIN, _LEAST_RADIUS)
    centres = np.moveaxis(np.indices(material.shape), 0, -1)
    depth = None
    while (path := _shortest_path(structure, material)) is not None:
        distance, _ = KDTree(path).query(centres)
        for axis in structure.mirror:
            distance = np.minimum(distance, np.flip(distance, axis))
        own = np.where(structure.domain, radius - distance, -np.inf)
        depth = own if depth is None else np.maximum(depth, own)
        material = material | (depth > 0)
    return depth


def _shortest_path(structure: Structure, material: np.ndarray) -> np.ndarray | None:
    """Points along the shortest way through the domain, from the loaded part to a loose piece."""
    from skimage.graph import MCP_Geometric

    unjoined = loose(structure, material)
    if not unjoined.any():
        return None
    carrying = structure.bodies(material).part(structure.solid) & ~unjoined
    costs = np.where(structure.domain, 1.0, np.inf)
    # Diagonal steps make a shorter way, but must not slip between two corners of the void.
    roomy = ndimage.minimum_filter(structure.domain, 3, mode="nearest") | material
    searches = (
        MCP_Geometric(np.where(roomy, costs, np.inf), fully_connected=True),
        MCP_Geometric(costs, fully_connected=False),
    )
    for search in searches:
        distance, _ = search.find_costs(np.argwhere(carrying))
        distance = np.where(unjoined, distance, np.inf)
        if np.isfinite(distance.min()):
            steps = np.array(search.traceback(np.argwhere(distance == distance.min())[0]))
            path = _straightened(steps, structure.domain)
            if _joins(path, structure.domain):
                return path
    return None


def _straightened(steps: np.ndarray, domain: np.ndarray) -> np.ndarray:
    """Points on straight lines that skip as many of the `steps` as the `domain` allows."""
    lines = []
    first = 0
    while first < len(steps) - 1:
        for last in range(len(steps) - 1, first, -1):
            line = np.linspace(steps[first], steps[last], 8 * (last - first) + 1)
            if _joins(line, domain):
                break
        lines.append(line)
        first = last
    return np.concatenate(lines)


def _joins(points: np.ndarray, domain: np.ndarray) -> bool:
    """Whether every element whose centre is next to one of the `points` lies in the `domain`."""
    return bool((ndimage.map_coordinates(1.0 * domain, points.T, order=1) > 1 - 1e-9).all())
