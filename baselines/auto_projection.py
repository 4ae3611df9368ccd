"""No tuning: the automatic projection of Dunning and Wein (2025), over MMA."""

from typing import ClassVar

from baselines.auto_continuation import AutoContinuation
from baselines.densities import direct, missing_for_densities
from both import Ledger, Problem
from both.optimizers.asymptotes import Asymptotes
from both.problem import goal

_DISCRETE = 0.01


class AutoProjection(AutoContinuation):
    """The rule of `auto-continuation` over MMA, until the grayness is under 0.01.

    The move limit falls as beta grows, and beta may grow to its upper bound.
    """

    name: ClassVar[str] = "auto-projection"

    def skip_reason(self, problem: Problem) -> str | None:
        if goal(problem) == "mass":
            return "its rule is for a given volume, not a limit"
        return missing_for_densities(problem) or super().skip_reason(self.prepare(problem))

    def prepare(self, problem: Problem) -> Problem:
        return direct(Asymptotes, problem)

    def ramps(self, ledger: Ledger) -> dict[str, tuple[float, float]]:
        ramps = super().ramps(ledger)
        if "beta" in ramps:
            ramps["beta"] = ramps["beta"][0], ledger.space["beta"].upper
        return ramps

    def finished(self, ledger: Ledger) -> bool:
        return bool(ledger.parts.get("grayness", 1.0) < _DISCRETE)
