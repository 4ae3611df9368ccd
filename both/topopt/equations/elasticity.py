"""Linear elasticity: bilinear squares in plane stress, or trilinear cubes."""

import itertools
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Compiled
from both.topopt.equations.base import Physics
from both.topopt.equations.material import VOID_MODULUS, Material
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.structure import Structure
from both.topopt.solvers.solver import Backend


class Analysis(NamedTuple):
    """By load case: displacements, von Mises stress at centres and at its peak, and compliance."""

    displacements: np.ndarray
    stress: np.ndarray
    peak_stress: np.ndarray
    compliance: np.ndarray


class Elasticity(Physics):
    """Displacements, compliance and stress of a structure, with the arguments of `Physics`.

    Attributes:
        displacement_scale: What turns its displacements into the units of loads and `material`.
        stress_scale: The same for its stresses.

    Examples:
        >>> physics = topopt.Elasticity(topopt.mbb_beam(16, 8))
        >>> physics.analyse(np.ones((16, 8))).displacements.shape
        (1, 17, 9, 2)
    """

    traced = ("_hooke",)

    def __init__(
        self,
        structure: Structure,
        backend: Backend = "auto",
        void: float = VOID_MODULUS,
        material: Material | None = None,
    ) -> None:
        material = material or Material()
        self.material = material
        self._hooke = material.stiffness(structure.grid.axes)
        self._depth = material.thickness if structure.grid.axes == 2 else structure.spacing
        super().__init__(structure, backend, void)
        self.displacement_scale = self.solution_scale
        self.stress_scale = self.load_scale / (self.grid.spacing * self._depth)

    def on(self, structure: Structure, backend: Backend = "auto") -> "Elasticity":
        """The same material on another mesh."""
        return type(self)(structure, backend, self.void, self.material)

    def resistance(self) -> float:
        return self.material.young * self._depth

    def element_matrix(self) -> np.ndarray:
        return _integrated(self.grid, self._hooke)

    def displacements(self, density: Any, penal: Any) -> jax.Array:
        """The `solution`, shape `[load cases, *nodes, axes]`."""
        return self.solution(density, penal)

    def stresses(self, displacements: Any, point: tuple[float, ...] | None = None) -> jax.Array:
        """The normal stresses and then the shears, on the last axis, as in `von_mises`."""
        grid = self._unit_grid
        matrix = self._hooke @ strain_of(grid.gradients(point or (0.5,) * grid.axes))
        return self.solver.at_elements(displacements) @ matrix.T

    def von_mises(
        self, displacements: jax.Array, point: tuple[float, ...] | None = None
    ) -> jax.Array:
        """The stress at `point` of each element, by default its centre, as if it were solid.

        In the plane it is `sqrt(xx^2 - xx yy + yy^2 + 3 xy^2)`.
        """
        stresses = jnp.moveaxis(self.stresses(displacements, point), -1, 0)
        if self._unit_grid.axes == 2:
            xx, yy, xy = stresses
            return jnp.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2 + 1e-30)
        normal = jnp.sum((stresses[:3] - jnp.roll(stresses[:3], 1, axis=0)) ** 2, axis=0)
        return jnp.sqrt(normal / 2 + 3 * jnp.sum(stresses[3:] ** 2, axis=0) + 1e-30)

    def peak_von_mises(self, displacements: jax.Array) -> jax.Array:
        """The highest at each element's Gauss points. They see bending; its centre does not."""
        points = self._unit_grid.gauss_points
        return jnp.stack([self.von_mises(displacements, at) for at in points]).max(axis=0)

    def analyse(self, density: np.ndarray, penal: float = 1.0) -> Analysis:
        """One analysis, in the units of the loads. Stresses are weighted by the density."""
        moved, work = self.solved(density, penal)
        centres, peaks = jax.device_get(self._stresses(moved / self.solution_scale))
        weight = self.stress_scale * density
        return Analysis(moved, weight * centres, weight * peaks, work)

    @cached_property
    def _stresses(self) -> Compiled:
        return Compiled(_stresses, self)


def stiffness_matrix(poisson: float = 0.3) -> np.ndarray:
    """The 8x8 integral of `B' D B` over a unit square, for x and y at each corner in turn.

    Examples:
        >>> int(np.linalg.matrix_rank(topopt.stiffness_matrix(poisson=0.3)))
        5
    """
    return _integrated(Grid((1, 1)), Material(poisson=poisson).plane_stress)


def _stresses(physics: Elasticity, moved: jax.Array) -> tuple[jax.Array, jax.Array]:
    return physics.von_mises(moved), physics.peak_von_mises(moved)


def _integrated(grid: Grid, hooke: np.ndarray) -> np.ndarray:
    """The integral of `B' D B` over a unit element."""
    strains = [strain_of(grid.gradients(point)) for point in grid.gauss_points]
    return np.mean([b.T @ hooke @ b for b in strains], axis=0)


def softening(grid: Grid) -> np.ndarray:
    """Minus the stress stiffness of a unit element, for each of its stresses being 1."""
    slopes = np.array([grid.gradients(point) for point in grid.gauss_points])
    products = np.einsum("pai,pbj->abij", slopes, slopes) / len(slopes)
    matrices = []
    for a, b in _pairs(grid.axes):
        normal = a == b
        matrices.append(products[a, a] if normal else products[a, b] + products[b, a])
    return -np.array(matrices)


def _pairs(axes: int) -> list[tuple[int, int]]:
    """The two axes of each component of stress: the normal ones, and then the shears."""
    return [*((a, a) for a in range(axes)), *itertools.combinations(range(axes), 2)]


def strain_of(gradients: np.ndarray) -> np.ndarray:
    """From the unknowns of some shape functions to strains, given their `[axes, functions]`."""
    count = len(gradients)
    pairs = _pairs(count)
    strain = np.zeros((len(pairs), gradients.size))
    for row, (a, b) in enumerate(pairs):
        strain[row, a::count] = gradients[b]
        strain[row, b::count] = gradients[a]
    return strain
