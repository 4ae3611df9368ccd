"""Hyperband (Li, Jamieson, DeSalvo, Rostamizadeh and Talwalkar, 2018)."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from pydantic import PositiveInt

from baselines.random_search import RandomSearch
from both import BlackBox, Ledger

if TYPE_CHECKING:
    import optuna

_REDUCTION = 3
"""One run in so many passes a rung, and the next rung is so many times as far."""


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

    def pruner(self, ledger: Ledger) -> optuna.pruners.BasePruner:
        import optuna

        last = self.length(ledger)
        return optuna.pruners.HyperbandPruner(min(self.first_rung, last), last, _REDUCTION)

    def sample(self, ledger: Ledger, box: BlackBox, trial: optuna.Trial) -> float:
        import optuna

        rungs = [self.first_rung * _REDUCTION**power for power in range(20)]
        for stage in box.stages(box.suggest(trial), rungs):
            if not stage.ended:
                trial.report(stage.objective, stage.steps)
                if trial.should_prune():
                    raise optuna.TrialPruned
        return stage.objective
