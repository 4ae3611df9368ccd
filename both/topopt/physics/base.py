"""What every linear equation on the grid shares."""

from abc import ABC, abstractmethod
from typing import Any

import jax
import numpy as np

from both.topopt.material import VOID_MODULUS, simp
from both.topopt.solvers.solver import Backend, Solver
from both.topopt.structure import Structure


class Physics(ABC):
    """`K(density) u = loads`, with `K = sum(simp(density, penal) * element matrix)`.

    A subclass gives the element matrix, and may add responses. The loads are divided by
    `load_scale`, so that an optimization takes the same path in any unit. For the structure's own
    loads, multiply the solution by `load_scale`, and compliance by its square.

    Args:
        structure: The grid, with as many unknowns at each node as the element matrix has.
        backend: As for `Solver`.
        void: The modulus of a density of 0.

    Attributes:
        solver: Give it to a `Problem` as its `meter`.
        load_scale: The sum of the magnitudes of the nodal loads in the heaviest load case.
    """

    def __init__(
        self, structure: Structure, backend: Backend = "auto", void: float = VOID_MODULUS
    ) -> None:
        self.structure, self.grid, self.void = structure, structure.grid, void
        self.solver = Solver(structure, self.element_matrix(), backend)
        loads = np.where(structure.fixed, 0.0, structure.loads)
        sizes = np.hypot.reduce(np.abs(loads), axis=-1)
        self.load_scale = float(sizes.sum(axis=tuple(range(1, sizes.ndim))).max())
        if not self.load_scale > 0:
            raise ValueError("loads: no force acts on a node that can move")
        # Rounded, so that the last bit of a division cannot set two units of force apart.
        self._loads = (loads / self.load_scale * 2.0**44).round() / 2.0**44

    @abstractmethod
    def element_matrix(self) -> np.ndarray:
        """That of a solid unit element, for the unknowns at each of its corners in turn."""

    def compliance(self, density: Any, penal: Any) -> jax.Array:
        """`loads . u`, summed over load cases. It is self-adjoint: its gradient needs no solve."""
        return self.solver.compliance(simp(density, penal, self.void), self._loads)

    def solution(self, density: Any, penal: Any) -> jax.Array:
        """`u`, shape `[load cases, *nodes, unknowns]`. A gradient takes an adjoint solve."""
        return self.solver.solve(simp(density, penal, self.void), self._loads)
