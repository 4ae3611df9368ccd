"""Watertight solids: every edge belongs to exactly two facets."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.export.outline import polygon_loops, sides

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
"""The record of one facet in a binary STL."""


def extruded_elements(solid: np.ndarray, top: float) -> np.ndarray:
    """The facets of the elements of `solid`, extruded."""
    centre, start, end, exposed = sides(solid)
    centre = np.broadcast_to(centre[:, None], start.shape)
    following = np.roll(start, -1, axis=1)
    bridges = np.stack([centre, end, following], axis=2)[(end != following).any(axis=-1)]
    face = np.concatenate([np.stack([centre, start, end], axis=2).reshape(-1, 3, 2), bridges])
    return _extruded(face, start[exposed], end[exposed], top)


def extruded_polygons(shape: Any, top: float) -> np.ndarray:
    """The facets of a shapely geometry, extruded."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    face = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    rings = polygon_loops(shape)
    following = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    return _extruded(face, np.concatenate(rings), following, top)


def _extruded(face: np.ndarray, first: np.ndarray, second: np.ndarray, top: float) -> np.ndarray:
    """From counter-clockwise triangles, and the ends of the boundary's edges in that sense."""
    return np.concatenate(
        [
            _lifted(face, (top, top, top)),
            _lifted(face[:, ::-1], (0, 0, 0)),
            _lifted(np.stack([first, second, second], axis=1), (0, 0, top)),
            _lifted(np.stack([first, second, first], axis=1), (0, top, top)),
        ]
    )


def write_stl(corners: np.ndarray, path: Path) -> None:
    """A binary STL of facets with the shape `[facets, 3, 3]`."""
    normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets = np.zeros(len(corners), _FACET)
    facets["corners"] = corners
    facets["normal"] = normal / np.linalg.norm(normal, axis=1)[:, None]
    path.write_bytes(b"both".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def _lifted(triangles: np.ndarray, heights: tuple[float, float, float]) -> np.ndarray:
    return np.dstack([triangles, np.broadcast_to(heights, triangles.shape[:2])])
