"""The smooth shape of a plane design. Lengths are in elements."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from benchmarks.export.given import Given, union_of
from benchmarks.export.png import covered

_FINER = 2
"""The samples of the field to an element's side, between which its contour is straight."""
_PRECISION = 1 / 256
"""The grid that corners are rounded to."""
_CLEARANCE = 1 / 32
"""Half the width of the narrowest gap that stays open."""
_STRAIGHT = 0.004
"""A corner that is nearer than this to the line between its neighbours is left out."""


@dataclass(frozen=True)
class Outline:
    """Where `field`, which is known at the centres of the elements, is positive."""

    field: np.ndarray
    given: Given

    @cached_property
    def polygons(self) -> Any:
        given = self.given
        solid = [prism.outline for prism in given.solid]
        shape = shapely.union_all([*_positive(self.field), *solid, union_of(given.pads)])
        if given.fillet:
            shape = shape.buffer(given.fillet).buffer(-given.fillet) | shape
        void = shapely.union_all([prism.outline for prism in given.void])
        return _clean((shape & shapely.box(0, 0, *self.field.shape)) - void)

    @property
    def volume(self) -> float:
        return float(self.polygons.area)

    @property
    def pieces(self) -> int:
        return len(shapely.get_parts(self.polygons))

    def covered(self, cells: int) -> np.ndarray:
        """The share that it covers of each of the `cells` squared parts of every element."""
        return covered(self.polygons, self.field.shape, cells)

    def points(self, apart: float) -> np.ndarray:
        """Points on its edges, at most so far apart."""
        return shapely.get_coordinates(shapely.segmentize(self.polygons, apart))


def _positive(field: np.ndarray) -> np.ndarray:
    """The polygons in which a cubic spline through `field` is positive."""
    values = np.pad(field, 1, "edge")
    x, y = (np.arange(_FINER * (count - 1) + 1) / _FINER for count in values.shape)
    fine = ndimage.map_coordinates(values, np.meshgrid(x, y, indexing="ij"), mode="nearest")
    contours = contourpy.contour_generator(x - 0.5, y - 0.5, fine.T, fill_type="OuterOffset")
    polygons = []
    for points, ends in zip(*contours.filled(0, 1e9), strict=True):
        outer, *holes = np.split(points, ends[1:-1])
        polygons.append(shapely.Polygon(outer, holes))
    return shapely.make_valid(polygons)


def _clean(shape: Any) -> Any:
    """With no crumbs, no boundaries that touch, and corners that single precision tells apart."""
    closed = shape.buffer(_CLEARANCE, join_style="mitre").buffer(-_CLEARANCE, join_style="mitre")
    parts = shapely.get_parts(shapely.set_precision(closed.simplify(_STRAIGHT), _PRECISION))
    kept = [part for part in parts if part.area > min(0.5, shape.area / 2)]
    return shapely.MultiPolygon(kept).simplify(0)
