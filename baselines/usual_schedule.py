"""No tuning: one run along the problem's usual ramps."""

from typing import ClassVar

from baselines.fixed import Fixed, Settings
from both import Ledger, Problem
from both.plus.ramps import on_ramps


class UsualSchedule(Fixed):
    """Each hyperparameter with a `ramp` follows it over the budget. The rest are as in `fixed`."""

    name: ClassVar[str] = "schedule"

    def skip_reason(self, problem: Problem) -> str | None:
        if not problem.space.ramped:
            return "none of the tuned hyperparameters has a usual ramp"
        return super().skip_reason(problem)

    def run(self, ledger: Ledger, seed: int) -> None:
        space, usual = ledger.space, self.usual(ledger)

        def schedule(values: list[float]) -> Settings:
            return usual | on_ramps(space, space.ramped, ledger.charged / ledger.budget, self.start)

        self.descend(ledger, schedule)
