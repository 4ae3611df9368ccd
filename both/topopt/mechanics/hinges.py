"""What a part does once its corner joints are cut, which shows whether it rests on a hinge."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from both.topopt.equations.base import Physics
from both.topopt.mesh.joints import patterns_around_nodes, piece_tables

_GROUND = 1e-12
"""A spring at each unknown, for the bodies that are free to move in a way that no load works on."""
_RESIDUAL = 1e-4
"""The relative residual at which conjugate gradients stop."""
_MOST_ITERATIONS = 20_000
"""If they need more, the solution is NaN."""


def severed(physics: Physics, material: np.ndarray) -> np.ndarray:
    """The solution in the problem's units, with every corner joint cut."""
    structure = physics.structure
    grid = physics.grid
    loads = np.where(structure.fixed, 0.0, structure.loads_on(material)) / physics.load_scale
    own = np.arange(structure.fixed.size).reshape(structure.fixed.shape)
    # Each piece at a joint gets a node of its own, unless a load or a support keeps the node whole.
    # The unknowns of the n-th further piece are numbered n times `own.size` after the first's.
    whole = np.asarray(structure.fixed.any(axis=-1) | structure.loads.any(axis=(0, -1)))
    labels, _ = piece_tables(grid.axes)
    patterns = grid.at_corners(patterns_around_nodes(material)[..., None])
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
    original = used % own.size
    first = used < own.size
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
        of_elements = np.bincount(local.ravel(), (moved[local] @ element).ravel())
        return free * (of_elements + ground * moved)

    matrix = LinearOperator((len(free),) * 2, product, dtype=float)
    diagonal = np.bincount(local.ravel(), np.tile(np.diag(element), len(local))) + ground
    jacobi = sparse.diags_array(free / diagonal)
    solutions = [
        cg(matrix, force, rtol=_RESIDUAL, maxiter=_MOST_ITERATIONS, M=jacobi) for force in forces
    ]
    return np.array([np.full(len(free), np.nan) if failed else u for u, failed in solutions])
