"""Bayesian optimization of schedules in place of constants."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import PositiveInt

from baselines.optuna_gp import OptunaGp
from both import BlackBox, Ledger
from both.bilevel.whole_run import along
from both.problem import rules

if TYPE_CHECKING:
    import optuna


class GpSchedule(OptunaGp):
    """Optuna's Gaussian process over each hyperparameter's first and last value.

    In between, a value moves linearly on its own scale. A sample runs its whole schedule, since a
    changing objective says nothing of convergence; the last one is compressed to fit.
    """

    name: ClassVar[str] = "gp-schedule"
    black_box: ClassVar[bool] = False

    most_steps: PositiveInt = 100
    """Inner steps in one sample; about what the paper's samples take."""

    def first_trial(self, ledger: Ledger) -> dict[str, float]:
        """The starts, held constant; under `practice`, the usual ramps where there are any."""
        trial: dict[str, float] = {}
        searched = self.searched(ledger)
        informed = rules(ledger.problem).informs_samplers
        for key, value in super().first_trial(ledger).items():
            name = key.partition("[")[0]
            entry = searched[name]
            ends = entry.ramp if informed and entry.ramp else (value, value)
            first, last = entry.clip(ends).tolist()
            trial[f"{key} first"] = value if name in self.start else first
            trial[f"{key} last"] = last
        return trial

    def sample(self, ledger: Ledger, box: BlackBox, trial: optuna.Trial) -> float:
        space = ledger.space
        first = box.complete(box.suggest(trial, " first"))
        last = box.complete(box.suggest(trial, " last"))
        for name in space.tuned:
            if space[name].rising:
                first[name], last[name] = np.sort([first[name], last[name]], axis=0)
        begin = {name: space[name].encode(first[name]) for name in space.tuned}
        end = {name: space[name].encode(last[name]) for name in space.tuned}
        shares_left = np.linspace(0, 1, min(self.most_steps, ledger.steps_left))[::-1]
        path = [
            {
                name: space[name].decode(left * begin[name] + (1 - left) * end[name])
                for name in space.tuned
            }
            for left in shares_left
        ]
        return along(ledger, path)
