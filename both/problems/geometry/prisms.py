"""Regions as exact shapes, with their sharp corners. Lengths are in elements."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from both.problems.geometry.regions import Region
from both.topopt.mesh.grid import Grid

_SHARP = np.radians(30)
"""The turn of an outline from which it is a corner, and no piece of a curve."""


class Corner(NamedTuple):
    """A convex corner of a `prism`'s outline, and the direction into that. In 3D it is an edge."""

    prism: "Prism"
    point: np.ndarray
    inward: np.ndarray

    def nodes(self, grid: Grid, factor: int = 1) -> np.ndarray:
        """Those nearest to it, on a grid so many times as fine; none on the edge of the mesh."""
        nodes = np.zeros(grid.nodes, bool)
        at = np.round(factor * self.point).astype(int)
        if (at > 0).all() and (at < np.take(grid.shape, self.prism.across)).all():
            first, last = np.clip(factor * np.array(self.prism.ends), 0, max(grid.shape))
            edge: list[int | slice] = list(at)
            edge.insert(self.prism.axis, slice(int(first), int(last) + 1))
            nodes[*edge[: grid.axes]] = True
        return nodes


class Prism(NamedTuple):
    """A shapely `outline` across `axis`, between two `ends` along it. Lengths are in elements."""

    outline: Any
    axis: int = 2
    ends: tuple[float, float] = (-np.inf, np.inf)

    @property
    def across(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.axis]

    @property
    def is_box(self) -> bool:
        return bool(self.outline.equals(self.outline.envelope))

    def elements(self, mesh: tuple[int, ...]) -> np.ndarray:
        """Those that have their centre in it."""
        centres = np.indices(mesh) + 0.5
        inside = shapely.contains_xy(self.outline, *centres[self.across])
        if len(mesh) == 2:
            return inside
        return inside & (self.ends[0] < centres[self.axis]) & (centres[self.axis] < self.ends[1])

    def corners(self) -> Iterator[Corner]:
        """Those of its outline, and of a box in 3D those along the other two axes too."""
        sides = [self]
        if self.is_box and self.axis == 2 and np.isfinite(self.ends).all():
            x, y, right, top = self.outline.bounds
            back, front = self.ends
            sides.append(Prism(shapely.box(y, back, top, front), 0, (x, right)))
            sides.append(Prism(shapely.box(x, back, right, front), 1, (y, top)))
        for side in sides:
            for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(side.outline))):
                points = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
                # Directions are complex numbers, of which `sign` gives the unit vectors.
                leaving = np.sign((np.roll(points, -1, axis=0) - points) @ (1, 1j))
                arriving = np.roll(leaving, 1)
                sharp = np.angle(leaving / arriving) > _SHARP
                inward = np.sign(leaving - arriving)
                for point, way in zip(points[sharp], inward[sharp], strict=True):
                    yield Corner(side, point, np.array([way.real, way.imag]))


def prism_of(region: Region, grid: Grid) -> Prism:
    if grid.axes == 2:
        return Prism(region.outline(grid))
    return Prism(region.outline(grid), region.along, region.exact_ends(grid)[region.along])
