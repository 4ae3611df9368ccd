"""A regular grid of equal square or cubic elements. It alone knows how many axes there are."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
"""The corners of the unit square, counter-clockwise from the bottom left."""
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
"""The two Gauss points between 0 and 1."""

GAUSS_POINTS = tuple(itertools.product(_GAUSS, repeat=2))
"""The 2x2 Gauss rule on the unit square; each point weighs 1/4."""


@dataclass(frozen=True)
class Grid:
    """Elements along each axis, and the length of their sides. Arrays are indexed `[x, y]`."""

    shape: tuple[int, ...]
    spacing: float = 1.0
    mirror: tuple[int, ...] = ()
    """The axes along which a place and its mirror image must round to matching nodes."""

    @property
    def axes(self) -> int:
        return len(self.shape)

    @property
    def nodes(self) -> tuple[int, ...]:
        return tuple(count + 1 for count in self.shape)

    @property
    def corners(self) -> list[tuple[int, ...]]:
        """An element's nodes as offsets, counter-clockwise from the bottom left."""
        layers = itertools.product((0, 1), repeat=self.axes - 2)
        return [(*corner, *layer) for layer in layers for corner in _SQUARE]

    @property
    def gauss_points(self) -> list[tuple[float, ...]]:
        """On the unit element. They weigh the same."""
        return list(itertools.product(_GAUSS, repeat=self.axes))

    def gradients(self, point: tuple[float, ...]) -> np.ndarray:
        """Those of the unit element's shape functions at `point`, shape `[axes, corners]`."""
        corners = np.array(self.corners).T
        factors = np.where(corners, np.c_[list(point)], 1 - np.c_[list(point)])
        others = [math.prod(np.delete(factors, axis, 0)) for axis in range(self.axes)]
        return (2 * corners - 1) * np.array(others)

    def at_corners(self, nodal: Any) -> list[Any]:
        """For each corner, the values `[..., *nodes, d]` that the elements have there."""
        return [nodal[..., *map(slice, at, np.add(at, self.shape)), :] for at in self.corners]

    def summed(self, by_corner: list[np.ndarray]) -> np.ndarray:
        """The reverse of `at_corners`: at each node, the sum of what the elements have there."""
        cases, *_, components = by_corner[0].shape
        total = np.zeros((cases, *self.nodes, components))
        for view, values in zip(self.at_corners(total), by_corner, strict=True):
            view += values
        return total

    def nodes_of(self, elements: np.ndarray) -> np.ndarray:
        """Which nodes belong to at least one of the marked elements."""
        return np.logical_or.reduce(self.around_nodes(elements))

    def elements_of(self, nodal: np.ndarray) -> np.ndarray:
        """For each element, the highest value at its nodes: whether any is marked."""
        return np.maximum.reduce(self.at_corners(nodal[..., None]))[..., 0]

    def around_nodes(self, elements: np.ndarray) -> np.ndarray:
        """For each corner, the element that has a node there; 0 past the edge of the grid."""
        padded = np.pad(elements, 1)
        return np.array(
            [padded[*(slice(1 - i, -i or None) for i in corner)] for corner in self.corners]
        )


def shape_gradients(x: float, y: float) -> np.ndarray:
    """The x and y derivatives of the unit square's four bilinear shape functions, `[2, 4]`.

    Examples:
        >>> topopt.shape_gradients(0.5, 0.5)[0].tolist()
        [-0.5, 0.5, 0.5, -0.5]
    """
    return Grid((1, 1)).gradients((x, y))
