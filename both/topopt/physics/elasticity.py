"""Plane stress with bilinear (Q4) elements."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from both.topopt.grid import GAUSS_POINTS, shape_gradients
from both.topopt.material import VOID_MODULUS, Material
from both.topopt.physics.base import Physics
from both.topopt.solvers.solver import Backend
from both.topopt.structure import Structure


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
        compliance_scale: And for its compliance.
    """

    def __init__(
        self,
        structure: Structure,
        backend: Backend = "auto",
        void: float = VOID_MODULUS,
        material: Material | None = None,
    ) -> None:
        self.material = material = material or Material()
        super().__init__(structure, backend, void)
        self.displacement_scale = self.load_scale / (material.young * material.thickness)
        self.stress_scale = self.load_scale / (self.grid.spacing * material.thickness)
        self.compliance_scale = self.load_scale * self.displacement_scale

    def element_matrix(self) -> np.ndarray:
        return stiffness_matrix(self.material.poisson)

    def displacements(self, density: Any, penal: Any) -> jax.Array:
        """The `solution`, shape `[load cases, nx + 1, ny + 1, 2]`."""
        return self.solution(density, penal)

    def von_mises(
        self, displacements: jax.Array, point: tuple[float, ...] = (0.5, 0.5)
    ) -> jax.Array:
        """`sqrt(xx^2 - xx yy + yy^2 + 3 xy^2)` at `point` of each element, as if it were solid."""
        matrix = self.material.plane_stress @ _strain(*point)
        xx, yy, xy = jnp.moveaxis(self.solver.at_elements(displacements) @ matrix.T, -1, 0)
        return jnp.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2 + 1e-30)

    def peak_von_mises(self, displacements: jax.Array) -> jax.Array:
        """The highest at each element's Gauss points. They see bending; its centre does not."""
        return jnp.stack([self.von_mises(displacements, at) for at in GAUSS_POINTS]).max(axis=0)

    def analyse(self, density: np.ndarray, penal: float = 1.0) -> Analysis:
        """One analysis, in the units of the loads. Stresses are weighted by the density."""
        density = np.asarray(density, np.float64)
        moved, centres, peaks = jax.device_get(self._fields(density, penal))
        self.solver.check()
        moved, weight = self.displacement_scale * moved, self.stress_scale * density
        work = (self.structure.loads * moved).reshape(len(moved), -1).sum(axis=1)
        return Analysis(moved, weight * centres, weight * peaks, work)

    @cached_property
    def _fields(self) -> Callable[..., tuple[jax.Array, ...]]:
        def fields(density: jax.Array, penal: float) -> tuple[jax.Array, ...]:
            moved = self.displacements(density, penal)
            return moved, self.von_mises(moved), self.peak_von_mises(moved)

        return jax.jit(fields)


def stiffness_matrix(poisson: float = 0.3) -> np.ndarray:
    """The 8x8 integral of `B' D B` over a unit square, for x and y at each corner in turn."""
    strains = [_strain(*point) for point in GAUSS_POINTS]
    return np.mean([b.T @ Material(poisson=poisson).plane_stress @ b for b in strains], axis=0)


def _strain(x: float, y: float) -> np.ndarray:
    along_x, along_y = shape_gradients(x, y)
    strain = np.zeros((3, 8))
    strain[0, 0::2] = strain[2, 1::2] = along_x
    strain[1, 1::2] = strain[2, 0::2] = along_y
    return strain
