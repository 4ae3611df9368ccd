"""Samplers over the ends of the problem's usual ramps, which they follow at the usual times."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import PositiveInt

from baselines.optuna_gp import OptunaGp
from baselines.random_search import RandomSearch
from baselines.sampling import Sampling
from both import BlackBox, Ledger, Schedule, Space
from both.bilevel.whole_run import along
from both.schedule import ramps

if TYPE_CHECKING:
    import optuna


class OverRamps(Sampling):
    """Draws a first and a last value for each hyperparameter with a ramp, and one for the others.

    The first sample is the usual schedule. Each runs whole, and the last is compressed to fit. A
    value moves on the scale on which it is drawn.
    """

    black_box: ClassVar[bool] = False

    most_steps: PositiveInt = 99
    """Inner steps in one sample. 2,000 solves hold ten."""

    def first_trial(self, ledger: Ledger) -> dict[str, float]:
        trial: dict[str, float] = {}
        for name, entry in self.searched(ledger).items():
            if entry.ramp:
                first, last = entry.clip(entry.ramp).tolist()
                trial |= {f"{name} first": self.start.get(name, first), f"{name} last": last}
            else:
                start = self.start.get(name) or entry.usual or entry.start
                if start:
                    trial[name] = float(entry.clip(start))
        return trial

    def sample(self, ledger: Ledger, box: BlackBox, trial: optuna.Trial) -> float:
        knots: dict[str, Any] = dict(ramps(ledger.space, ledger.space.scheduled).knots)
        searched = self.searched(ledger)
        for name, entry in searched.items():
            keys = [f"{name} first", f"{name} last"] if entry.ramp else [name]
            drawn = [trial.suggest_float(k, entry.lower, entry.upper, log=entry.log) for k in keys]
            if entry.ramp:  # in the usual direction
                drawn.sort(reverse=entry.ramp[0] > entry.ramp[1])
            knots[name] = list(zip(entry.during, drawn, strict=False))
        schedule = Schedule(knots)
        scales = Space({**ledger.space.hyperparameters, **searched})
        shares = np.linspace(0, 1, min(self.most_steps, ledger.steps_left) + 1)[1:]
        return along(ledger, [schedule.at(share, scales) for share in shares])


class RandomRamps(OverRamps, RandomSearch):
    """Random search over both ends of each usual ramp. It is the control for `gp-ramps`."""

    name: ClassVar[str] = "random-ramps"


class GpRamps(OverRamps, OptunaGp):
    """Optuna's Gaussian process over both ends of each usual ramp, from the usual schedule."""

    name: ClassVar[str] = "gp-ramps"
