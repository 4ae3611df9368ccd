"""The linear solve as a JAX function that can be differentiated any number of times."""

import importlib.util
from functools import cached_property
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback

from both.meter import Meter
from both.topopt.solvers.assembly import Assembly
from both.topopt.solvers.banded import Banded
from both.topopt.structure import Kind, Structure

Backend = Literal["auto", "banded", "cholmod"]

_NO_MEMORY = "the solver ran out of memory; use fewer --jobs, or a coarser mesh"
_WIDEST_BAND = 70
"""Unknowns across the short side up to which the banded solver is the faster."""


class Solver(Meter):
    """Solves `K(moduli) u = load` directly, and counts its work.

    Factorizations are remembered by their moduli, so one serves every solve on its matrix, those
    of the backward pass included. A matrix that cannot be factorized gives NaN. So does a lack
    of memory, which is no property of the design: `check` raises that afterwards.

    Args:
        structure: The grid and its supports.
        element: The matrix of an element with modulus 1, for the unknowns at its corners in turn.
        backend: `auto` takes CHOLMOD for wide meshes if cvxopt is installed, and else `banded`.
    """

    def __init__(
        self, structure: Structure, element: np.ndarray, backend: Backend = "auto"
    ) -> None:
        super().__init__()
        available = importlib.util.find_spec("cvxopt") is not None
        if backend == "cholmod" and not available:
            raise ValueError("solver: 'cholmod' needs cvxopt; install the extra both[cholmod]")
        if backend == "auto":
            wide = structure.fixed.size // max(structure.grid.nodes) > _WIDEST_BAND
            backend = "cholmod" if wide and available else "banded"
        self.structure, self.element, self.backend = structure, element, backend
        self._factors: dict[bytes, Any] = {}
        self._spare: list[Any] = []

    def solve(self, moduli: jax.Array, loads: Any) -> jax.Array:
        """The nodal solution for `moduli` `[nx, ny]` and `loads` `[cases, nx + 1, ny + 1, d]`."""
        self._factorizer  # noqa: B018  (made here, as an error inside a callback cannot be raised)
        moduli = jnp.asarray(moduli, jnp.float64)

        def solve(_: Any, right: jax.Array) -> jax.Array:
            # Unlike pure_callback, this copies nothing and cannot hang when XLA has one thread.
            result = jax.ShapeDtypeStruct(right.shape, right.dtype)
            return buffer_callback(self._callback, result, vmap_method="sequential")(moduli, right)

        loads = jnp.asarray(loads, jnp.float64)
        return jax.lax.custom_linear_solve(
            lambda u: self._multiply(moduli, u), loads, solve, symmetric=True
        )

    def compliance(self, moduli: jax.Array, loads: np.ndarray) -> jax.Array:
        """`load . u`, summed over load cases. It is self-adjoint: the gradient needs no solve."""

        @jax.custom_jvp
        def compliance(moduli: jax.Array) -> jax.Array:
            return jnp.vdot(loads, self.solve(moduli, loads))

        @compliance.defjvp
        def _(primals: tuple[jax.Array], tangents: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
            u = self.solve(primals[0], loads)
            local = self.at_elements(u)
            energies = jnp.sum((local @ self.element) * local, axis=(0, -1)) * self._present
            return jnp.vdot(loads, u), -jnp.vdot(energies, tangents[0])

        return compliance(jnp.asarray(moduli, jnp.float64))

    def at_elements(self, nodal: jax.Array) -> jax.Array:
        """Each element's unknowns, shape `[cases, nx, ny, 4 d]`."""
        return jnp.concatenate(self.structure.grid.at_corners(nodal), axis=-1)

    def forget(self) -> None:
        self._spare.extend(reversed(self._factors.values()))
        self._factors.clear()

    @property
    def _present(self) -> np.ndarray:
        return self.structure.kinds != Kind.ABSENT

    @cached_property
    def _assembly(self) -> Assembly:
        return Assembly(self.structure, self.element)

    @cached_property
    def _factorizer(self) -> Any:
        if self.backend == "banded":
            return Banded(self._assembly)
        from both.topopt.solvers.cholmod import Cholmod

        return Cholmod(self._assembly)

    def _multiply(self, moduli: jax.Array, u: jax.Array) -> jax.Array:
        forces = (moduli * self._present)[..., None] * (self.at_elements(u) @ self.element)
        corners = self.structure.grid.corners
        shares = zip(jnp.split(forces, len(corners), axis=-1), corners, strict=True)
        padded = [jnp.pad(f, [(0, 0), *((i, 1 - i) for i in at), (0, 0)]) for f, at in shares]
        return sum(padded[1:], padded[0])

    def _callback(self, _: Any, out: Any, moduli: Any, right: Any) -> None:
        solution = np.asarray(out).reshape(right.shape[0], -1)
        free = self._assembly.free
        try:
            factor = self._factor(np.asarray(moduli))
            solution.fill(0.0)
            solution[:, free] = self._factorizer.solve(
                factor, np.asarray(right).reshape(solution.shape).take(free, axis=1)
            )
            self.solves += len(solution)
        except ArithmeticError:
            solution.fill(np.nan)
        except Exception as error:
            solution.fill(np.nan)
            self.failure = MemoryError(_NO_MEMORY) if isinstance(error, MemoryError) else error

    def _factor(self, moduli: np.ndarray) -> Any:
        key = moduli.tobytes()
        if key in self._factors:
            return self._factors[key]
        if not np.isfinite(moduli).all():
            raise ArithmeticError("a modulus is not finite")
        if not self.keeping:
            self.forget()
        factor = self._spare.pop() if self._spare else self._factorizer.allocate()
        self.factorizations += 1
        self._factorizer.factorize(self._assembly.entries(moduli), factor)
        self._factors[key] = factor
        return factor
