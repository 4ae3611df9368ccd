"""The mesh of a plane part, with the nodes of its staircases moved onto its smooth outline."""

import numpy as np
from scipy import ndimage

from both.topopt.equations.elasticity import strain_of
from both.topopt.mechanics.outline import outline
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.structure import Structure

_SQUARE = Grid((1, 1))
_CORNERS = np.array(_SQUARE.corners)
"""Those of the unit square."""
_POINTS = np.array(_SQUARE.gauss_points)
"""Its Gauss points."""
_GRADIENTS = np.array([_SQUARE.gradients(point) for point in _SQUARE.gauss_points])
"""Those of its shape functions, at each Gauss point."""
_STRAINS = np.array([strain_of(unit[:, None]) for unit in np.eye(2)])
"""For a unit slope along each axis, the map from a displacement to the strains."""
_TO_CORNERS = np.linalg.inv(np.prod(1 - np.abs(_POINTS[:, None] - _CORNERS), axis=-1))
"""It extrapolates from the Gauss points to the corners."""
_LEAST_AREA = 0.1
"""The share of its area that an element keeps at each Gauss point."""
_RETREAT = 0.8
"""The factor on the moves of an element's nodes, for as long as it keeps less."""
_BEYOND = np.array([[0.0, 0.0, 0.8], [0.0, 0.5, 2.5]])
"""At steps the elements become triangles, which are too stiff in bending. So the rise of the stress
towards the surface is continued by a share that is fitted to beam theory: between steps, at one,
and on a diagonal. The second row is for members that are less than two elements thick."""


class Fitted:
    """Its elements are Taylor's form of Wilson's, which is exact under uniform stress in any shape.

    Attributes:
        elements: Which of them are no longer square.
        matrices: The stiffness of each of those.
        at_corners: For each corner and each of those, the map from its unknowns to its stresses.
        smooth: The flat indices of the nodes at which the outline is free and has no corner.
    """

    def __init__(self, part: np.ndarray, structure: Structure, hooke: np.ndarray) -> None:
        grid = structure.grid
        self._part = part
        self._grid = grid
        self._thin = grid.nodes_of(part & ~ndimage.binary_opening(part, np.ones((2, 2)))).ravel()
        self._moves, self._triples = outline(part, structure, self._thin)
        self.smooth = self._triples[:, 1]
        self.elements = part & grid.elements_of(np.abs(self._moves).sum(axis=-1) > 0)

        # Take back the moves until no element is crushed.
        crushed = np.zeros_like(part)
        while True:
            moves = [at[self.elements] for at in grid.at_corners(self._moves)]
            corners = _CORNERS + np.stack(moves, 1)
            jacobians = _GRADIENTS @ corners[:, None]
            adjugates = jacobians[..., ::-1, ::-1].mT * [[1, -1], [-1, 1]]
            areas = np.sum(jacobians[..., 0, :] * adjugates[..., 0], axis=-1)
            crushed[self.elements] = areas.min(axis=1) < _LEAST_AREA
            if not crushed.any():
                break
            self._moves[grid.nodes_of(crushed)] *= _RETREAT

        # Each element has 8 unknowns at its corners, and 4 incompatible modes that are condensed.
        bending = adjugates.mean(axis=1, keepdims=True) * (_POINTS - 0.5)[:, None]
        slopes = np.concatenate([adjugates @ _GRADIENTS, bending], axis=-1)
        strains = np.tensordot(slopes, _STRAINS, (2, 0)).swapaxes(2, 3).reshape(-1, 4, 3, 12)
        stresses = hooke @ strains / areas[..., None, None]
        whole = strains.reshape(-1, 12, 12).mT @ stresses.reshape(-1, 12, 12) / 4
        modes = np.linalg.solve(whole[:, 8:, 8:], whole[:, 8:, :8])
        self.matrices = whole[:, :8, :8] - whole[:, :8, 8:] @ modes
        at_points = stresses[..., :8] - stresses[..., 8:] @ modes[:, None]
        self.at_corners = np.tensordot(_TO_CORNERS, at_points, (1, 1))

    def on_surface(self, moved: np.ndarray, inside: np.ndarray) -> np.ndarray:
        """By load case, the stress at the `smooth` nodes, from the stretch of the outline.

        `moved` is in units that make a strain a stress. `inside` has, at each node, the mean
        stresses at the centres around it.
        """
        part = self._part
        grid = self._grid
        nodes = self.smooth
        sides = self._triples[:, ::2]
        places = (np.indices(grid.nodes).transpose(1, 2, 0) + self._moves).reshape(-1, 2)
        moved = moved.reshape(len(moved), -1, 2)
        edges = places[sides] - places[nodes, None]
        lengths = np.linalg.norm(edges, axis=-1)
        longer = np.sum((moved[:, sides] - moved[:, nodes, None]) * edges, axis=-1) / lengths
        stress = longer.sum(axis=-1) / lengths.sum(axis=-1)
        rise = stress - inside.reshape(len(moved), -1, 3)[:, nodes, :2].sum(axis=-1)
        corner = grid.around_nodes(part).sum(axis=0).ravel()[self._triples] != 2
        row = self._thin[nodes].astype(int)
        column = np.select([corner.all(axis=1), corner[:, 1]], [2, 1], default=0)
        beyond = _BEYOND[row, column]
        return np.maximum(np.abs(stress), np.abs(stress + beyond * rise))
