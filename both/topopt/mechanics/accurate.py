"""The judge's mechanics: elements that bend without locking, and stress at the surface.

Bilinear elements make a member one element thick half again too stiff in bending, and lock near
Poisson's ratio 0.5. These have the incompatible modes of Wilson's element, which are condensed, so
they share the unknowns and the solvers. Nothing here is a JAX function, so nothing is compiled.
"""

import itertools
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from both.topopt.equations.base import work_by_case
from both.topopt.equations.elasticity import Analysis, Elasticity, strain_of
from both.topopt.mechanics.fitted import Fitted
from both.topopt.mechanics.stairs import without_stairs
from both.topopt.mesh.grid import Grid
from both.topopt.solvers.solver import Solver, fastest


class Response(NamedTuple):
    """By load case, in the problem's units.

    Attributes:
        displacements: Those of the nodes.
        stresses: Their components at each node: the mean of the elements around it.
        centres: Their components at each element's centre, as if it were solid.
    """

    displacements: np.ndarray
    stresses: np.ndarray
    centres: np.ndarray


class Wilson(Elasticity):
    """Elasticity with these elements, for an optimization that must see members bend."""

    def element_matrix(self) -> np.ndarray:
        return _element(self.grid, self._hooke)[0]


class Accurate:
    """The structure and material of `physics`, whose meter also counts the work done here."""

    def __init__(self, physics: Elasticity) -> None:
        self.physics = physics
        self.structure = physics.structure
        self.grid = physics.grid
        hooke = physics.material.stiffness(self.grid.axes)
        grid = self.grid
        self._element, strain = _element(grid, hooke)
        unit = physics.stress_scale / physics.solution_scale
        self._hooke = hooke
        self._unit = unit
        self._at_corners = [unit * hooke @ strain(corner) for corner in grid.corners]
        self._at_centre = unit * hooke @ strain((0.5,) * grid.axes)

    def analyse(self, part: np.ndarray) -> Analysis:
        """That of a black and white design. Its `stress` is not 0 in void that is strained."""
        if self.grid.axes == 2 and self.solver.backend != "multigrid":
            return self._on_outline(part)
        response = self.respond(part.astype(float))
        work = work_by_case(self.structure.loads_on(part), response.displacements)
        nodal = von_mises(response.stresses)
        centres = von_mises(response.centres)
        peaks = part * without_stairs(nodal, centres, part | self._held)
        return Analysis(response.displacements, centres, peaks, work)

    def _on_outline(self, part: np.ndarray) -> Analysis:
        """The same on the mesh that is fitted to the part's smooth outline."""
        physics = self.physics
        assembly = self.solver.assembly
        shares = self._shares(part)
        mesh = Fitted(part | self._held, self.structure, self._hooke)
        fitted = mesh.elements
        loads = self.structure.loads_on(part)
        entries = assembly.entries(np.where(part, 1.0, physics.void) * ~fitted)
        entries += assembly.entries_of(fitted, mesh.matrices)
        self.solver.restart()
        moved = self.solver.solve_outside(entries, loads, physics.solver) / physics.resistance()
        local = self._local(moved)
        corners = np.array([local @ matrix.T for matrix in self._at_corners])
        own = np.einsum("keij,cej->kcei", mesh.at_corners, local[:, fitted])
        corners[:, :, fitted] = self._unit * own
        centres = corners.mean(axis=0)
        nodal = von_mises(self.grid.summed(list(map(np.multiply, shares, corners))))
        inside = self.grid.summed([share * centres for share in shares])
        nodal.reshape(len(nodal), -1)[:, mesh.smooth] = mesh.on_surface(self._unit * moved, inside)
        centres = von_mises(centres)
        acting = self.structure.fixed.any(axis=-1) | self.structure.loads.any(axis=(0, -1))
        peaks = part * without_stairs(nodal, centres, part | self._held, acting)
        return Analysis(moved, centres, peaks, work_by_case(loads, moved))

    def respond(self, cover: np.ndarray) -> Response:
        """To the loads, where material covers this share of each element."""
        self.solver.restart()
        moved = self._solve(cover, self.structure.loads_on(cover))
        local = self._local(moved)
        shares = zip(self._shares(cover), self._at_corners, strict=True)
        stresses = self.grid.summed([share * (local @ matrix.T) for share, matrix in shares])
        return Response(moved, stresses, local @ self._at_centre.T)

    def slope(
        self, cover: np.ndarray, response: Response, by_motion: np.ndarray, by_stress: np.ndarray
    ) -> np.ndarray:
        """The derivative, by each element's cover, of a weighted sum over cases and nodes: of
        how far they move, and of their von Mises stress. It takes one adjoint solve."""
        moved = response.displacements
        stresses = response.stresses
        length = np.linalg.norm(moved, axis=-1, keepdims=True)
        loads = by_motion[..., None] * moved / np.where(length > 0, length, 1)
        size = von_mises(stresses)[..., None]
        pull = (
            by_stress[..., None]
            * (stresses @ _von_mises_form(stresses))
            / np.where(size > 0, size, 1)
        )
        corners = zip(
            self._shares(cover), self.grid.at_corners(pull), self._at_corners, strict=True
        )
        forces = sum((share * each) @ matrix for share, each, matrix in corners)
        loads += self.grid.summed(np.split(forces, len(self._at_corners), axis=-1))
        adjoint = self._local(self._solve(cover, loads))
        energy = np.sum((adjoint @ self._element) * self._local(moved), axis=(0, -1))
        heavier = 0  # more cover is also more weight
        if self.structure.weight is not None:
            heavier = adjoint.sum(axis=0) @ np.resize(self.structure.weight, len(self._element))
        return heavier / len(self._at_corners) - self.physics.resistance() * energy

    @cached_property
    def _held(self) -> np.ndarray:
        """The elements that cannot move at all. They are a wall, whether or not they are filled."""
        return np.asarray(self._local(self.structure.fixed).all(axis=-1))

    @cached_property
    def solver(self) -> Solver:
        plain = self.physics.solver
        iterates = self.grid.axes == 2 and plain.backend == "multigrid"
        # Multigrid takes only square elements, so it is kept for the meshes that need it.
        backend = fastest(self.structure) if iterates else plain.backend
        return Solver(self.structure, self._element, backend, plain.springs)

    def _solve(self, cover: np.ndarray, loads: np.ndarray) -> np.ndarray:
        physics = self.physics
        moduli = physics.void + (1 - physics.void) * cover
        forces = np.where(self.structure.fixed, 0.0, loads)
        return self.solver.solve_outside(moduli, forces, physics.solver) / physics.resistance()

    def _local(self, nodal: np.ndarray) -> np.ndarray:
        return np.concatenate(self.grid.at_corners(nodal), axis=-1)

    def _shares(self, cover: np.ndarray) -> list[np.ndarray]:
        """Each element's weight at each of its corners. One that is held has no stress."""
        weight = np.where(self._held, 0.0, cover)
        total = np.maximum(self.grid.around_nodes(weight).sum(axis=0), 1e-30)
        return [weight[..., None] / each for each in self.grid.at_corners(total[..., None])]


def von_mises(stresses: np.ndarray) -> np.ndarray:
    """From the normal components and then the shears, on the last axis."""
    return np.sqrt(
        np.maximum(np.sum((stresses @ _von_mises_form(stresses)) * stresses, axis=-1), 0)
    )


def _von_mises_form(stresses: np.ndarray) -> np.ndarray:
    """The matrix whose quadratic form in these stresses is the square of von Mises's."""
    normal = 2 if stresses.shape[-1] == 3 else 3
    form = 3 * np.eye(stresses.shape[-1])
    form[:normal, :normal] = 1.5 * np.eye(normal) - 0.5
    return form


def _element(grid: Grid, hooke: np.ndarray) -> tuple[np.ndarray, Callable[..., np.ndarray]]:
    """The condensed matrix, and for any point the map from the unknowns to the strains."""
    plain = [strain_of(grid.gradients(point)) for point in grid.gauss_points]
    modes = [_modes(point) for point in grid.gauss_points]
    coupling = sum(g.T @ hooke @ b for g, b in zip(modes, plain, strict=True))
    condensed = np.linalg.solve(sum(g.T @ hooke @ g for g in modes), coupling)

    def strain(point: tuple[float, ...]) -> np.ndarray:
        return strain_of(grid.gradients(point)) - _modes(point) @ condensed

    return np.mean([b.T @ hooke @ b for b in map(strain, grid.gauss_points)], axis=0), strain


def _modes(point: tuple[float, ...]) -> np.ndarray:
    """The strains of a parabola along each axis, and in a cube three changes of volume."""
    offset = np.subtract(point, 0.5)
    bending = strain_of(np.diag(offset))
    if len(offset) == 2:
        return bending
    swelling = [a * b for a, b in itertools.combinations(offset, 2)]
    return np.hstack([bending, np.outer([1, 1, 1, 0, 0, 0], swelling)])
