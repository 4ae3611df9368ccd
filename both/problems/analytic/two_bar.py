"""The two-bar truss of Verbart et al. (2016), whose global optimum is singular."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import jax
import jax.numpy as jnp
import numpy as np
from pydantic import Field, PositiveFloat
from scipy.special import expit, logit

from both.judge import Judge, Scores
from both.problem import Design, Problem, ProblemSpec
from both.space import Hyperparameter, Space, Values
from both.topopt.assessments.base import JUDGE_REVISION
from both.topopt.assessments.mass import BY_STRESS
from both.topopt.mechanics.limits import ALLOWED, TOLERANCE, over_limit

GLOBAL_OPTIMUM = (1.0, 0.0)
"""The areas of the lightest truss, whose mass is 0.6."""
LOCAL_OPTIMUM = (0.0, 1.0)
"""Those of the local optimum, whose mass is 0.8."""
MULTIPLIERS = (1.2, 0.4)
"""The Lagrange multipliers of the vanishing constraints at the global optimum."""

_MASS = np.array([0.6, 0.8])
"""Each bar's mass for a unit of area."""
_STIFFNESS = np.array([0.4, 0.6])
"""Each bar's stiffness for a unit of area."""
_LEAST_AREA = 1e-9
"""How far an area stays from 0, so that its logit and the stresses are finite."""
_THINNEST_BAR = 0.02
"""The judge removes a bar that is thinner: 1% of the largest area."""


@dataclass(frozen=True)
class Truss:
    """The physics, as functions of the areas `(a1, a2)` on the last axis. It is `problem.model`.

    With the margins `g = stress_ratio - 1` and the vanishing constraints `h = a / 2 * g`,

        f = mass / mass_ref + mu * sum(h ** 2) / penalty_ref
        F = mass / mass_ref + weight * sum(h ** 2) / penalty_ref

    Args:
        direct: The design is the areas themselves, rather than their logits.
    """

    direct: bool = False
    largest_area: ClassVar[float] = 2.0

    def areas(self, x: Design) -> Any:
        """The areas of a design."""
        return x if self.direct else self.largest_area * jax.nn.sigmoid(x)

    def design(self, areas: Any) -> np.ndarray:
        """The inverse of `areas`, finite at the bounds."""
        areas = np.clip(areas, _LEAST_AREA, self.largest_area - _LEAST_AREA)
        return areas if self.direct else logit(areas / self.largest_area)

    def mass(self, areas: Any) -> Any:
        return areas @ _MASS

    def stress_ratio(self, areas: Any) -> Any:
        """Each bar's absolute stress over the limit. It stays finite as one bar vanishes."""
        return _STIFFNESS / (areas @ _STIFFNESS)[..., None]

    def constraints(self, areas: Any) -> Any:
        """The vanishing constraints, which must not be positive."""
        return areas / self.largest_area * (self.stress_ratio(areas) - 1)

    def references(self, areas: np.ndarray) -> dict[str, float]:
        """The constants that make each term 1 at `areas`, and the paper's `k` there."""
        constraints = self.constraints(areas)
        margin = self.stress_ratio(areas)[np.argmax(np.abs(constraints))] - 1
        return {
            "mass_ref": float(self.mass(areas)),
            "penalty_ref": float(np.sum(constraints**2)),
            "weight": float(abs(margin) / TOLERANCE),
        }

    def inner(self, x: Design, y: Values) -> jax.Array:
        return self._penalized(self.areas(x), y, y["mu"])

    def outer(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        areas = self.areas(x)
        constraints = self.constraints(areas)
        parts = {"mass": self.mass(areas), "penalty": jnp.sum(constraints**2)}
        for bar in range(2):
            parts |= {f"area{bar + 1}": areas[bar], f"constraint{bar + 1}": constraints[bar]}
        return self._penalized(areas, y, y["weight"]), parts

    def judge(self, x: Design, y: Values) -> Scores:
        return self.scores(self.arrays(x, y)["areas"])

    def scores(self, areas: np.ndarray) -> Scores:
        """Remove the bars that have all but vanished, and analyse the others again."""
        kept = areas >= _THINNEST_BAR
        ratio = float(self.stress_ratio(areas * kept)[kept].max()) if kept.any() else math.inf
        mass = float(self.mass(areas * kept))
        allowed = ALLOWED["peak stress"]
        return {
            "solid_mass": mass,
            "max_stress_ratio": ratio,
            "connected": bool(kept.any()),
            "distance": math.dist(areas, GLOBAL_OPTIMUM),
            "part_mass": mass,
            "peak_stress_ratio": ratio,
            "rated_mass": mass * max(ratio, 1.0),  # its mass once it is thickened to the limit
            "usable": ratio <= allowed,
            "note": over_limit("peak stress", ratio, allowed) if kept.any() else "no bar is left",
        }

    def arrays(self, x: Design, y: Values) -> dict[str, np.ndarray]:
        x = np.asarray(x)
        return {"areas": x if self.direct else self.largest_area * expit(x)}

    def project(self, x: Design) -> Design:
        return jnp.clip(x, _LEAST_AREA, self.largest_area) if self.direct else x

    def constrained(self, x: Design, y: Values) -> tuple[Any, Any]:
        return self.mass(self.areas(x)), self.constraints(self.areas(x))

    def _penalized(self, areas: Any, y: Values, factor: Any) -> jax.Array:
        penalty = jnp.sum(self.constraints(areas) ** 2)
        return self.mass(areas) / y["mass_ref"] + factor * penalty / y["penalty_ref"]


class TwoBar(ProblemSpec):
    """Two bars at minimum mass under a stress limit: 0.6 at best, and 0.8 at a local optimum."""

    name: ClassVar[str] = "two-bar"

    design: Literal["logits", "areas"] = "logits"
    """The variables: the logits of the areas as published, or the areas themselves."""
    grid: int | None = Field(default=None, ge=1, le=1000)
    """Start from the cell centres of an n x n grid of areas, in turn, rather than at random."""
    weight: PositiveFloat | None = None
    """A value for k, the weight of the penalty in F, in place of the paper's rule."""

    def starting_areas(self, init: int) -> np.ndarray:
        if self.grid:
            cell = np.array(divmod(init % self.grid**2, self.grid))
            return Truss.largest_area * (cell + 0.5) / self.grid
        return Truss.largest_area * np.random.default_rng(init).uniform(0.05, 0.95, 2)

    def build(self) -> Problem:
        truss = Truss(direct=self.design == "areas")
        rate = Hyperparameter(1e-8, 0.1, log=True, usual=0.01 if truss.direct else 0.05)
        factor = Hyperparameter(1.0, 1e4, 1.0, log=True, rising=True, usual=100, ramp=(1, 1e4))

        def constants(init: int) -> dict[str, float]:
            references = truss.references(self.starting_areas(init))
            return references | {"weight": self.weight or references["weight"]}

        return Problem(
            inner=truss.inner,
            outer=truss.outer,
            initial=lambda init: truss.design(self.starting_areas(init)),
            space=self.adjust(Space({"lr": rate, "mu": factor})),
            judge=Judge(truss.judge, revision=JUDGE_REVISION, **BY_STRESS._asdict()),
            arrays=truss.arrays,
            constants=constants,
            project=truss.project,
            constrained=truss.constrained,
            model=truss,
        )
