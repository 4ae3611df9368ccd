"""The boundary of square elements, without points where it touches itself, or of polygons."""

from typing import Any, NamedTuple

import numpy as np
import shapely

BRIDGE = 0.125
"""Where two elements touch only at a corner, each gap's tip moves back this far in x and y."""

_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
"""Where each side of an element starts, counter-clockwise from the bottom left."""
_ALONG = np.roll(_CORNERS, -1, axis=0) - _CORNERS
"""The direction of each side."""
_OUTWARD = np.roll(_ALONG, 1, axis=0)
"""The outward normal of each side."""


class Sides(NamedTuple):
    """The four sides of each solid element, counter-clockwise.

    Attributes:
        centre: Shape `[elements, 2]`.
        start: Shape `[elements, 4, 2]`.
        end: The same. It is the next side's start, except at a bridge.
        exposed: Whether the side borders on void, shape `[elements, 4]`.
    """

    centre: np.ndarray
    start: np.ndarray
    end: np.ndarray
    exposed: np.ndarray


def sides(solid: np.ndarray) -> Sides:
    """The sides of the elements of `solid`, with each contact at a corner widened to a bridge."""
    padded = np.pad(solid, 1)
    cells = np.argwhere(solid)[:, None]

    def filled(offset: np.ndarray) -> np.ndarray:
        return padded[tuple(np.moveaxis(cells + 1 + offset, -1, 0))]

    exposed = ~filled(_OUTWARD)

    def tip(corners: np.ndarray, toward: np.ndarray) -> np.ndarray:
        pinched = exposed & filled(_OUTWARD + toward) & ~filled(toward)
        return cells + corners + BRIDGE * pinched[..., None] * (_OUTWARD - toward)

    return Sides(cells[:, 0] + 0.5, tip(_CORNERS, -_ALONG), tip(_CORNERS + _ALONG, _ALONG), exposed)


def loops(solid: np.ndarray) -> list[np.ndarray]:
    """The corners of each closed boundary, with the material on its left."""
    _, start, end, exposed = sides(solid)
    following = dict(zip(map(tuple, start[exposed]), map(tuple, end[exposed]), strict=True))
    found = []
    while following:
        points = list(following.popitem())
        while (point := following.pop(points[-1])) != points[0]:
            points.append(point)
        loop = np.array(points)
        leaving = np.roll(loop, -1, axis=0) - loop
        found.append(loop[(leaving != np.roll(leaving, 1, axis=0)).any(axis=1)])
    return found


def polygon_loops(shape: Any) -> list[np.ndarray]:
    """The same for a shapely geometry."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return [shapely.get_coordinates(ring)[:-1] for ring in rings]
