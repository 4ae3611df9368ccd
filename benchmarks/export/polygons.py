"""The boundaries of a shapely geometry, and the solid that it is the face of."""

from typing import Any

import numpy as np
import shapely

from benchmarks.export.stl import extruded


def loops(shape: Any) -> list[np.ndarray]:
    """The corners of each closed boundary, with the material on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return [shapely.get_coordinates(ring)[:-1] for ring in rings]


def facets(shape: Any, top: float) -> np.ndarray:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    face = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    rings = loops(shape)
    following = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    return extruded(face, np.concatenate(rings), following, top)
