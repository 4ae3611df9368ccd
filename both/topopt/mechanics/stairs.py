"""The peak stress beside staircases that are not `Fitted`: in 3D, and at loads and supports.

Each step is a notch that raises the stress, and that the part does not have once it is
smooth. A corner whose sides are both longer than one element is the part's own, and counts.
"""

import itertools
from typing import Any

import numpy as np
from scipy import ndimage

from both.topopt.mesh.grid import Grid

_NOTCH = 4 / 3
"""The most that a step is taken to raise the stress at an element's centre. A neck is no step."""
_CROSS = ndimage.generate_binary_structure(2, 1)
"""A node and its four neighbours."""


def without_stairs(
    nodal: np.ndarray, centres: np.ndarray, part: np.ndarray, among: Any = True
) -> np.ndarray:
    """Each element's highest stress by load case, from that at the nodes and at the centres.

    Beside a step, a node has at most the mean of the surface around it, less its outer corners.
    Only the steps `among` these nodes count.
    """
    grid = Grid(part.shape)
    steps = _steps(part) & among
    if not steps.any():
        return part * np.maximum(grid.elements_of(nodal), centres)
    filled = grid.around_nodes(part).mean(axis=0)
    surface = 1.0 * ((filled >= 0.5) & (filled < 1))
    near = ndimage.maximum_filter(steps, 3)
    total = ndimage.uniform_filter(nodal * surface, 3, mode="constant", axes=range(1, nodal.ndim))
    share = ndimage.uniform_filter(surface, 3, mode="constant")
    mean = total / np.maximum(share, 1e-9)
    nodal = np.where(near & (share > 1e-9), np.minimum(nodal, mean), nodal)
    centres = np.where(grid.elements_of(near), centres / _NOTCH, centres)
    return part * np.maximum(grid.elements_of(nodal), centres)


def _steps(part: np.ndarray) -> np.ndarray:
    """The nodes at which, in some layer of elements, an inner corner is next to one outer corner.

    Between two, the edge runs at 45 degrees, where the elements show no notch.
    """
    found = np.zeros(Grid(part.shape).nodes, bool)
    for plane in itertools.combinations(range(part.ndim), 2):
        count = _to_nodes(part.astype(np.int8), plane)
        outer = ndimage.correlate((count == 1).astype(np.int8), _CROSS, mode="constant", axes=plane)
        steps = (count == 3) & (outer == 1)
        across = tuple(set(range(part.ndim)) - set(plane))
        found |= _to_nodes(steps.astype(np.int8), across) > 0
    return found


def _to_nodes(values: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
    """The sums of the two neighbours along each of these axes."""
    for axis in axes:
        padded = np.pad(np.moveaxis(values, axis, 0), [(1, 1)] + [(0, 0)] * (values.ndim - 1))
        values = np.moveaxis(padded[1:] + padded[:-1], 0, axis)
    return values
