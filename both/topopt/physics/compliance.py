"""Minimum compliance at a given volume."""

from functools import lru_cache
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.problem import Goal
from both.space import Values
from both.topopt.assessments.bound import lower_bound
from both.topopt.mechanics.soundness import Inspection
from both.topopt.physics.volume import VolumeModel

_bound = lru_cache(maxsize=4)(lower_bound)
BESIDE = (OBJECTIVE, Score("grayness", "grayness", "fraction"))


class ComplianceModel(VolumeModel):
    """The response is the work of the loads, summed over the load cases."""

    goal: Goal = "compliance"
    ranked: ClassVar[dict[str, Any]] = {
        "ranking": Score("solid_compliance", "solid compliance"),
        "beside": BESIDE,
        "rule": "Ranked by the compliance of the design made solid at the given volume.",
        "plane": ("grayness", "solid_compliance"),
    }

    def response(self, density: Any, penal: Any) -> Any:
        return self.physics.compliance(density, penal)

    def level(self, response: Any, y: Values) -> jax.Array:
        """A logarithm, so that a few bad samples do not hide the differences among the good."""
        return jnp.log(self.relative(response, y))

    def reported(self, response: Any) -> dict[str, jax.Array]:
        return {"compliance": self.physics.compliance_scale * response}

    def closing(self, part: np.ndarray) -> Scores:
        if self.structure.weight is not None:  # the bound needs fixed loads
            return super().closing(part)
        return super().closing(part) | {"bound": _bound(self.physics, self.chain.design_volume)}

    def scores(self, inspection: Inspection, analysis: Any) -> Scores:
        return {"solid_compliance": float(inspection.analysis.compliance.sum())}
