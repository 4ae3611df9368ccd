"""The expert for compliance: optimality criteria with a continuation of beta."""

import math
from typing import ClassVar

from pydantic import Field, PositiveFloat, PositiveInt

from baselines.criteria import Expert, Scheme, kernels, uniform_start
from baselines.densities import doublings
from both import DivergedError, Ledger, Problem


class OptimalityCriteria(Expert):
    """Optimality criteria from a uniform start, as in the 88-line code (Andreassen et al., 2011).

    Each step multiplies the densities by `sqrt(-dc / (multiplier * dv))` within a move limit,
    with the multiplier that meets the volume. Beta doubles along the problem's usual ramp, in
    stages that shorten to fit a small budget. The radius and the penalty stay at their start. It
    stops when the last stage ends, which is usually long before the budget does.
    """

    name: ClassVar[str] = "oc"

    scheme: Scheme = "projection"
    """The density filter with the Heaviside, or one of the 88-line code's filters alone."""
    stage_steps: PositiveInt = 50
    """The most steps at one beta. The last stage may take twice as many."""
    move: float = Field(default=0.2, gt=0, le=1)
    """The most that a variable changes in a step. Under a sharp Heaviside it is less."""
    tolerance: PositiveFloat = 0.01
    """A stage ends once no variable changes by this much."""
    interval: PositiveInt = 10
    """Steps between evaluations of the outer objective."""

    def ignored(self, problem: Problem) -> dict[str, str]:
        ignored = super().ignored(problem)
        if "beta" in self.start and self.scheme != "projection":
            reason = f'scheme "{self.scheme}" has no projection; remove one of the two'
            ignored["start.beta"] = reason
        return ignored

    def run(self, ledger: Ledger, seed: int) -> None:
        compliance, update = kernels(ledger.problem, self.scheme)
        x = uniform_start(ledger.problem)
        ledger.descents.begin()
        betas = self._betas(ledger)
        for stage, beta in enumerate(betas):
            y = ledger.values({"beta": beta})
            steps = self._steps(ledger, stages_left=len(betas) - stage)
            move = min(self.move, 1 / beta) if self.scheme == "projection" else self.move
            for step in range(1, steps + 1):
                if ledger.steps_left < 1:
                    return
                _, _, gradient = ledger.gradient(compliance, x, y)
                x, density, change = update(x, gradient, y, move)
                settled = change < self.tolerance
                due = settled or step == steps or step % self.interval == 0 or ledger.steps_left < 1
                if due and not math.isfinite(ledger.evaluate(density, y)):
                    raise DivergedError("the outer objective is not finite")
                if settled:
                    break

    def _steps(self, ledger: Ledger, stages_left: int) -> int:
        """The most steps in the stage that begins now, which `stages_left` counts."""
        if stages_left == 1:
            return 2 * self.stage_steps
        # Each interval ends with an evaluation, which costs half a step.
        affordable = ledger.steps_left * self.interval / (self.interval + 0.5)
        return min(self.stage_steps, int(affordable / stages_left))

    def _betas(self, ledger: Ledger) -> list[float]:
        beta = ledger.space["beta"]
        first, last = beta.clip(beta.ramp or (beta.start, beta.upper))
        betas = doublings(self.start.get("beta", first), last)
        return betas if self.scheme == "projection" else betas[:1]
