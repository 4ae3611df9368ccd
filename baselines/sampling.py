"""What the samplers share: the search box and the cold-started sample."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from baselines.optuna_study import ask_and_tell, blindness, quiet_study
from both import Hyperparameter, Ledger, Method, Problem, Space, costs
from both.problem import rules
from both.protocols import PROTOCOLS, ProtocolName
from both.protocols.paper import STARTUP_TRIALS

if TYPE_CHECKING:
    import optuna

MOST_VARIABLES = 50


class Search(Method):
    """A method that draws hyperparameters from their box."""

    random: ClassVar[bool] = True

    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """A narrower box for this method alone, in natural units."""

    def skip_reason(self, problem: Problem) -> str | None:
        space = self.box(problem.space)
        if space.size > MOST_VARIABLES:
            return (
                f"{space.size:,} hyperparameters are too many to sample (at most {MOST_VARIABLES})"
            )
        rate = space[space.step]
        if "lr" not in space.tuned and not (rate.start or rate.usual or "lr" in self.start):
            return "the learning rate is not tuned and has no start"
        return None

    def effective_start(self, problem: Problem) -> dict[str, float]:
        tuned = {k: v for k, v in self.start.items() if k in problem.space.tuned}
        return super().effective_start(problem) | ({} if rules(problem).informs_samplers else tuned)

    def ignored(self, problem: Problem) -> dict[str, str]:
        space, box, found = problem.space, self.box(problem.space), {}
        for name, (lower, upper) in self.bounds.items():
            if name not in space:
                continue
            own = space[name].lower, space[name].upper
            if name not in space.tuned:
                found[f"bounds.{name}"] = f"'{name}' is not tuned; add it to the problem's `tune`"
            elif (box[name].lower, box[name].upper) == own != (lower, upper):
                found[f"bounds.{name}"] = "a method can only narrow a box; widen the problem's"
        for name, value in self.start.items():
            if name in space.tuned and box[name].clip(value) != value:
                found[f"start.{name}"] = "it lies outside the method's `bounds`"
        return found

    def box(self, space: Space) -> Space:
        """`space` cut down to this method's `bounds`."""
        cut = {
            name: (max(lower, space[name].lower), min(upper, space[name].upper))
            for name, (lower, upper) in self.bounds.items()
            if name in space.tuned
        }
        return space.changed(bounds=cut)

    def searched(self, ledger: Ledger) -> dict[str, Hyperparameter]:
        """What it draws, on the protocol's scales."""
        box = self.box(ledger.space)
        return {name: rules(ledger.problem).searched(box[name]) for name in box.tuned}

    def first_draw(self, ledger: Ledger) -> dict[str, float]:
        """What it is told to begin with: its own `start`, and under `practice` the problem's."""
        informed = rules(ledger.problem).informs_samplers
        return {
            name: float(entry.start)
            for name, entry in self.searched(ledger).items()
            if entry.start is not None and (informed or name in self.start)
        }

    @staticmethod
    def complete(ledger: Ledger, drawn: dict[str, Any]) -> dict[str, Any]:
        """A whole `y` around the drawn values."""
        rate = ledger.space[name := ledger.space.step]
        return ledger.values({name: rate.start or rate.usual} | drawn)


class Sampling(Search):
    """Asks an Optuna sampler for hyperparameters, and tries each from the starting design."""

    libraries: ClassVar[tuple[str, ...]] = ("optuna",)

    most_steps: PositiveInt = 150
    """The most inner steps in one sample."""

    @abstractmethod
    def sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        """The sampler of one run."""

    def pruner(self) -> optuna.pruners.BasePruner | None:
        return None

    def blind_samples(self, ledger: Ledger) -> int:
        """How many samples it draws before it first uses their results."""
        return 0

    def sure_samples(self, ledger: Ledger) -> int:
        """How many the budget holds if none ends early."""
        return ledger.budget // ledger.problem.load_cases // costs.sample(self.most_steps)

    def first_trial(self, ledger: Ledger) -> dict[str, float]:
        """`first_draw` under the names that Optuna sees."""
        return {
            f"{name}[{i}]": value
            for name, value in self.first_draw(ledger).items()
            for i in range(math.prod(ledger.space[name].shape))
        }

    def run(self, ledger: Ledger, seed: int) -> None:
        with ledger.untimed():
            import optuna  # noqa: F401

        with quiet_study(seed, lambda: self.sampler(ledger, seed), self.pruner) as study:
            if first := self.first_trial(ledger):
                study.enqueue_trial(first)
            while ledger.steps_left >= 1:
                ask_and_tell(study, lambda trial: self.sample(ledger, trial))
        ledger.caveat = blindness(len(study.trials), self.blind_samples(ledger))

    def sample(self, ledger: Ledger, trial: optuna.Trial) -> float:
        """Descend from the starting design until it is `finished`; the outer objective."""
        y = self.complete(ledger, self.suggest(ledger, trial))
        state, values = ledger.begin(), list[float]()
        while ledger.steps_left >= 1 and not self.finished(values, ledger.problem.protocol):
            state, seen = ledger.step(state, y)
            values.append(seen.value)
        return ledger.evaluate(state.x, y)

    def finished(self, values: list[float], protocol: ProtocolName = "paper") -> bool:
        """Whether a sample with these inner objectives is at its length, diverged or stalled."""
        if len(values) >= self.most_steps or (values and not math.isfinite(values[-1])):
            return True
        return PROTOCOLS[protocol].stalled(values)

    def suggest(self, ledger: Ledger, trial: optuna.Trial, suffix: str = "") -> dict[str, Any]:
        """One value for each tuned hyperparameter."""
        drawn = {}
        for name, entry in self.searched(ledger).items():
            values = [
                trial.suggest_float(f"{name}[{i}]{suffix}", entry.lower, entry.upper, log=entry.log)
                for i in range(math.prod(entry.shape))
            ]
            drawn[name] = np.reshape(values, entry.shape)
        return drawn


class ModelBased(Sampling):
    """A sampler that fits a model to its results, once it has some."""

    startup_trials: PositiveInt = STARTUP_TRIALS
    """Samples before the model is first used. Under `practice`, a small budget cuts the default."""

    def blind_samples(self, ledger: Ledger) -> int:
        if self.startup_trials == STARTUP_TRIALS:
            return rules(ledger.problem).startup_trials(self.sure_samples(ledger))
        return self.startup_trials
