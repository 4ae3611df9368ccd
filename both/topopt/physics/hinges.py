"""Corner joints: nodes at which two elements touch and share no edge.

The finite elements pass force through such a node. A real part cannot, as the joint has no width.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from both.topopt.grid import Grid
from both.topopt.physics.base import Physics

_EMPTY = 1e-3
_GROUND = 1e-12
"""A spring at each unknown, for the bodies that are free to move in a way that no load works on."""


def corner_joints(material: np.ndarray) -> np.ndarray:
    """Which nodes are such joints."""
    a, b, c, d = Grid(material.shape).around_nodes(material)
    return (a == c) & (b == d) & (a != b)


def bridges(material: np.ndarray, density: np.ndarray) -> np.ndarray:
    """The two elements at each corner joint and the denser one beside them, if it is gray."""
    found = np.zeros_like(material)
    for x, y in np.argwhere(corner_joints(material)):
        around = np.s_[x - 1 : x + 1, y - 1 : y + 1]
        gaps = np.where(material[around], -np.inf, density[around])
        if gaps.max() > _EMPTY:
            found[around] |= material[around] | (np.arange(4).reshape(2, 2) == gaps.argmax())
    return found


def bridged(material: np.ndarray, density: np.ndarray) -> np.ndarray:
    """`material` with its `bridges`, and those of any joints that they make in turn."""
    while ((more := bridges(material, density)) & ~material).any():
        material = material | more
    return material


def severed(physics: Physics, material: np.ndarray) -> np.ndarray:
    """The solution in the problem's units, with every corner joint cut."""
    structure, grid = physics.structure, physics.grid
    loads = np.where(structure.fixed, 0.0, structure.loads) / physics.load_scale
    cut = corner_joints(material) & ~structure.fixed.any(axis=-1) & ~loads.any(axis=(0, -1))
    own = np.arange(structure.fixed.size).reshape(structure.fixed.shape)
    twin = own + own.size * cut[..., None]
    # The element above a joint, whose first two corners are its lower ones, gets a node of its own.
    corners = grid.at_corners(twin)[:2] + grid.at_corners(own)[2:]
    used, local = np.unique(np.concatenate(corners, -1)[material], return_inverse=True)
    element = physics.solver.element
    rows, columns = local.repeat(len(element), axis=1), np.tile(local, len(element))
    entries = np.tile(element.ravel(), len(local))
    matrix = sparse.csc_array((entries, (rows.ravel(), columns.ravel())))
    free = np.flatnonzero(~structure.fixed.ravel()[used % own.size])
    ground = np.full(2 * own.size, _GROUND)
    if structure.springs is not None:
        ground[: own.size] += structure.springs.ravel() / physics.resistance()
    matrix = (matrix + sparse.diags_array(ground[used]))[free][:, free]
    forces = loads.reshape(len(loads), -1)[:, used[free] % own.size]
    factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    solution = np.zeros((len(loads), 2 * own.size))
    solution[:, used[free]] = physics.solution_scale * factor.solve(forces.T).T
    return solution[:, : own.size].reshape(loads.shape)
