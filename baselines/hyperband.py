"""Hyperband (Li, Jamieson, DeSalvo, Rostamizadeh and Talwalkar, 2018)."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from pydantic import PositiveInt

from baselines.random_search import RandomSearch
from both import Ledger

if TYPE_CHECKING:
    import optuna

_REDUCTION = 3


class Hyperband(RandomSearch):
    """Random runs, of which Optuna's Hyperband stops the poor ones early.

    It pays for the steps that it runs, and for one outer objective at each rung.
    """

    name: ClassVar[str] = "hyperband"

    first_rung: PositiveInt = 5
    """Inner steps before a run can first be stopped. Each later rung is 3 times as far."""

    def model_post_init(self, context: object) -> None:
        if self.first_rung > self.most_steps and "first_rung" in self.model_fields_set:
            raise ValueError("first_rung: no run gets so far; lower it, or raise most_steps")

    def pruner(self) -> optuna.pruners.BasePruner:
        import optuna

        first = min(self.first_rung, self.most_steps)
        return optuna.pruners.HyperbandPruner(first, self.most_steps, _REDUCTION)

    def sample(self, ledger: Ledger, trial: optuna.Trial) -> float:
        import optuna

        y = self.complete(ledger, self.suggest(ledger, trial))
        state, values, rung = ledger.begin(), list[float](), self.first_rung
        while True:
            state, seen = ledger.step(state, y)
            values.append(seen.value)
            if self.finished(values, ledger.problem.protocol) or ledger.steps_left < 1:
                return ledger.evaluate(state.x, y)
            if len(values) == rung:
                objective = ledger.evaluate(state.x, y)
                trial.report(objective, rung)
                if trial.should_prune() or ledger.steps_left < 1:
                    raise optuna.TrialPruned
                rung *= _REDUCTION
