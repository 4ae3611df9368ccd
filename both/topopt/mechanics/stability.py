"""The judge's check of linear buckling: in the mesh's own axes, and sideways for a plate.

It finds the largest `1 / factor`. Void has no stress, so its modes lie at 0 and do no harm.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from both.topopt.equations.elasticity import softening, strain_of
from both.topopt.mechanics.accurate import Accurate, Response
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.structure import Structure
from both.topopt.solvers.eigen import Eigenproblem
from both.topopt.solvers.multigrid import NotConvergedError
from both.topopt.solvers.solver import Solver, fastest

_SOLVES = (14, 50, 200)
"""The solves of each attempt. Members in tension take many, as they buckle under the reversed
loads."""
_TOLERANCE = 0.03
"""On the first mode's relative residual."""
_SHEAR_FACTOR = 5 / 6
"""The shear correction factor of a Mindlin plate."""
_GROUND = 1e-14
"""A spring at each unknown of a plate, which may be free to slide sideways."""


class Buckling(NamedTuple):
    """The first way in which a part buckles, over all load cases.

    Attributes:
        factor: On the loads. It is infinite if the part would first be strained by 100%, and NaN
            if the eigensolver did not converge.
        mode: The displacements of the nodes, with a largest of 1. Sideways, there is one for each.
        fold: Each element's strain energy in that mode.
        trouble: Why there is no factor.
    """

    factor: float
    mode: np.ndarray | None = None
    fold: np.ndarray | None = None
    case: int = 0
    trouble: str = ""

    def where(self, structure: Structure) -> str:
        """In words that follow "buckles"."""
        assert self.fold is not None
        loads = f"load case {self.case + 1}" if len(structure.loads) > 1 else "its load"
        return f"at {self.factor:.3g} times {loads}, and folds at {structure.place(self.fold)}"

    def width(self, part: np.ndarray) -> float:
        """That of the member which folds, in elements."""
        assert self.fold is not None
        depth = ndimage.distance_transform_edt(np.pad(part, 1))[(slice(1, -1),) * part.ndim]
        return float(2 * ndimage.maximum_filter(depth, 5).flat[self.fold.argmax()])


def in_plane(accurate: Accurate, part: np.ndarray, response: Response | None = None) -> Buckling:
    """That of a part which covers this share of each element. The mesh may have three axes too."""
    problem = Eigenproblem(accurate.solver, softening(accurate.grid), 1)
    return _first_buckling(accurate, part, problem, response)


def sideways(accurate: Accurate, part: np.ndarray) -> Buckling:
    """That of a plane design as a plate, out of its plane.

    A support that holds a direction also keeps the plate from tilting that way, as if it ran
    through the thickness. It holds the plate sideways too, unless it looks like a line of symmetry:
    it holds only the direction across an edge of the mesh, along most of that edge.
    """
    structure = accurate.structure
    material = accurate.physics.material
    symmetry = np.zeros(structure.grid.nodes, bool)
    for axis, side in np.ndindex(2, 2):
        edge = (slice(None),) * axis + (-side,)
        on_part = structure.grid.nodes_of(structure.domain)[edge]
        symmetry[edge] |= 2 * structure.fixed[*edge, ..., axis][on_part].sum() > on_part.sum()
    held = structure.fixed.all(axis=-1) | (structure.fixed.any(axis=-1) & ~symmetry)
    fixed = np.concatenate([held[..., None], structure.fixed], axis=-1)
    plate = replace(structure, fixed=fixed, loads=np.zeros((1, *fixed.shape)))
    element = _plate(material.plane_stress, material.thickness / structure.spacing)
    solver = Solver(plate, element, fastest(plate, direct=True), np.full(fixed.shape, _GROUND))
    found = _first_buckling(
        accurate, part, Eigenproblem(solver, softening(accurate.grid), 1, [1, 0, 0])
    )
    return found if found.mode is None else found._replace(mode=found.mode[..., :1])


def energy(solver: Solver, moved: np.ndarray) -> np.ndarray:
    """In proportion to each element's strain energy, as if it were solid."""
    local = np.concatenate(solver.structure.grid.at_corners(moved), axis=-1)
    return np.sum((local @ solver.element) * local, axis=-1)


def _first_buckling(
    accurate: Accurate, part: np.ndarray, problem: Eigenproblem, response: Response | None = None
) -> Buckling:
    """The lowest factor over the load cases, with its mode."""
    physics = accurate.physics
    solver = problem.solver
    first = Buckling(math.inf)
    response = response or accurate.respond(1.0 * part)
    strains = response.centres * part[..., None] / physics.material.young
    moduli = physics.void + (1 - physics.void) * part
    nodes = accurate.grid.nodes_of(part >= 0.5)[..., None]
    for case, weights in enumerate(strains):
        largest = float(np.abs(weights).max())
        if not largest:
            continue
        try:
            value, mode = _largest(problem, moduli, weights, largest)
        except (ArithmeticError, NotConvergedError) as error:
            return Buckling(math.nan, trouble=str(error))
        if value > max(largest, 1 / first.factor):
            fold = part * energy(solver, mode)
            size = np.linalg.norm(mode * nodes * problem.acting, axis=-1).max()
            first = Buckling(float(1 / value), mode * nodes / size, fold, case)
    return first


def _largest(problem: Eigenproblem, moduli: np.ndarray, weights: np.ndarray, floor: float) -> Any:
    """The largest eigenvalue and its mode, from ever longer attempts."""
    for solves in _SOLVES:
        problem.floor = 0.0 if solves == _SOLVES[0] else floor  # a short pass may miss a mode
        try:
            (value,), (mode,) = problem.solve(moduli, weights, solves, _TOLERANCE)
            break
        except ArithmeticError:
            if solves == _SOLVES[-1]:
                raise
    return value, mode


def _plate(hooke: np.ndarray, thickness: float) -> np.ndarray:
    """A unit square of a Mindlin plate, over its thickness, with a deflection and two tilts at
    each corner. The shear strains are tied at the middles of the edges (MITC4), so it cannot lock.
    """
    grid = Grid((1, 1))
    matrix = np.zeros((4, 3, 4, 3))

    def shear(axis: int, point: tuple[float, ...]) -> np.ndarray:
        tied = np.where(np.arange(2) == axis, 0.5, point)
        strain = np.zeros((4, 3))
        strain[:, 0] = grid.gradients(tuple(tied))[axis]
        strain[:, 1 + axis] = np.where(grid.corners, tied, 1 - tied).prod(axis=1)
        return strain

    for point in grid.gauss_points:
        bending = strain_of(grid.gradients(point))
        matrix[:, 1:, :, 1:] += (
            thickness**2 / 12 * (bending.T @ hooke @ bending).reshape(4, 2, 4, 2)
        )
        for strain in (shear(0, point), shear(1, point)):
            matrix += _SHEAR_FACTOR * hooke[2, 2] * np.multiply.outer(strain, strain)
    return matrix.reshape(12, 12) / len(grid.gauss_points)
