"""A smooth outline with the area of the thresholded design, in elements."""

from dataclasses import dataclass, field
from typing import Any

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from benchmarks.export.design import StoredDesign
from benchmarks.export.fairing import faired
from benchmarks.export.stl import extruded

_FINER = 2
_PRECISION = 1 / 256
_CLEARANCE = 1 / 32


@dataclass(frozen=True)
class Given:
    """What the outline keeps as it was described, as shapely geometries.

    Attributes:
        solid: It stays material.
        void: It stays empty, even inside `solid`.
        hollow: The elements of `void`. Members run on into them, and end at its exact edge.
    """

    solid: Any = field(default_factory=shapely.Polygon)
    void: Any = field(default_factory=shapely.Polygon)
    hollow: np.ndarray | None = None


def outline(design: StoredDesign, given: Given) -> Any:
    """The contour of the density at the level that keeps the area, as a shapely geometry."""
    values = np.pad(faired(design, given.hollow), 1, "edge")
    places = [np.arange(_FINER * (count - 1) + 1) / _FINER for count in values.shape]
    fine = ndimage.map_coordinates(values, np.meshgrid(*places, indexing="ij"), mode="nearest")
    contours = contourpy.contour_generator(
        places[0] - 0.5, places[1] - 0.5, fine.T, fill_type="OuterOffset"
    )
    frame = shapely.box(0, 0, *design.solid.shape)

    def above(level: float) -> Any:
        rings = [
            np.split(p, ends[1:-1]) for p, ends in zip(*contours.filled(level, 1e9), strict=True)
        ]
        pieces = shapely.make_valid([shapely.Polygon(each[0], each[1:]) for each in rings])
        shape = shapely.union_all([*pieces, given.solid]) & frame
        return shape - given.void

    low, high = -0.9, 0.9
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if above(middle).area > design.solid.sum() else (low, middle)
    return _clean(above(low))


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


def _clean(shape: Any) -> Any:
    """With no crumbs, no boundaries that touch, and corners that single precision tells apart."""
    closed = shape.buffer(_CLEARANCE, join_style="mitre").buffer(-_CLEARANCE, join_style="mitre")
    parts = shapely.get_parts(shapely.set_precision(closed.simplify(0.01), _PRECISION))
    kept = [part for part in parts if part.area > min(0.5, shape.area / 2)]
    return shapely.MultiPolygon(kept).simplify(0)
