"""The expert for compliance, with the continuation that holds up on slender structures."""

import math
from typing import ClassVar

from pydantic import Field, PositiveInt

from baselines.criteria import Expert
from baselines.recipes import ROBUST, STEPS, follow, stages
from both import DivergedError, Ledger

_FEWEST_STEPS = 100
"""A run that the budget cuts to fewer steps gets a caveat."""


class RobustCriteria(Expert):
    """Optimality criteria with a continuation of the penalty, radius and beta, on an eroded design.

    The penalty rises from 1 to its start, and then beta doubles up to 32. Meanwhile the radius
    falls from 1.5 to 0.75 times its start.
    """

    name: ClassVar[str] = "oc-robust"

    steps: PositiveInt = STEPS
    """Steps in all, or as many as fit the budget."""
    erosion: float = Field(default=ROBUST.erosion, ge=0, lt=0.5)
    """How far above 0.5 the analysed design is projected, until the last stage."""

    def run(self, ledger: Ledger, seed: int) -> None:
        plan = stages(ledger, ROBUST._replace(erosion=self.erosion), self.start.get("beta"))
        solves = ledger.remaining
        prices = ledger.prices
        # Each stage that has a step ends with an evaluation.
        fitting = max(prices.steps_within(solves - (len(plan) - 1) * prices.value), 0)
        one_to_a_stage = min(solves // prices.sample(1), len(plan))
        steps = min(self.steps, max(fitting, one_to_a_stage))
        if steps < min(self.steps, _FEWEST_STEPS):
            ledger.caveat = f"its continuation had fewer than {_FEWEST_STEPS} steps"
        for _, density, y in follow(ledger, plan, steps):
            if not math.isfinite(ledger.evaluate(density, y)):
                raise DivergedError("the outer objective is not finite")
