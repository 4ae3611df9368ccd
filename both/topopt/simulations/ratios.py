"""How near a design is to each of its limits, element by element."""

import math
from contextlib import suppress
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.costs import EIGENSOLVE, Prices
from both.compiling.pytrees import Pytree
from both.topopt.equations.elasticity import Elasticity, softening
from both.topopt.equations.material import simp
from both.topopt.mechanics.accurate import Accurate
from both.topopt.mechanics.limits import Limit
from both.topopt.simulations.buckling import MODES
from both.topopt.solvers.eigen import Eigenproblem
from both.topopt.solvers.solver import Solver

PENAL = 3.0
"""The SIMP exponent under a limit, where it is not tuned."""
VOID_WEIGHT = 1e-3
"""Void that carries a load is strained a million times as much as a member, and so shows."""
_AGGREGATION = 12.0
"""The exponent of the norm over the buckling modes."""


class Ratios(Pytree):
    """Arrays of the shape `[limits, load cases, *elements]`, which are above 1 over a limit.

    An element has its own stress and its own displacement. All share the buckling factor.
    """

    traced, static = ("physics", "domain", "_scales", "_eigenproblem"), ("quantities",)

    def __init__(self, physics: Elasticity, limits: tuple[Limit, ...]) -> None:
        self.physics = physics
        self.domain = physics.structure.domain
        self.limits = limits
        self.quantities = tuple(limit.quantity for limit in limits)
        units = {
            "peak stress": physics.stress_scale,
            "deflection": physics.solution_scale,
            "buckling factor": physics.material.young / physics.stress_scale,
        }
        # Rounded, so that the last bit of a division cannot set two units of force apart.
        self._scales = [float(f"{each.ratio(units[each.quantity]):.12g}") for each in limits]
        buckles = "buckling factor" in self.quantities
        self._eigenproblem: Any = _lenient(physics.solver, MODES) if buckles else None
        cases = len(physics.structure.loads)
        self.prices = Prices(cases, eigenproblems=cases if buckles else 0)

    def of_gray(self, density: Any, peak: bool) -> jax.Array:
        """From one analysis. With `peak`, stress is the highest at the Gauss points.

        Stiffness follows SIMP, while the stress is that of solid material under the same strain.
        So it is large in gaps between members: weight it by the density. It is 0 in the void.
        """
        physics, rows = self.physics, []
        moved = physics.displacements(density, PENAL)
        for quantity, scale in zip(self.quantities, self._scales, strict=True):
            if quantity == "peak stress":
                field = (physics.peak_von_mises if peak else physics.von_mises)(moved)
            elif quantity == "deflection":
                corners = physics.solver.at_elements(jnp.sum(moved**2, axis=-1, keepdims=True))
                field = jnp.sqrt(corners.max(axis=-1) + 1e-30)
            else:
                field = self._instability(density, moved)[:, None, None]
            rows.append(scale * field * self.domain)
        return jnp.stack(rows)

    def of_part(self, accurate: Accurate, part: np.ndarray) -> np.ndarray:
        """By the judge's mechanics, within the price of one analysis."""
        analysis, rows = accurate.analyse(part), []
        for limit in self.limits:
            if limit.quantity == "peak stress":
                field = np.where(part, analysis.peak_stress, VOID_WEIGHT * analysis.stress)
                rows.append(field / limit.value)
            elif limit.quantity == "deflection":
                moved = accurate.grid.elements_of(np.linalg.norm(analysis.displacements, axis=-1))
                rows.append(np.where(part, 1.0, VOID_WEIGHT) * moved / limit.value)
            else:
                rows.append(limit.value * _inverse_factors(accurate, part)[:, None, None] * part)
        return np.array(rows)

    def _instability(self, density: Any, moved: jax.Array) -> jax.Array:
        """For each load case, a norm of the first modes' `1 / factor`, as in `Buckling`."""
        physics = self.physics
        stresses = simp(density, PENAL, void=0.0)[..., None] * physics.stresses(moved)
        inverses = [physics.eigenvalues(self._eigenproblem, density, PENAL, s) for s in stresses]
        logarithms = jnp.log(jnp.maximum(jnp.stack(inverses), 1e-30))
        return jnp.exp(jax.nn.logsumexp(_AGGREGATION * logarithms, axis=1) / _AGGREGATION)


def _lenient(solver: Solver, count: int) -> Eigenproblem:
    """It takes modes that have not converged. That happens where a part is mostly in tension, and
    so is far from its limit, or is broken, which its stress shows."""
    return Eigenproblem(solver, softening(solver.structure.grid), count, floor=math.inf)


def _inverse_factors(accurate: Accurate, part: np.ndarray) -> np.ndarray:
    """For each load case. The stresses take one of the solves that an eigenproblem is charged."""
    physics, problem = accurate.physics, _lenient(accurate.solver, 1)
    strains = accurate.respond(1.0 * part).centres * part[..., None] / physics.material.young
    moduli = physics.void + (1 - physics.void) * part
    found = np.zeros(len(strains))
    for case, weights in enumerate(strains):
        with accurate.solver.counted_on(physics.solver), suppress(ArithmeticError):  # no strain
            (found[case],), _ = problem.solve(moduli, weights, EIGENSOLVE - 1, 0)
    return np.maximum(found, 0)
