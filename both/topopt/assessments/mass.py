"""A part under limits on its stress, deflection or buckling, by its mass."""

import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.topopt.assessments.base import Ranking
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.equations.elasticity import Analysis
from both.topopt.mechanics.limits import Limit, over_limit
from both.topopt.mechanics.soundness import Inspection
from both.topopt.simulations.ratios import PENAL, Ratios

UNDER_A_LIMIT = 5
"""The revision of a judge that ranks the least mass on a mesh."""
_MEASURED = {"peak stress": "peak_stress", "deflection": "deflection"}
"""The scores that are held against limits. Buckling is checked as for any part."""

BY_STRESS = Ranking(
    Score("rated_mass", "rated mass"),
    beside=(
        OBJECTIVE,
        Score("part_mass", "part mass", None),
        Score("peak_stress_ratio", "stress ratio", "limit"),
    ),
    rule="Ranked by rated mass: the part's mass, times its peak stress ratio if that is above "
    "1. More than 5% over the limit is not usable.",
    plane=("part_mass", "peak_stress_ratio"),
)
BY_DEFLECTION = Ranking(
    Score("rated_mass", "rated mass"),
    beside=(
        OBJECTIVE,
        Score("part_mass", "part mass", None),
        Score("deflection", "deflection", None),
    ),
    rule="Ranked by rated mass: the part's mass, times its deflection over the limit if "
    "that is above 1. More than 2% over the limit is not usable.",
    plane=("part_mass", "deflection"),
)


class MassAssessment(ElasticAssessment):
    """The lightest part wins. One that is over a limit is rated as heavier by that ratio."""

    revision = UNDER_A_LIMIT

    def __init__(self, ratios: Ratios) -> None:
        values = {limit.quantity: limit.value for limit in ratios.limits}
        super().__init__(ratios.physics, PENAL, None, values.get("buckling factor"))
        self.ratios = ratios
        self.ranking = BY_STRESS if "peak stress" in values else BY_DEFLECTION

    @property
    def limits(self) -> tuple[Limit, ...]:
        return tuple(dict.fromkeys((*self.ratios.limits, *super().limits)))

    def ratios_of(self, part: np.ndarray) -> np.ndarray:
        """The `ratios` of a black and white design, from one of the judge's analyses."""
        return self.ratios.of_part(self.accurate, part)

    def own_scores(self, inspection: Inspection, analysis: Analysis) -> Scores:
        part = inspection.part
        measures = self.measures(part, analysis)
        scores: Scores = {}
        notes = []
        usable = True
        worst = 1.0
        for limit in self.ratios.limits:
            if limit.quantity not in _MEASURED:
                continue
            key = _MEASURED[limit.quantity]
            # With no material left there is nothing to measure, and nothing carries the load.
            ratio = limit.ratio(float(measures[key])) if part.any() else np.inf
            scores[f"{key}_ratio"] = ratio
            usable = usable and ratio <= limit.allowed
            worst = np.maximum(worst, ratio)
            place = ""
            if limit.quantity == "peak stress":
                centres = inspection.analysis.stress.max() / limit.value if part.any() else np.inf
                scores["solid_mass"] = float(self.region.mass(part))
                scores["max_stress_ratio"] = float(centres)
                place = f", at {self.structure.place(analysis.peak_stress.max(axis=0))}"
            notes.append(over_limit(limit.quantity, ratio, limit.allowed, place))
        return scores | {
            "rated_mass": float(self.region.mean(part)) * float(worst),
            "usable": usable,
            "note": "; ".join(filter(None, notes)) if inspection.connected else "",
        }
