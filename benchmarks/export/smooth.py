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
_PRECISION = 1 / 256
_CLEARANCE = 1 / 32


@dataclass(frozen=True)
class Outline:
    """Where `field`, which is known at the centres of the elements, is positive."""

    field: np.ndarray
    given: Given

    @cached_property
    def polygons(self) -> Any:
        values, given = np.pad(self.field, 1, "edge"), self.given
        x, y = (np.arange(_FINER * (count - 1) + 1) / _FINER for count in values.shape)
        fine = ndimage.map_coordinates(values, np.meshgrid(x, y, indexing="ij"), mode="nearest")
        contours = contourpy.contour_generator(x - 0.5, y - 0.5, fine.T, fill_type="OuterOffset")
        rings = [np.split(p, ends[1:-1]) for p, ends in zip(*contours.filled(0, 1e9), strict=True)]
        pieces = shapely.make_valid([shapely.Polygon(outer, holes) for outer, *holes in rings])
        solid = [prism.outline for prism in given.solid]
        shape = shapely.union_all([*pieces, *solid, union_of(given.pads)])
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


def _clean(shape: Any) -> Any:
    """With no crumbs, no boundaries that touch, and corners that single precision tells apart."""
    closed = shape.buffer(_CLEARANCE, join_style="mitre").buffer(-_CLEARANCE, join_style="mitre")
    parts = shapely.get_parts(shapely.set_precision(closed.simplify(0.004), _PRECISION))
    kept = [part for part in parts if part.area > min(0.5, shape.area / 2)]
    return shapely.MultiPolygon(kept).simplify(0)
