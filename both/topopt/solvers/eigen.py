"""The largest eigenvalues of a second matrix against the stiffness matrix, by ARPACK."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from both.accounting.costs import EIGENSOLVE
from both.compiling import foreign
from both.compiling.pytrees import Pytree
from both.topopt.mesh.grid import Grid
from both.topopt.solvers.operators import strides
from both.topopt.solvers.solver import Solver

_TOLERANCE = 0.1
"""On the first mode's residual in an optimization. The eigenvalue's error is about its square."""


class Eigenproblem(Pytree, foreign.Callee):
    """`G mode = value K mode`, with the `K` of a solver, whose factorization it reuses.

    An element's `G` is `sum(weights * matrices)`, for each of the `acting` unknowns alike. Stress
    stiffness and mass both have that form. An eigensolve is one pass of Lanczos's method from a
    fixed start, so its solves are known beforehand. The first mode is checked, and the others are
    the better the nearer they lie to it.

    Args:
        solver: It counts the solves.
        matrices: Shape `[weights, corners, corners]`.
        count: How many of the largest eigenvalues to find.
        acting: 1 for each of a node's unknowns on which `G` acts; by default for all.
        floor: An eigenvalue that is surely under this is of no interest, and need not converge.
        advice: What follows the reason in a run's note, if an eigensolve fails.

    Examples:
        >>> physics, solid = topopt.Elasticity(topopt.mbb_beam(16, 8)), np.ones((16, 8))
        >>> masses = topopt.Eigenproblem(physics.solver, np.eye(4)[None] / 4, count=3)
        >>> frequencies = physics.eigenvalues(masses, solid, 3, solid[..., None]) ** -0.5
        >>> frequencies.shape
        (3,)
    """

    traced = ("solver", "matrices", "acting", "_number")
    static = ("count",)

    def __init__(
        self,
        solver: Solver,
        matrices: np.ndarray,
        count: int,
        acting: Any = None,
        floor: float = 0.0,
        advice: str = "",
    ) -> None:
        self.solver = solver
        self.matrices = matrices
        self.count = count
        self.floor = floor
        self.advice = advice
        self.acting = np.ones(solver.structure.fixed.shape[-1]) * (1 if acting is None else acting)
        self._number = foreign.register(self)

    def values(self, moduli: jax.Array, weights: jax.Array) -> jax.Array:
        """The eigenvalues for `weights` `[*elements, weights]`, in `costs.EIGENSOLVE` solves.

        They are Rayleigh quotients of modes that are held fixed. So first derivatives are exact
        where a mode has converged, and second ones lack the modes' own. If the first has not, all
        are NaN.
        """
        shape = (self.count, *(n + 1 for n in moduli.shape), len(self.acting))
        modes = foreign.call(self._number, *jax.lax.stop_gradient((moduli, weights)), shape)
        local = self.solver.at_elements(modes)
        stiffness = jnp.sum((local @ self.solver.element) * local, axis=-1) * moduli
        blocks = jnp.concatenate([jnp.kron(m, jnp.diag(self.acting)) for m in self.matrices], 1)
        products = (local @ blocks).reshape(*local.shape[:-1], len(self.matrices), -1)
        second = jnp.sum(products * local[..., None, :], axis=-1) * weights
        energy = (stiffness * self.solver.present).reshape(self.count, -1).sum(axis=1)
        if self.solver.springs is not None:
            energy += (self.solver.springs * modes**2).reshape(self.count, -1).sum(axis=1)
        return second.reshape(self.count, -1).sum(axis=1) / energy

    def answer(self, out: np.ndarray, moduli: np.ndarray, weights: np.ndarray) -> None:
        """The modes, for compiled code. A failure gives NaN, as in `Solver`."""
        out.fill(np.nan)
        try:
            if np.isfinite(weights).all():
                _, out[...] = self.solve(moduli, weights, EIGENSOLVE, _TOLERANCE)
        except ArithmeticError as error:
            self.solver.trouble = f"{error}{self.advice}"
        except BaseException as error:
            self.solver.failure = error

    def solve(
        self, moduli: np.ndarray, weights: np.ndarray, solves: int, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvalues from the largest down, and their modes, shape `[count, *nodes, d]`.

        Raises:
            ArithmeticError: If the first has not converged in so many solves.
        """
        fixed = self.solver.structure.fixed
        free, stiffness, inverse = self.solver.operators(moduli)
        second = self._second(weights, free)
        moves = ~fixed.ravel()[free]
        shape = (len(free), len(free))
        start = inverse(np.random.default_rng(0).normal(size=len(free)) * moves)  # a smooth one
        unconverged = ArithmeticError(f"the eigensolver did not converge in {solves} solves")
        try:
            values, vectors = eigsh(
                LinearOperator(shape, second, dtype=float),
                k=self.count,
                M=LinearOperator(shape, stiffness, dtype=float),
                Minv=LinearOperator(shape, inverse, dtype=float),
                which="LA",
                v0=start,
                ncv=solves - 3,  # the start takes a solve, ARPACK one more, and the check one
                maxiter=1,
                tol=1e100,  # ARPACK accepts its one pass, which is checked below
            )
        except ArpackError:
            raise unconverged from None
        value = values[-1]
        mode = vectors[:, -1]
        rest = inverse(second(mode)) - value * mode
        residual = math.sqrt(abs(rest @ stiffness(rest)))
        if not (residual <= tolerance * value or value + residual < self.floor):
            raise unconverged
        modes = np.zeros((self.count, fixed.size))
        modes[:, free] = vectors.T[::-1]
        return values[::-1], modes.reshape(self.count, *fixed.shape)

    def _second(self, weights: np.ndarray, free: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """`G` as a function of the unknowns at the places `free`."""
        fixed = self.solver.structure.fixed
        nodal = _by_node(weights, self.matrices)
        moves = ~fixed.ravel()[free]
        field, forces = np.zeros((2, len(self.acting), nodal.shape[0]))
        node, unknown = np.divmod(free, len(self.acting))
        places = unknown * nodal.shape[0] + node

        def product(mode: np.ndarray) -> np.ndarray:
            field.ravel()[places] = mode
            for each in np.flatnonzero(self.acting):
                forces[each] = nodal @ field[each]
            return forces.take(places) * moves

        return product


def _by_node(weights: np.ndarray, matrices: np.ndarray) -> Any:
    """The sum of the elements' matrices, with one unknown at each node."""
    grid = Grid(weights.shape[:-1])
    diagonals: dict[int, np.ndarray] = {}
    for (a, row), (b, column) in itertools.product(enumerate(grid.corners), repeat=2):
        offset = int(np.subtract(column, row) @ strides(grid.nodes))
        diagonal = diagonals.setdefault(offset, np.zeros((*grid.nodes, 1)))
        grid.at_corners(diagonal)[b][..., 0] += weights @ matrices[:, a, b]
    entries = np.reshape(list(diagonals.values()), (len(diagonals), -1))
    return sparse.dia_array((entries, list(diagonals)), shape=(entries.shape[1],) * 2)
