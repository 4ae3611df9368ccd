"""Round reliefs at the sharp inner corners of a domain, at which stress would have no bound."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from both.problems.geometry.prisms import prism_of
from both.problems.geometry.regions import AXES, Region
from both.topopt.mesh.grid import Grid

_RADIUS = 3.0
"""That of a relief, in elements."""
_DEPTH = 0.1
"""How far beyond the corner a relief reaches, in elements."""
_SEVERITY = 1.4
"""The true stress at a relief, over that which the mesh shows."""
_ROOM = 4
"""The elements of domain that a corner needs all around, so that its relief cuts nothing off."""


def reliefs(
    grid: Grid, voids: Sequence[Region], domain: np.ndarray, kept: np.ndarray
) -> Iterator[Region]:
    """A circle at each corner of the `voids`, unless it would touch a node that is `kept`."""
    inner = grid.around_nodes(domain).mean(axis=0) > 0.5
    for void in voids:
        others = ~domain & ~void.elements(grid)
        cramped = ndimage.maximum_filter(grid.nodes_of(others), 2 * _ROOM - 1)
        for corner in prism_of(void, grid).corners():
            prism = corner.prism
            point = corner.point
            if min(*point, *(np.take(grid.shape, prism.across) - point)) < _ROOM:
                continue
            if not (corner.nodes(grid) & ndimage.maximum_filter(inner, 3) & ~cramped).any():
                continue
            centre = grid.spacing * (point + (_RADIUS - _DEPTH) * corner.inward)
            axis = AXES[prism.axis]
            radius = grid.spacing * _RADIUS
            table: dict[str, Any] = {
                "circle": {"centre": tuple(centre), "radius": radius, "axis": axis}
            }
            if grid.axes == 3:
                table[axis] = tuple(grid.spacing * end for end in prism.ends)
            relief = Region(**table)
            if not (grid.nodes_of(relief.elements(grid) & domain) & kept).any():
                yield relief


def severity(relieved: np.ndarray) -> np.ndarray:
    """A mesh shows only part of the stress in so small a curve: the factor, by element."""
    return np.where(ndimage.maximum_filter(relieved, 3), _SEVERITY, 1.0)
