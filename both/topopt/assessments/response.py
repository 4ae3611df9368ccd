"""A design of any physics, by what its simulation says of it."""

import math
import traceback
import warnings
from collections.abc import Callable, Mapping

import numpy as np

from both.judge import OBJECTIVE, Score, Scores
from both.settings.hints import headline
from both.topopt.assessments.base import F_AND_GRAYNESS, Assessment, Ranking
from both.topopt.simulations.base import Simulation

SOLID_OBJECTIVE = Score("solid_objective", "solid objective")


class ResponseAssessment(Assessment):
    """It knows no physics, so every design with a finite value is usable.

    Args:
        judge: From a black and white design to further scores, which go before its own.
        ranking: The score that ranks, if it is one of those.
    """

    def __init__(
        self,
        simulation: Simulation,
        judge: Callable[[np.ndarray], Scores] | None = None,
        ranking: Score | None = None,
    ) -> None:
        super().__init__(simulation.region)
        self._simulation = simulation
        self._judge = judge
        if ranking:
            self.ranking = Ranking(ranking, (OBJECTIVE, SOLID_OBJECTIVE))
        else:
            rule = "Ranked by the simulation's value on the black and white design."
            plane = ("grayness", SOLID_OBJECTIVE.name)
            self.ranking = Ranking(SOLID_OBJECTIVE, F_AND_GRAYNESS, rule, plane)

    def scores(self, material: np.ndarray, density: np.ndarray, quick: bool = False) -> Scores:
        """An error in the user's code leaves the design without a score, but does not lose it."""
        scores: Scores = {
            SOLID_OBJECTIVE.name: math.nan,
            self.ranking.ranking.name: math.nan,
            "part_mass": float(self.region.mean(material)),
        }
        try:
            value = scores[SOLID_OBJECTIVE.name] = self._simulation.solid_value(material)
            scores["usable"] = math.isfinite(value)
            scores["note"] = "" if scores["usable"] else "its black and white design has no value"
            return scores | self._judged(material)
        except Exception as error:
            warnings.warn(f"a design could not be judged:\n{traceback.format_exc()}", stacklevel=1)
            cause = headline(error)
            return scores | {"usable": False, "note": f"it could not be judged: {cause}"}

    def _judged(self, material: np.ndarray) -> Scores:
        if self._judge is None:
            return {}
        scores = self._judge(material.copy())
        name = self.ranking.ranking.name
        if not isinstance(scores, Mapping):
            raise TypeError(f'the judge should return named scores, as in {{"{name}": 1.5}}')
        if name not in (*scores, SOLID_OBJECTIVE.name):
            raise KeyError(f"the judge gives no score '{name}', which `ranking` names")
        return dict(scores)
