"""Linear buckling in the plane, beside the compliance.

It follows Ferrari, Sigmund and Guest (2021), "Topology optimization with linearized buckling
criteria in 250 lines of Matlab". The stress stiffness has no floor in the void, and the largest
`1 / factor` are sought, so the void's modes lie near 0. The inner objective takes a norm of twelve
of them, which stays smooth where they meet or change places.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.costs import Prices
from both.space import Hyperparameter, Values
from both.topopt.equations.elasticity import Elasticity, softening
from both.topopt.equations.material import simp
from both.topopt.simulations.base import FiniteElements
from both.topopt.solvers.eigen import Eigenproblem

MODES = 12
"""The modes that each eigenproblem finds."""
_PRICE = 4.0
"""The penalty's final slope. It is exact: the optimum lies within the constraint wherever its
multiplier is under half this slope."""
_SOFTNESS = 0.02
"""The excess over which the inner penalty reaches that slope."""
_MARGIN = 0.001
"""How far within the limit the penalty in `F` begins."""
_EDGE = 0.002
"""The excess over which `F` then jumps by 1."""


class Stability(NamedTuple):
    """The compliance under loads of size 1, and `1 / factor` for the modes of all load cases."""

    compliance: jax.Array
    inverses: jax.Array


class Buckling(FiniteElements):
    """Minimizes one of compliance and `1 / factor`, with a penalty that holds the other to `limit`.

    Both are logarithms. The `level` has the first mode alone and a steep penalty, so that it ranks
    designs as the judge does.
    """

    traced: ClassVar[tuple[str, ...]] = ("eigenproblem", "limit", "_strain_scale")

    physics: Elasticity
    hyperparameters: Mapping[str, Hyperparameter] = {
        "aggregation": Hyperparameter(2.0, 200.0, 20.0, log=True)
    }
    logarithmic = True
    descends_on_level = True
    family = ""
    advice = ""
    """What to add to the message of an eigenproblem that does not converge."""

    def __init__(self, physics: Elasticity, limit: float) -> None:
        super().__init__(physics)
        self.limit = limit
        cases = self.prices.load_cases
        self.prices = Prices(cases, eigenproblems=cases)
        self.eigenproblem = Eigenproblem(
            physics.solver, softening(physics.grid), MODES, advice=self.advice
        )
        # Rounded, so that the last bit of a division cannot set two units of force apart.
        self._strain_scale = float(f"{physics.stress_scale / physics.material.young:.12g}")

    @abstractmethod
    def split(self, compliance: Any, inverse: Any) -> tuple[Any, Any]:
        """The objective, and the excess over the limit, from the logarithms of the compliance over
        the full domain's and of `1 / factor`."""

    def analyse(self, density: Any, penal: Any) -> Stability:
        physics = self.physics
        moved = physics.solution(density, penal)
        if penal is None:
            share = density * jax.lax.stop_gradient(density)
        else:
            share = simp(density, penal, void=0.0)
        strains = self._strain_scale * share[..., None] * physics.stresses(moved)
        inverses = [physics.eigenvalues(self.eigenproblem, density, penal, s) for s in strains]
        work = jnp.vdot(physics.loads(density, penal), moved)
        return Stability(work, jnp.concatenate(inverses))

    def references(self, density: np.ndarray) -> dict[str, float]:
        full = self.physics.unit_compliance(self.region.domain)
        return super().references(density) | {"full": full}

    def smooth_level(self, response: Stability, y: Values) -> jax.Array:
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
        return {
            "compliance": self.physics.compliance_scale * response.compliance,
            "buckling": 1 / response.inverses.max(),
        }


class StableCompliance(Buckling):
    """The least compliance, with a buckling factor of at least `limit`."""

    response_in_words = "the compliance, raised where the buckling factor is too low"
    level_in_words = "the logarithm of the compliance, raised where the buckling factor is too low"

    def __init__(self, physics: Elasticity, limit: float) -> None:
        super().__init__(physics, limit)
        self.eigenproblem.floor = 0.5 / limit

    def split(self, compliance: Any, inverse: Any) -> tuple[Any, Any]:
        return compliance, inverse + jnp.log(self.limit)


class MostStable(Buckling):
    """The highest buckling factor, with a compliance of at most `limit` times the full domain's."""

    response_in_words = "one over the buckling factor, raised where the compliance is over its cap"
    level_in_words = f"the logarithm of {response_in_words}"
    advice = ". If little is in compression, optimize compliance instead"

    def split(self, compliance: Any, inverse: Any) -> tuple[Any, Any]:
        return inverse, compliance - jnp.log(self.limit)


def _logarithms(response: Stability, y: Values) -> tuple[jax.Array, jax.Array]:
    return jnp.log(response.compliance / y["full"]), jnp.log(jnp.maximum(response.inverses, 1e-30))
