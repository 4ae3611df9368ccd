"""Plane-stress analysis of a density field, with SIMP stiffness."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.topopt.element import stiffness_matrix, stress_matrix
from both.topopt.solver import Backend, Solver
from both.topopt.structure import Structure

VOID_MODULUS = 1e-6


def simp(density: Any, penal: Any, void: float = VOID_MODULUS) -> jax.Array:
    """The modulus `void + (1 - void) * density ** penal`, with finite derivatives at 0."""
    return void + (1 - void) * jnp.exp(penal * jnp.log(jnp.maximum(density, 1e-14)))


class Elasticity:
    """Displacements, compliance and stress of a structure.

    It analyses the loads divided by `load_scale`, so that an optimization takes the same path in
    any unit of force. For the structure's own loads, multiply displacements and stresses by
    `load_scale`, and compliance by its square.

    Attributes:
        load_scale: The sum of the magnitudes of the nodal forces in the heaviest load case.
    """

    def __init__(
        self, structure: Structure, backend: Backend = "auto", void: float = VOID_MODULUS
    ) -> None:
        self.structure, self.void = structure, void
        self.solver = Solver(structure, stiffness_matrix(), backend)
        loads = np.where(structure.fixed, 0.0, structure.loads)
        self.load_scale = float(np.hypot(loads[..., 0], loads[..., 1]).sum(axis=(1, 2)).max())
        if not self.load_scale > 0:
            raise ValueError("loads: no force acts on a node that can move")
        # Rounded, so that the last bit of a division cannot set two units of force apart.
        self._loads = (loads / self.load_scale * 2.0**44).round() / 2.0**44

    def compliance(self, density: Any, penal: Any) -> jax.Array:
        """The work of the loads, summed over load cases."""
        return self.solver.compliance(simp(density, penal, self.void), self._loads)

    def displacements(self, density: Any, penal: Any) -> jax.Array:
        """Shape `[load cases, nx + 1, ny + 1, 2]`."""
        return self.solver.solve(simp(density, penal, self.void), self._loads)

    def von_mises(self, displacements: jax.Array) -> jax.Array:
        """The stress at each element's centre if it were solid, shape `[load cases, nx, ny]`."""
        stress = self.solver.at_elements(displacements) @ stress_matrix().T
        xx, yy, xy = jnp.moveaxis(stress, -1, 0)
        return jnp.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2 + 1e-30)
