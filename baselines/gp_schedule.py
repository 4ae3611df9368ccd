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
        trial, searched = dict[str, float](), self.searched(ledger)
        for key, value in super().first_trial(ledger).items():
            name = key.partition("[")[0]
            ramp = rules(ledger.problem).informs_samplers and searched[name].ramp
            first, last = searched[name].clip(ramp or (value, value)).tolist()
            trial |= {f"{key} first": value if name in self.start else first, f"{key} last": last}
        return trial

    def sample(self, ledger: Ledger, box: BlackBox, trial: optuna.Trial) -> float:
        space = ledger.space
        first, last = (box.complete(box.suggest(trial, end)) for end in (" first", " last"))
        for name in space.tuned:
            if space[name].rising:
                first[name], last[name] = np.sort([first[name], last[name]], axis=0)
        ends = {n: (space[n].encode(first[n]), space[n].encode(last[n])) for n in space.tuned}
        path = [
            {n: space[n].decode(left * a + (1 - left) * b) for n, (a, b) in ends.items()}
            for left in np.linspace(0, 1, min(self.most_steps, ledger.steps_left))[::-1]
        ]
        return along(ledger, path)
