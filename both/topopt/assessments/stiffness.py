"""An elastic part of given volume, by its compliance or its buckling factor."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from both.judge import Score, Scores
from both.topopt.assessments.base import F_AND_GRAYNESS, Ranking
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.equations.elasticity import Elasticity
from both.topopt.mechanics.limits import Limit
from both.topopt.mechanics.soundness import Inspection


class _AtVolume(ElasticAssessment):
    def own_scores(self, inspection: Inspection, analysis: Any) -> Scores:
        return {"solid_compliance": float(inspection.analysis.compliance.sum())}

    def slow_checks(self, part: np.ndarray) -> Scores:
        """A part that was optimized against buckling is not usable unless that was checked."""
        scores = super().slow_checks(part)
        if self.against_buckling and self.buckling(part).trouble:
            scores["usable"] = False
        return scores


class StiffnessAssessment(_AtVolume):
    """The least compliance wins."""

    ranking = Ranking(
        Score("solid_compliance", "solid compliance"),
        rule="Ranked by the compliance of the design made solid at the given volume.",
        plane=("grayness", "solid_compliance"),
    )

    def closing(self, part: np.ndarray) -> Scores:
        return super().closing(part) | self.on_finer_mesh(part) | self.bound


class StabilityAssessment(_AtVolume):
    """The highest buckling factor wins, with at most `cap` times the full domain's compliance."""

    ranking = Ranking(
        Score("buckling_factor", "buckling factor", higher=True),
        beside=(*F_AND_GRAYNESS, Score("cap_ratio", "compliance over its cap", None)),
        rule="Ranked by the buckling factor of the design made solid at the given volume. A "
        "compliance over its cap is not usable.",
        plane=("cap_ratio", "buckling_factor"),
    )

    def __init__(self, physics: Elasticity, seen_penalty: float, volume: float, cap: float) -> None:
        real_units = physics.structure.sized and physics.material.real
        super().__init__(physics, seen_penalty, volume, min_buckling=1.0 if real_units else 0.0)
        self.cap = cap

    @property
    def limits(self) -> tuple[Limit, ...]:
        return (Limit("compliance", self._most_compliance), *super().limits)

    def own_scores(self, inspection: Inspection, analysis: Any) -> Scores:
        compliance = float(inspection.analysis.compliance.sum())
        ratio = compliance / self._most_compliance
        note = f"the compliance is {ratio:.4g} times its cap; raise compliance_cap, or the volume"
        return {
            "buckling_factor": math.nan,  # until `slow_checks` finds it, for a connected part
            "solid_compliance": compliance,
            "cap_ratio": ratio,
            "usable": ratio <= 1,
            "note": note if ratio > 1 and inspection.connected else "",
        }

    @cached_property
    def _most_compliance(self) -> float:
        _, by_case = self.physics.solved(1.0 * self.region.domain)
        return self.cap * float(by_case.sum())
