"""What the samplers share: their box, their first draw, and their Optuna study.

Optuna is imported late, as that takes a second.
"""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field, PositiveInt

from both import BlackBox, Hyperparameter, Ledger, Method, Problem, Space
from both.driving.black_box import MOST_STEPS, TABLE_LENGTHS, flat_names, searched
from both.problem import prices, rules
from both.protocols.paper import STARTUP_TRIALS

if TYPE_CHECKING:
    import optuna

MOST_VARIABLES = 50
"""A problem with more tuned values than this is skipped."""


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
        start = super().effective_start(problem)
        if rules(problem).informs_samplers:
            return start
        tuned = {name: value for name, value in self.start.items() if name in problem.space.tuned}
        return start | tuned

    def ignored(self, problem: Problem) -> dict[str, str]:
        space = problem.space
        box = self.box(space)
        found = {}
        space.require("bounds", self.bounds)
        for name, (lower, upper) in self.bounds.items():
            problem_bounds = (space[name].lower, space[name].upper)
            narrowed = (box[name].lower, box[name].upper)
            if name not in space.tuned:
                found[f"bounds.{name}"] = f"'{name}' is not tuned; add it to the problem's `tune`"
            elif narrowed == problem_bounds and (lower, upper) != problem_bounds:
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
        return searched(ledger.problem, self.box(ledger.space))

    def first_draw(self, ledger: Ledger) -> dict[str, float]:
        """What it is told to begin with: its own `start`, and under `practice` the problem's."""
        informed = rules(ledger.problem).informs_samplers
        return {
            name: float(entry.start)
            for name, entry in self.searched(ledger).items()
            if entry.start is not None and (informed or name in self.start)
        }


class Sampling(Search):
    """Asks an Optuna sampler for hyperparameters, and tries each from the starting design."""

    libraries: ClassVar[tuple[str, ...]] = ("optuna",)
    black_box: ClassVar[bool] = True

    most_steps: PositiveInt = MOST_STEPS
    """The most inner steps in one sample. A replayed one has at most 45."""

    def skip_reason(self, problem: Problem) -> str | None:
        if problem.replay and self.most_steps < TABLE_LENGTHS[0]:
            return f"the shortest sample in a table has {TABLE_LENGTHS[0]} steps"
        return super().skip_reason(problem)

    def minimum_budget(self, problem: Problem) -> int:
        return prices(problem).sample(TABLE_LENGTHS[0] if problem.replay else 1)

    def length(self, ledger: Ledger) -> int:
        """The most inner steps in one sample on this problem."""
        return min(self.most_steps, TABLE_LENGTHS[-1]) if ledger.problem.replay else self.most_steps

    @abstractmethod
    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        """The sampler of one run."""

    def pruner(self, ledger: Ledger) -> optuna.pruners.BasePruner | None:
        return None

    def blind_samples(self, ledger: Ledger) -> int:
        """How many samples it draws before it first uses their results."""
        return 0

    def sure_samples(self, ledger: Ledger) -> int:
        """How many the budget holds if none ends early."""
        return ledger.budget // ledger.prices.sample(self.length(ledger))

    def first_trial(self, ledger: Ledger) -> dict[str, float]:
        """`first_draw` under the names that Optuna sees."""
        return {
            key: value
            for name, value in self.first_draw(ledger).items()
            for key in flat_names(name, ledger.space[name])
        }

    def run(self, ledger: Ledger, seed: int) -> None:
        with ledger.untimed():
            import optuna  # noqa: F401

        box = BlackBox.on(ledger, self.length(ledger), self.box(ledger.space))

        def stop_if_spent(study: optuna.Study, _: object) -> None:
            if self.has_searched(ledger, box):
                study.stop()

        with quiet_study(
            seed, lambda: self.make_sampler(ledger, seed), lambda: self.pruner(ledger)
        ) as study:
            if first := self.first_trial(ledger):
                study.enqueue_trial(first)
            study.optimize(partial(self.sample, ledger, box), callbacks=[stop_if_spent])
        blind = self.blind_samples(ledger)
        ledger.caveat = blindness(len(study.trials), blind)
        if blind:
            ledger.chosen_by_model = chosen_by_model(ledger, blind)
        self.conclude(ledger, study)

    def has_searched(self, ledger: Ledger, box: BlackBox) -> bool:
        """Whether it draws no further sample."""
        return box.spent

    def conclude(self, ledger: Ledger, study: optuna.Study) -> None:
        """Spend what the samples have left."""

    def sample(self, ledger: Ledger, box: BlackBox, trial: optuna.Trial) -> float:
        """`F` of one trial, or `inf`. Told NaN, Optuna would ask for the same point again."""
        return box.evaluate(box.suggest(trial))


class ModelBased(Sampling):
    """A sampler that fits a model to its results, once it has some."""

    startup_trials: PositiveInt = STARTUP_TRIALS
    """Samples before the model is first used. Under `practice`, a small budget cuts the default."""

    def blind_samples(self, ledger: Ledger) -> int:
        if self.startup_trials == STARTUP_TRIALS:
            return rules(ledger.problem).startup_trials(self.sure_samples(ledger))
        return self.startup_trials


@contextmanager
def quiet_study(
    seed: int,
    sampler: Callable[[], optuna.samplers.BaseSampler],
    pruner: Callable[[], optuna.pruners.BasePruner | None] = lambda: None,
) -> Iterator[optuna.Study]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        warnings.filterwarnings("ignore", "Clip non-finite values")
        warnings.filterwarnings("ignore", "`x0` has been deprecated")  # it stays until Optuna 6
        # A population of three has one parent, and so no rank-mu update to bound the weights by.
        warnings.filterwarnings("ignore", "divide by zero", module="cmaes")
        # Hyperband picks each trial's bracket from the study's name.
        yield optuna.create_study(study_name=f"seed-{seed}", sampler=sampler(), pruner=pruner())


def chosen_by_model(ledger: Ledger, blind: int) -> int:
    """How many of the samples so far came after the `blind` ones."""
    return max((ledger.descents.samples or 0) - blind, 0)


def blindness(samples: int, blind: int) -> str:
    """The caveat of a run that ended before its sampler had used any result."""
    if samples > max(blind, 1):
        return ""
    return "it drew a single sample" if samples == 1 else "it never used a result to draw a sample"
