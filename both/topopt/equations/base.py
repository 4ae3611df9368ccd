"""What every linear equation on the grid shares."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Compiled, Pytree
from both.topopt.equations.material import VOID_MODULUS, mass_share, simp
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.structure import Structure
from both.topopt.solvers.eigen import Eigenproblem
from both.topopt.solvers.solver import Backend, Solver

_LOAD_STEPS = 2.0**44
"""A scaled load is a whole multiple of one over this."""


class Physics(Pytree, ABC):
    """`K(density) u = loads`, with `K = sum(simp(density, penal) * element matrix)`.

    A subclass gives the element matrix, and may add responses. The loads are divided by
    `load_scale`, so that an optimization takes the same path in any unit. For the structure's own
    loads, multiply by `solution_scale` or `compliance_scale`.

    Args:
        structure: The grid, with as many unknowns at each node as the element matrix has.
        backend: As for `Solver`.
        void: The modulus of a density of 0.

    Attributes:
        solver: Give it to a `Problem` as its `meter`.
        load_scale: The sum of the magnitudes of the nodal loads in the heaviest load case.
        solution_scale: What turns its solution into the problem's units.
        compliance_scale: The same for its compliance.

    Examples:
        >>> class Heat(topopt.Physics):
        ...     def element_matrix(self):
        ...         slopes = [topopt.shape_gradients(*point) for point in topopt.GAUSS_POINTS]
        ...         return np.mean([each.T @ each for each in slopes], axis=0)
        >>> sink, heat = np.zeros((4, 2, 1), bool), np.zeros((1, 4, 2, 1))
        >>> sink[0], heat[0, -1] = True, 0.5
        >>> rod = Heat(topopt.Structure(np.zeros((3, 1)), sink, heat))
        >>> round(float(rod.compliance(np.ones((3, 1)), penal=3)), 6)
        3.0
    """

    traced: ClassVar[tuple[str, ...]] = ("solver", "_loads", "_weight", "void", "compliance_scale")
    static = ("_unit_grid",)

    def __init__(
        self, structure: Structure, backend: Backend = "auto", void: float = VOID_MODULUS
    ) -> None:
        self.structure = structure
        self.grid = structure.grid
        self.void = void
        self._unit_grid = Grid(structure.shape)
        resistance = self.resistance()
        springs = None if structure.springs is None else structure.springs / resistance
        self.solver = Solver(structure, self.element_matrix(), backend, springs)
        loads = np.where(structure.fixed, 0.0, structure.loads)
        heaviest = np.where(structure.fixed, 0.0, structure.loads_on(structure.domain))
        sizes = np.hypot.reduce(np.abs(heaviest), axis=-1)
        self.load_scale = float(sizes.sum(axis=tuple(range(1, sizes.ndim))).max())
        if not self.load_scale > 0:
            raise ValueError("loads: no force acts on a node that can move")
        self._loads = self._scaled(loads)
        self._weight = None if structure.weight is None else self._scaled(structure.weight)
        self.solution_scale = self.load_scale / resistance
        self.compliance_scale = self.load_scale * self.solution_scale

    def _scaled(self, forces: np.ndarray) -> np.ndarray:
        """Rounded, so that the last bit of a division cannot set two units of force apart."""
        return (forces / self.load_scale * _LOAD_STEPS).round() / _LOAD_STEPS

    def resistance(self) -> float:
        """What turns the element matrix into that of a real element, in the problem's units."""
        return 1.0

    @abstractmethod
    def element_matrix(self) -> np.ndarray:
        """That of a solid unit element, for the unknowns at each of its corners in turn."""

    def loads(self, density: Any, penal: Any) -> Any:
        """The structure's over `load_scale`, with the weight of this design if it has one."""
        if self._weight is None:
            return self._loads
        mass = density if penal is None else mass_share(density, penal)
        corners = self._unit_grid.corners
        nodal: Any = sum(jnp.pad(mass, [(i, 1 - i) for i in corner]) for corner in corners)
        return self._loads + nodal[..., None] * self._weight / len(corners)

    def compliance(self, density: Any, penal: Any) -> jax.Array:
        """`loads . u`, summed over load cases. It is self-adjoint: its gradient needs no solve."""
        return self.solver.compliance(self._moduli(density, penal), self.loads(density, penal))

    def solution(self, density: Any, penal: Any) -> jax.Array:
        """`u`, shape `[load cases, *nodes, unknowns]`. A gradient takes an adjoint solve."""
        return self.solver.solve(self._moduli(density, penal), self.loads(density, penal))

    def eigenvalues(
        self, eigenproblem: Eigenproblem, density: Any, penal: Any, weights: Any
    ) -> jax.Array:
        """The largest of `G(weights) mode = value K(density) mode`, with their first derivatives.

        Count each call in the `eigenproblems` of your `Problem`.
        """
        return eigenproblem.values(self._moduli(density, penal), weights)

    def _moduli(self, density: Any, penal: Any) -> jax.Array:
        """With no `penal` the modulus is linear, and has a slope in void too."""
        if penal is None:
            return self.void + (1 - self.void) * density
        return simp(density, penal, self.void)

    def solved(self, density: np.ndarray, penal: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """The `solution` and each load case's compliance, as arrays in the problem's units."""
        solution = self.solution_scale * self._checked(density, penal)
        return solution, work_by_case(self.structure.loads_on(density), solution)

    def unit_compliance(self, density: np.ndarray) -> float:
        """The `compliance` at `p = 1`, with no trace of the problem's units in its last bit."""
        solution = self._checked(density, 1.0)
        return float(work_by_case(np.asarray(self.loads(density, 1.0)), solution).sum())

    def _checked(self, density: np.ndarray, penal: float) -> np.ndarray:
        solution = np.asarray(self._solution(np.asarray(density, np.float64), penal))
        self.solver.check()
        return solution

    @cached_property
    def _solution(self) -> Compiled:
        return Compiled(Physics.solution, self)


def work_by_case(loads: np.ndarray, solution: np.ndarray) -> np.ndarray:
    """`loads . solution` for each load case."""
    return (loads * solution).reshape(len(solution), -1).sum(axis=1)
