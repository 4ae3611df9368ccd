"""Samplers over the ends of the problem's usual ramps, which they follow at the usual times."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field, PositiveInt

from baselines.optuna_gp import OptunaGp
from baselines.random_search import RandomSearch
from baselines.sampling import Sampling
from both import BlackBox, Hyperparameter, Ledger, Problem, Schedule, Space
from both.bilevel.whole_run import along, at_each_step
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
    ramp: Literal["usual", "all", "unknown"] = "usual"
    """Draw both ends of the usual ramps alone, or of every hyperparameter. One with no usual ramp
    may then rise or fall, and is constant in the first sample. With "unknown" only those are
    drawn, and the usual ramps are kept."""
    long_run: float = Field(default=0.0, ge=0, lt=1)
    """The share of the budget that is kept for one long run along the best sample's schedule."""

    def skip_reason(self, problem: Problem) -> str | None:
        space = problem.space
        if self.ramp == "unknown" and all(space[name].ramp for name in space.tuned):
            return 'every hyperparameter has a usual ramp, so ramp = "unknown" leaves none to draw'
        return super().skip_reason(problem)

    def searched(self, ledger: Ledger) -> dict[str, Hyperparameter]:
        entries = super().searched(ledger)
        if self.ramp == "unknown":
            return {name: entry for name, entry in entries.items() if not entry.ramp}
        return entries

    def first_trial(self, ledger: Ledger) -> dict[str, float]:
        trial: dict[str, float] = {}
        for name, entry in self.searched(ledger).items():
            if entry.ramp:
                first, last = entry.clip(entry.ramp).tolist()
                trial |= {f"{name} first": self.start.get(name, first), f"{name} last": last}
                continue
            for start in (self.start.get(name), entry.usual, entry.start):
                if start is not None:
                    trial |= dict.fromkeys(self._keys(name, entry), float(entry.clip(start)))
                    break
        return trial

    def sure_samples(self, ledger: Ledger) -> int:
        return self._searching(ledger) // ledger.prices.sample(self.most_steps)

    def has_searched(self, ledger: Ledger, box: BlackBox) -> bool:
        if not self.long_run:
            return box.spent
        return ledger.charged + ledger.prices.sample(self.most_steps) > self._searching(ledger)

    def sample(self, ledger: Ledger, box: BlackBox, trial: optuna.Trial) -> float:
        for name, entry in self.searched(ledger).items():
            for key in self._keys(name, entry):
                trial.suggest_float(key, entry.lower, entry.upper, log=entry.log)
        return self._follow(ledger, trial.params, min(self.most_steps, ledger.steps_left))

    def conclude(self, ledger: Ledger, study: optuna.Study) -> None:
        if self.long_run and ledger.steps_left >= 1:
            self._follow(ledger, study.best_params, ledger.steps_left)

    def _follow(self, ledger: Ledger, drawn: dict[str, float], steps: int) -> float:
        """`F` of a run of so many steps along the schedule that was `drawn`."""
        knots: dict[str, Any] = dict(ramps(ledger.space, ledger.space.ramped).knots)
        searched = self.searched(ledger)
        for name, entry in searched.items():
            ends = [drawn[key] for key in self._keys(name, entry)]
            if entry.ramp:  # in the usual direction
                ends.sort(reverse=entry.ramp[0] > entry.ramp[1])
            elif entry.rising:
                ends.sort()
            knots[name] = list(zip(entry.during, ends, strict=False))
        schedule = Schedule(knots)
        scales = Space({**ledger.space.hyperparameters, **searched})
        return along(ledger, at_each_step(schedule, steps, scales))

    def _keys(self, name: str, entry: Hyperparameter) -> list[str]:
        """The names of what is drawn for one hyperparameter."""
        is_ramped = entry.ramp or self.ramp != "usual"
        return [f"{name} first", f"{name} last"] if is_ramped else [name]

    def _searching(self, ledger: Ledger) -> int:
        """The solves that may go into samples."""
        return round((1 - self.long_run) * ledger.budget)


class RandomRamps(OverRamps, RandomSearch):
    """Random search over both ends of each usual ramp. It is the control for `gp-ramps`."""

    name: ClassVar[str] = "random-ramps"


class GpRamps(OverRamps, OptunaGp):
    """Optuna's Gaussian process over both ends of each usual ramp, from the usual schedule."""

    name: ClassVar[str] = "gp-ramps"
