"""Corner joints: nodes at which elements touch and share no side.

The finite elements pass force through such a node. A real part cannot, as the joint has no width.
In three dimensions that holds for a shared edge too.
"""

from functools import cache

import numpy as np
from scipy import ndimage

from both.topopt.mesh.grid import Grid

_EMPTY = 1e-3
"""The density up to which an element is too empty to become a bridge."""


@cache
def piece_tables(axes: int) -> tuple[np.ndarray, np.ndarray]:
    """For each pattern of material around a node, and each of the elements there in array order:
    the piece that it belongs to, from 1, and whether it is the best kind of gap to fill."""
    count = 2**axes
    numbers = np.arange(2**count)[:, None]  # a pattern has a bit for each element
    bits = np.arange(count)
    patterns = ((numbers >> bits) & 1).reshape(-1, *(2,) * axes)
    labels = np.array([ndimage.label(each)[0].ravel() for each in patterns])
    pieces = labels.max(axis=1)
    pieces_once_filled = np.where(labels > 0, count, pieces[numbers | (1 << bits)])
    fewest = pieces_once_filled.min(axis=1, keepdims=True)
    return labels, (pieces_once_filled == fewest) & (labels == 0)


def patterns_around_nodes(material: np.ndarray) -> np.ndarray:
    """For each node, which of the elements around it are solid, as the bits of a number."""
    padded = np.pad(material, 1).astype(np.uint8)
    nodes = Grid(material.shape).nodes
    patterns = np.zeros(nodes, np.uint8)
    for bit, at in enumerate(np.ndindex((2,) * material.ndim)):
        patterns |= padded[*map(slice, at, np.add(at, nodes))] << bit
    return patterns


def corner_joints(material: np.ndarray) -> np.ndarray:
    """Which nodes are such joints."""
    labels, _ = piece_tables(material.ndim)
    has_several_pieces = labels.max(axis=1) > 1
    return has_several_pieces[patterns_around_nodes(material)]


def bridges(material: np.ndarray, density: np.ndarray) -> np.ndarray:
    """The elements at each corner joint and the densest one that joins them, if it is gray."""
    labels, joining = piece_tables(material.ndim)
    patterns = patterns_around_nodes(material)
    joints = np.argwhere((labels.max(axis=1) > 1)[patterns])
    own = patterns[*joints.T]
    around = tuple(np.moveaxis(joints[:, None] + list(np.ndindex((2,) * material.ndim)), -1, 0))
    gaps = np.where(joining[own], np.pad(density, 1)[around], -np.inf)
    kept = (labels[own] > 0) | (np.arange(gaps.shape[1]) == gaps.argmax(axis=1)[:, None])
    kept &= gaps.max(axis=1, keepdims=True) > _EMPTY
    found = np.zeros(np.add(material.shape, 2), bool)
    found[*(along[kept] for along in around)] = True
    return found[(slice(1, -1),) * material.ndim]


def bridged(material: np.ndarray, density: np.ndarray) -> np.ndarray:
    """`material` with its `bridges`, and those of any joints that they make in turn."""
    more = bridges(material, density)
    while (more & ~material).any():
        material = material | more
        more = bridges(material, density)
    return material
