"""Corner joints: nodes at which elements touch and share no side.

The finite elements pass force through such a node. A real part cannot, as the joint has no width.
In three dimensions that holds for a shared edge too.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from both.topopt.equations.base import Physics
from both.topopt.mesh.grid import Grid

_EMPTY = 1e-3
_GROUND = 1e-12
"""A spring at each unknown, for the bodies that are free to move in a way that no load works on."""
_RESIDUAL = 1e-4


@cache
def _tables(axes: int) -> tuple[np.ndarray, np.ndarray]:
    """For each pattern of material around a node, and each of the elements there in array order:
    the piece that it belongs to, from 1, and whether it is the best kind of gap to fill."""
    count = 2**axes
    patterns = (np.arange(2**count)[:, None] >> np.arange(count) & 1).reshape(-1, *(2,) * axes)
    labels = np.array([ndimage.label(each)[0].ravel() for each in patterns])
    pieces = labels.max(axis=1)
    filled = pieces[np.arange(2**count)[:, None] | 1 << np.arange(count)]
    filled = np.where(labels > 0, count, filled)
    return labels, (filled == filled.min(axis=1, keepdims=True)) & (labels == 0)


def _patterns(material: np.ndarray) -> np.ndarray:
    padded, nodes = np.pad(material, 1).astype(np.uint8), Grid(material.shape).nodes
    patterns = np.zeros(nodes, np.uint8)
    for bit, at in enumerate(np.ndindex((2,) * material.ndim)):
        patterns |= padded[*map(slice, at, np.add(at, nodes))] << bit
    return patterns


def corner_joints(material: np.ndarray) -> np.ndarray:
    """Which nodes are such joints."""
    return (_tables(material.ndim)[0].max(axis=1) > 1)[_patterns(material)]


def bridges(material: np.ndarray, density: np.ndarray) -> np.ndarray:
    """The elements at each corner joint and the densest one that joins them, if it is gray."""
    (labels, joining), patterns = _tables(material.ndim), _patterns(material)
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
    while ((more := bridges(material, density)) & ~material).any():
        material = material | more
    return material


def severed(physics: Physics, material: np.ndarray) -> np.ndarray:
    """The solution in the problem's units, with every corner joint cut."""
    structure, grid = physics.structure, physics.grid
    loads = np.where(structure.fixed, 0.0, structure.loads_on(material)) / physics.load_scale
    whole = np.asarray(structure.fixed.any(axis=-1) | structure.loads.any(axis=(0, -1)))
    own = np.arange(structure.fixed.size).reshape(structure.fixed.shape)
    # Each piece at a joint gets a node of its own.
    labels, patterns = _tables(grid.axes)[0], grid.at_corners(_patterns(material)[..., None])
    places = [np.ravel_multi_index(np.subtract(1, at), (2,) * grid.axes) for at in grid.corners]
    corners = zip(
        grid.at_corners(own), grid.at_corners(~whole[..., None]), patterns, places, strict=True
    )
    unknowns = [
        first[material]
        + own.size * cut[material] * (labels[pattern[material], place] - 1).astype(int)
        for first, cut, pattern, place in corners
    ]
    used, local = np.unique(np.concatenate(unknowns, -1), return_inverse=True)
    original, first = used % own.size, used < own.size
    ground = np.full(len(used), _GROUND)
    if structure.springs is not None:
        ground += first * structure.springs.ravel()[original] / physics.resistance()
    free = ~structure.fixed.ravel()[original]
    forces = loads.reshape(len(loads), -1)[:, original]
    solve = _factorized if grid.axes == 2 else _iterated
    found = solve(physics.solver.element, local, ground, free, forces)
    solution = np.zeros((len(loads), own.size))
    solution[:, used[first]] = physics.solution_scale * found[:, first]
    return solution.reshape(loads.shape)


def _factorized(element: Any, local: Any, ground: Any, free: Any, forces: Any) -> np.ndarray:
    rows, columns = local.repeat(len(element), axis=1), np.tile(local, len(element))
    entries = np.tile(element.ravel(), len(local))
    matrix = sparse.csc_array((entries, (rows.ravel(), columns.ravel())))
    matrix = (matrix + sparse.diags_array(ground))[free][:, free]
    factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    solution = np.zeros(forces.shape)
    solution[:, free] = factor.solve(forces[:, free].T).T
    return solution


def _iterated(element: Any, local: Any, ground: Any, free: Any, forces: Any) -> np.ndarray:
    """The part is of one material, so Jacobi's preconditioner will do."""

    def product(moved: np.ndarray) -> np.ndarray:
        return free * (
            np.bincount(local.ravel(), (moved[local] @ element).ravel()) + ground * moved
        )

    matrix = LinearOperator((len(free),) * 2, product, dtype=float)
    diagonal = np.bincount(local.ravel(), np.tile(np.diag(element), len(local))) + ground
    jacobi = sparse.diags_array(free / diagonal)
    solutions = [cg(matrix, force, rtol=_RESIDUAL, maxiter=20_000, M=jacobi) for force in forces]
    return np.array([np.full(len(free), np.nan) if failed else u for u, failed in solutions])
