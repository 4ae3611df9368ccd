"""The linear solve as a JAX function that can be differentiated any number of times."""

import importlib.util
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero

from both.accounting.meter import Meter
from both.compiling import foreign
from both.compiling.pytrees import Pytree
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.structure import Kind, Structure
from both.topopt.solvers.assembly import Assembly
from both.topopt.solvers.banded import Banded
from both.topopt.solvers.multigrid import Multigrid
from both.topopt.solvers.operators import Operator

Backend = Literal["auto", "banded", "cholmod", "multigrid"]

_NO_MEMORY = "the solver ran out of memory; use fewer --jobs, or a coarser mesh"
_WIDEST_BAND = 70
"""Unknowns across the short side up to which the banded solver is the faster."""
_WIDEST_SECTION = 220
"""The same against multigrid, in three dimensions."""
_MANY_ELEMENTS = 40_000
"""From so many in the plane, multigrid is faster than CHOLMOD on one load case."""


def fastest(structure: Structure, direct: bool = False) -> Backend:
    """The back end for a mesh of this size. With `direct`, a plane one is always factorized."""
    across = structure.fixed.size // max(structure.grid.nodes)
    if structure.grid.axes == 3:
        return "multigrid" if across > _WIDEST_SECTION else "banded"
    if across <= _WIDEST_BAND:
        return "banded"
    if structure.kinds.size >= _MANY_ELEMENTS and len(structure.loads) == 1 and not direct:
        return "multigrid"
    return "cholmod" if importlib.util.find_spec("cvxopt") else "banded"


class Solver(Meter, Pytree, foreign.Callee):
    """Solves `K(moduli) u = load`, and counts its work.

    Factorizations are remembered by their moduli, so one serves every solve on its matrix, those
    of the backward pass included. A matrix that cannot be factorized gives NaN. So does a lack
    of memory, which is no property of the design: `check` raises that afterwards, and likewise
    if multigrid does not converge.

    Args:
        structure: The grid and its supports.
        element: The matrix of an element with modulus 1, for the unknowns at its corners in turn.
        backend: `auto` chooses by the size of the mesh.
        springs: A stiffness to the ground at each unknown, in the unit of `element`.

    Attributes:
        stand_in: While it is set, it solves in this one's place, from the moduli and the loads.

    Examples:
        >>> beam = topopt.mbb_beam(16, 8)
        >>> solver = topopt.Solver(beam, topopt.stiffness_matrix())
        >>> moved = np.asarray(solver.solve(np.ones((16, 8)), beam.loads))
        >>> solver.solves, solver.factorizations
        (1, 1)
    """

    traced = ("element", "present", "springs", "_number")
    static = ("_grid",)

    stand_in: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None

    def __init__(
        self,
        structure: Structure,
        element: np.ndarray,
        backend: Backend = "auto",
        springs: np.ndarray | None = None,
    ) -> None:
        super().__init__()
        if backend == "cholmod" and not importlib.util.find_spec("cvxopt"):
            raise ValueError("solver: 'cholmod' needs cvxopt; install the extra both[cholmod]")
        backend = fastest(structure) if backend == "auto" else backend
        self.structure = structure
        self.element = element
        self.backend = backend
        self._grid = Grid(structure.shape)
        self.present = structure.kinds != Kind.ABSENT
        self.springs = springs
        self._number = foreign.register(self)
        self._factors: dict[bytes, Any] = {}
        self._spare: list[Any] = []

    def __getstate__(self) -> dict[str, Any]:
        """A copy factorizes afresh, as not every back end's factors can be pickled."""
        state: dict[str, Any] = vars(self) | {"_factors": {}, "_spare": []}
        state.pop("factorizer", None)
        state.pop("assembly", None)
        return state

    def solve(self, moduli: jax.Array, loads: Any) -> jax.Array:
        """The nodal solution for `moduli` `[nx, ny]` and `loads` `[cases, nx + 1, ny + 1, d]`."""
        moduli = jnp.asarray(moduli, jnp.float64)
        loads = jnp.asarray(loads, jnp.float64)
        return jax.lax.custom_linear_solve(
            lambda u: self._multiply(moduli, u),
            loads,
            lambda _, right: foreign.call(self._number, moduli, right),
            symmetric=True,
        )

    def compliance(self, moduli: jax.Array, loads: Any) -> jax.Array:
        """`load . u`, summed over load cases. It is self-adjoint: the gradient needs no solve."""
        return _compliance(jnp.asarray(moduli, jnp.float64), self, jnp.asarray(loads, jnp.float64))

    def solve_outside(self, moduli: np.ndarray, loads: np.ndarray, meter: Meter) -> np.ndarray:
        """`solve` on arrays, with nothing compiled. The work counts on another `meter` too.

        A direct back end also takes, in place of `moduli`, the flat entries of its `assembly`.
        """
        with self.counted_on(meter):
            solution = np.empty(loads.shape)
            self.answer(solution, moduli, np.asarray(loads, float, "C"))
        self.check()
        return solution

    @contextmanager
    def counted_on(self, meter: Meter) -> Iterator[None]:
        """Add the work inside the block to another `meter` too."""
        before = {name: getattr(self, name) for name in ("solves", "factorizations", "iterations")}
        try:
            yield
        finally:
            for name, count in before.items():
                setattr(meter, name, getattr(meter, name) + getattr(self, name) - count)

    def operators(self, moduli: np.ndarray) -> tuple[np.ndarray, Operator, Operator]:
        """For an eigensolver: the places of the unknowns in a flat nodal array, and on those `K`
        and its inverse, whose solves are counted."""
        factor = self._factor(moduli)
        assembly = self.assembly
        product = assembly.product(assembly.entries(moduli))

        def inverse(right: np.ndarray) -> np.ndarray:
            return self._solved(factor, right[None].copy())[0]

        return assembly.free, product, inverse

    def at_elements(self, nodal: jax.Array) -> jax.Array:
        """Each element's unknowns, shape `[cases, nx, ny, 4 d]`."""
        return jnp.concatenate(self._grid.at_corners(nodal), axis=-1)

    def forget(self) -> None:
        self._spare.extend(reversed(self._factors.values()))
        self._factors.clear()

    def restart(self) -> None:
        self.forget()
        if self.backend == "multigrid":
            self.factorizer.restart()

    @cached_property
    def assembly(self) -> Any:
        kind = Multigrid if self.backend == "multigrid" else Assembly
        return kind(self.structure, self.element, self.springs)

    @cached_property
    def factorizer(self) -> Any:
        if self.backend == "multigrid":
            return self.assembly
        if self.backend == "banded":
            return Banded(self.assembly)
        from both.topopt.solvers.cholmod import Cholmod

        return Cholmod(self.assembly)

    def _multiply(self, moduli: jax.Array, u: jax.Array) -> jax.Array:
        """`K u`: each element's forces, summed at the nodes."""
        forces = (moduli * self.present)[..., None] * (self.at_elements(u) @ self.element)
        corners = self._grid.corners
        shares = zip(jnp.split(forces, len(corners), axis=-1), corners, strict=True)
        padded = [jnp.pad(f, [(0, 0), *((i, 1 - i) for i in at), (0, 0)]) for f, at in shares]
        first = padded[0] if self.springs is None else padded[0] + self.springs * u
        return sum(padded[1:], first)

    def answer(self, out: np.ndarray, moduli: np.ndarray, right: np.ndarray) -> None:
        """Solve into `out`, for compiled code. A failure gives NaN, and waits for `check`."""
        solution = out.reshape(len(right), -1)
        try:
            if self.stand_in:
                out[...] = self.stand_in(moduli, right)
                return
            factor = self._factor(moduli)
            free = self.assembly.free
            solution.fill(0.0)
            on_free = right.reshape(solution.shape).take(free, axis=1)
            solution[:, free] = self._solved(factor, on_free)
        except ArithmeticError:
            solution.fill(np.nan)
        except BaseException as error:
            solution.fill(np.nan)
            self.failure = MemoryError(_NO_MEMORY) if isinstance(error, MemoryError) else error

    def _solved(self, factor: Any, right: np.ndarray) -> np.ndarray:
        before = getattr(self.factorizer, "iterations", 0)
        solution = self.factorizer.solve(factor, right)
        self.solves += len(right)
        self.iterations += getattr(self.factorizer, "iterations", 0) - before
        return solution

    def _factor(self, moduli: np.ndarray) -> Any:
        key = moduli.tobytes()
        if key in self._factors:
            return self._factors[key]
        if not np.isfinite(moduli).all():
            raise ArithmeticError("a modulus is not finite")
        if not self.keeping:
            self.forget()
        factor = self._spare.pop() if self._spare else self.factorizer.allocate()
        self.factorizations += 1
        entries = moduli if moduli.ndim == 1 else self.assembly.entries(moduli)
        self.factorizer.factorize(entries, factor)
        self._factors[key] = factor
        return factor


@jax.custom_jvp
def _compliance(moduli: jax.Array, solver: Solver, loads: jax.Array) -> jax.Array:
    return jnp.vdot(loads, solver.solve(moduli, loads))


@partial(_compliance.defjvp, symbolic_zeros=True)
def _compliance_change(
    primals: tuple[Any, ...], tangents: tuple[Any, ...]
) -> tuple[jax.Array, jax.Array]:
    """The change is `2 u . d(loads) - u . dK u`, and only the terms that can move are computed."""
    moduli, solver, loads = primals
    moduli_change, solver_change, loads_change = tangents
    u = solver.solve(moduli, loads)
    change = jnp.zeros(())
    local = solver.at_elements(u)

    def energies(element: Any) -> jax.Array:
        return jnp.sum((local @ element) * local, axis=(0, -1)) * solver.present

    if not isinstance(moduli_change, SymbolicZero):
        change = -jnp.vdot(energies(solver.element), moduli_change)
    if not isinstance(solver_change.element, SymbolicZero):
        change -= jnp.vdot(energies(solver_change.element), moduli)
    if not isinstance(solver_change.springs, SymbolicZero | None):
        change -= jnp.sum(solver_change.springs * u**2)
    if not isinstance(loads_change, SymbolicZero):
        change += 2 * jnp.vdot(u, loads_change)
    return jnp.vdot(loads, u), change
