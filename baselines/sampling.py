"""What the samplers share: the search box, the cold-started sample, and the loop over Optuna."""

from __future__ import annotations

import math
import warnings
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from both import Ledger, Method, Problem, Space

if TYPE_CHECKING:
    import optuna

MOST_VARIABLES = 50
_WINDOW = 5
_IMPROVEMENT = 1e-3


class Search(Method):
    """A method that draws hyperparameters from their box, and ignores the starts of those."""

    random: ClassVar[bool] = True

    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """A narrower box for this method alone, in natural units."""

    def skip_reason(self, problem: Problem) -> str | None:
        space = self.box(problem.space)
        if space.size > MOST_VARIABLES:
            return (
                f"{space.size:,} hyperparameters are too many to sample (at most {MOST_VARIABLES})"
            )
        if "lr" not in space.tuned and not (
            space["lr"].start or space["lr"].usual or "lr" in self.start
        ):
            return "the learning rate is not tuned and has no start"
        return None

    def effective_start(self, problem: Problem) -> dict[str, float]:
        start = super().effective_start(problem)
        return {name: value for name, value in start.items() if name not in problem.space.tuned}

    def box(self, space: Space) -> Space:
        """`space` cut down to this method's `bounds`."""
        cut = {
            name: (max(lower, space[name].lower), min(upper, space[name].upper))
            for name, (lower, upper) in self.bounds.items()
            if name in space.tuned
        }
        return space.changed(bounds=cut)

    @staticmethod
    def complete(ledger: Ledger, drawn: dict[str, Any]) -> dict[str, Any]:
        """A whole `y` around the drawn values."""
        rate = ledger.space["lr"]
        return ledger.values({"lr": rate.start or rate.usual} | drawn)


class Sampling(Search):
    """Asks an Optuna sampler for hyperparameters, and tries each from the starting design."""

    libraries: ClassVar[tuple[str, ...]] = ("optuna",)

    most_steps: PositiveInt = 150
    """The most inner steps in one sample."""

    @abstractmethod
    def sampler(self, seed: int) -> optuna.samplers.BaseSampler:
        """The sampler of one run."""

    def pruner(self) -> optuna.pruners.BasePruner | None:
        return None

    def run(self, ledger: Ledger, seed: int) -> None:
        with ledger.untimed():
            import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            warnings.filterwarnings("ignore", "Clip non-finite values")
            # Hyperband picks each trial's bracket from the study's name.
            study = optuna.create_study(
                study_name=f"seed-{seed}", sampler=self.sampler(seed), pruner=self.pruner()
            )
            while ledger.steps_left >= 1:
                trial = study.ask()
                try:
                    # A diverged sample is `inf`. Told NaN, Optuna would ask for the same point.
                    study.tell(trial, self.sample(ledger, trial))
                except optuna.TrialPruned:
                    study.tell(trial, state=optuna.trial.TrialState.PRUNED)

    def sample(self, ledger: Ledger, trial: optuna.Trial) -> float:
        """Descend from the starting design until the paper's rule stops it; the outer objective."""
        y = self.complete(ledger, self.suggest(ledger, trial))
        state, values = ledger.begin(), list[float]()
        while ledger.steps_left >= 1 and not self.finished(values):
            state, seen = ledger.step(state, y)
            values.append(seen.value)
        return ledger.evaluate(state.x, y)

    def finished(self, values: list[float]) -> bool:
        """Whether none of the last 5 inner objectives is 0.1% below the one before them."""
        if len(values) >= self.most_steps or (values and not math.isfinite(values[-1])):
            return True
        if len(values) <= _WINDOW:
            return False
        before = values[-_WINDOW - 1]
        return before - min(values[-_WINDOW:]) <= _IMPROVEMENT * abs(before)

    def suggest(self, ledger: Ledger, trial: optuna.Trial, suffix: str = "") -> dict[str, Any]:
        """One value for each tuned hyperparameter."""
        space, drawn = self.box(ledger.space), {}
        for name in space.tuned:
            entry = space[name]
            values = [
                trial.suggest_float(f"{name}[{i}]{suffix}", entry.lower, entry.upper, log=entry.log)
                for i in range(math.prod(entry.shape))
            ]
            drawn[name] = np.reshape(values, entry.shape)
        return drawn
