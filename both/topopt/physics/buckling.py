"""Optimization against linear buckling at a given volume, in the plane.

It follows Ferrari, Sigmund and Guest (2021), "Topology optimization with linearized buckling
criteria in 250 lines of Matlab". The stress stiffness has no floor in the void, and the largest
`1 / factor` are sought, so the void's modes lie near 0. The inner objective takes a norm of twelve
of them, which stays smooth where they meet or change places.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import Score, Scores
from both.space import Values
from both.topopt.equations.elasticity import softening
from both.topopt.equations.material import simp
from both.topopt.mechanics.limits import Limit
from both.topopt.mechanics.soundness import Inspection
from both.topopt.physics.compliance import BESIDE, ComplianceModel
from both.topopt.physics.model import DensityModel
from both.topopt.solvers.eigen import Eigenproblem

MODES = 12
_PRICE, _SOFTNESS = 4.0, 0.02
"""The inner penalty's final slope, and the excess over which it gets there. It is exact: the
optimum lies within the constraint wherever its multiplier is under half that slope."""
_MARGIN, _EDGE = 0.001, 0.002
"""`F` jumps by 1 over this much excess, which begins so far within the limit."""


class Stability(NamedTuple):
    """The compliance under loads of size 1, and `1 / factor` for the modes of all load cases."""

    compliance: jax.Array
    inverses: jax.Array


class BucklingModel(ComplianceModel):
    """Minimizes one of compliance and `1 / factor`, with a penalty that holds the other to `limit`.

    Both are logarithms. `F` has the first mode alone and a steep penalty, so that it ranks designs
    as the judge does.
    """

    traced: ClassVar[tuple[str, ...]] = ("eigenproblem", "limit", "_strain_scale")

    goal = "buckling"
    can_buckle = True
    advice = ""

    def __init__(self, *arguments: Any, limit: float) -> None:
        super().__init__(*arguments)
        physics = self.physics
        self.limit, self.eigenproblems = limit, len(self.structure.loads)
        self.eigenproblem = Eigenproblem(
            physics.solver, softening(physics.grid), MODES, advice=self.advice
        )
        # Rounded, so that the last bit of a division cannot set two units of force apart.
        self._strain_scale = float(f"{physics.stress_scale / physics.material.young:.12g}")

    @abstractmethod
    def split(self, compliance: Any, inverse: Any) -> tuple[Any, Any]:
        """The objective, and the excess over the limit, from the logarithms of the compliance over
        the full domain's and of `1 / factor`."""

    def response(self, density: Any, penal: Any) -> Stability:
        physics, cut = self.physics, jax.lax.stop_gradient(density)
        moved = physics.solution(density, penal)
        share = density * cut if penal is None else simp(density, penal, void=0.0)
        strains = self._strain_scale * share[..., None] * physics.stresses(moved)
        inverses = [physics.eigenvalues(self.eigenproblem, density, penal, s) for s in strains]
        work = jnp.vdot(physics.loads(density, penal), moved)
        return Stability(work, jnp.concatenate(inverses))

    def references(self, density: Any) -> dict[str, float]:
        return super().references(density) | {"full": self.physics.unit_compliance(self.domain)}

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        return self.inner_level(density, y)

    def inner_level(self, density: jax.Array, y: Values) -> jax.Array:
        response = self.response(density, self.chain.by_element(y["penal"]))
        compliance, inverses = _logarithms(response, y)
        norm = jax.nn.logsumexp(y["aggregation"] * inverses) / y["aggregation"]
        objective, excess = self.split(compliance, norm)
        return objective + _PRICE * _SOFTNESS * jax.nn.softplus(excess / _SOFTNESS)

    def level(self, response: Stability, y: Values) -> jax.Array:
        compliance, inverses = _logarithms(response, y)
        objective, excess = self.split(compliance, inverses.max())
        over = jnp.maximum(excess + _MARGIN, 0)
        return objective + _PRICE * over + jnp.minimum(over / _EDGE, 1.0)

    def relative(self, response: Stability, y: Values) -> jax.Array:
        return jnp.exp(self.level(response, y))

    def reported(self, response: Stability) -> dict[str, jax.Array]:
        return super().reported(response.compliance) | {"buckling": 1 / response.inverses.max()}

    def stable(self, part: np.ndarray) -> Scores:
        scores = super().stable(part)
        return scores | {"usable": scores["usable"] and not self.buckling(part).trouble}


class StableCompliance(BucklingModel):
    """The least compliance, with a buckling factor of at least `limit`."""

    response_in_words = "the compliance, raised where the buckling factor is too low"
    level_in_words = "the logarithm of the compliance, raised where the buckling factor is too low"

    def __init__(self, *arguments: Any, limit: float) -> None:
        super().__init__(*arguments, limit=limit)
        self.least_factor, self.eigenproblem.floor = limit, 0.5 / limit

    def split(self, compliance: Any, inverse: Any) -> tuple[Any, Any]:
        return compliance, inverse + jnp.log(self.limit)


class MostStable(BucklingModel):
    """The highest buckling factor, with a compliance of at most `limit` times the full domain's."""

    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("buckling_factor", "buckling factor", higher=True),
        "beside": (*BESIDE, Score("cap_ratio", "compliance over its cap", None)),
        "rule": "Ranked by the buckling factor of the design made solid at the given volume. A "
        "compliance over its cap is not usable.",
        "plane": ("cap_ratio", "buckling_factor"),
    }
    response_in_words = "one over the buckling factor, raised where the compliance is over its cap"
    level_in_words = f"the logarithm of {response_in_words}"
    advice = ". If little is in compression, optimize compliance instead"

    def __init__(self, *arguments: Any, limit: float) -> None:
        super().__init__(*arguments, limit=limit)
        self.least_factor = 1.0 if self.structure.sized and self.physics.material.real else 0.0

    def split(self, compliance: Any, inverse: Any) -> tuple[Any, Any]:
        return inverse, compliance - jnp.log(self.limit)

    def scores(self, inspection: Inspection, analysis: Any) -> Scores:
        compliance = float(inspection.analysis.compliance.sum())
        ratio = compliance / (self.limit * self._full)
        note = f"the compliance is {ratio:.4g} times its cap; raise compliance_cap, or the volume"
        over = ratio > 1 and inspection.connected
        scores: Scores = {"solid_compliance": compliance, "cap_ratio": ratio}
        return scores | {"usable": ratio <= 1, "note": note if over else ""}

    @property
    def limits(self) -> tuple[Limit, ...]:
        return (Limit("compliance", self.limit * self._full), *super().limits)

    def closing(self, part: np.ndarray) -> Scores:
        """Without those on compliance, which does not rank here."""
        return DensityModel.closing(self, part)

    @cached_property
    def _full(self) -> float:
        return float(self.physics.solved(1.0 * self.domain)[1].sum())


def _logarithms(response: Stability, y: Values) -> tuple[jax.Array, jax.Array]:
    return jnp.log(response.compliance / y["full"]), jnp.log(jnp.maximum(response.inverses, 1e-30))
