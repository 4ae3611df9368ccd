"""Minimum mass under a limit on the displacement."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.topopt.physics.elasticity import Analysis, Elasticity
from both.topopt.physics.practice import PracticalStress
from both.topopt.physics.soundness import Inspection
from both.topopt.physics.stress import PENAL, VOID_WEIGHT, over_limit


class DeflectionModel(PracticalStress):
    """A local constraint like one on stress: no element that holds material may move further."""

    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("rated_mass", "rated mass"),
        "beside": (
            OBJECTIVE,
            Score("part_mass", "part mass", None),
            Score("deflection", "deflection", None),
        ),
        "rule": "Ranked by rated mass: the part's mass, times its deflection over the limit if "
        "that is above 1. More than 2% over the limit is not usable.",
        "plane": ("part_mass", "deflection"),
    }

    limited, allowed = "deflection", 1.02
    local = False

    def unit(self, elasticity: Elasticity) -> float:
        return elasticity.solution_scale

    def stress_ratio(self, density: Any, peak: bool = False) -> jax.Array:
        """Each element's largest displacement over the limit, shape `[load cases, *elements]`."""
        moved = self.physics.displacements(density, PENAL)
        corners = self.physics.solver.at_elements(jnp.sum(moved**2, axis=-1, keepdims=True))
        return self._per_limit * jnp.sqrt(corners.max(axis=-1) + 1e-30) * self.domain

    def reserve(self, density: jax.Array) -> Any:
        return 1.0

    def judged_ratios(self, part: np.ndarray) -> np.ndarray:
        moved = np.linalg.norm(self.analyse(part).displacements, axis=-1)
        corners = self.structure.grid.elements_of(moved)
        return np.where(part, 1.0, VOID_WEIGHT) * corners / self.limit

    def scores(self, inspection: Inspection, analysis: Analysis) -> Scores:
        ratio = float(self.measures(inspection.part, analysis)["deflection"]) / self.limit
        return {
            "deflection_ratio": ratio,
            "rated_mass": float(self.mean(inspection.part) * np.maximum(ratio, 1.0)),
            "usable": ratio <= self.allowed,
            "note": over_limit(self.limited, ratio, self.allowed) if inspection.connected else "",
        }
