"""A problem as a function from hyperparameters to `F`, and the rules of a fair sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from both.accounting.books import TURN
from both.accounting.ledger import Ledger
from both.driving.descent import Descent
from both.problem import Problem, rules
from both.problems.entries import catalogue
from both.result import Result, open_run, whole
from both.space import Hyperparameter, Space, Values

if TYPE_CHECKING:
    import optuna

MOST_STEPS = 150
"""The most inner steps in a sample, unless the caller says otherwise."""
TABLE_LENGTHS = (5, 15, 45)
"""The inner steps after which the catalogue's tables have their samples. They suit Hyperband."""
_MOST_NAMES_SHOWN = 12
"""An error lists no more names than these, as a field has very many."""


class Stage(NamedTuple):
    """A sample after so many inner `steps`, and whether it has `ended` there."""

    steps: int
    objective: float
    ended: bool


class BlackBox:
    """A problem as a function from hyperparameters to `F`, within a budget of solves.

    Every sample begins at the starting design and holds its hyperparameters constant. It ends after
    `steps` inner steps, or once it stalls or diverges. The last sample is cut to fit the budget.
    The shipped samplers work through this class too. Threads may share a box, and take turns. It
    refuses to be sent to another process, where its budget would not hold.

    Args:
        problem: A `Problem`, or the name of a catalogue entry. That runs under the protocol
            `practice`, with the `F` of the black and white design.
        budget: The limit on charged solves.
        optimizer: The inner optimizer of a catalogue entry: `adam`, `oc` or `mma`.
        replay: Answer from the entry's table of real samples, at the charges of those.
        steps: The most inner steps in a sample. By default it is 45 for a catalogue entry, as in
            the tables, and 150 for a `Problem`.
        init: Which starting design.

    Attributes:
        bounds: The lower and upper bound of each value, in natural units. The entries of a field
            are named `beta[0]`, `beta[1]` and so on.
        start: The values at which the shipped samplers begin: each hyperparameter's `start`.
            One that has none is at its usual value, or else in the middle of its bounds.
        usual: An earlier name of `start`. It need not hold each hyperparameter's `usual`.

    Examples:
        >>> import optuna
        >>> box = both.BlackBox("roof", budget=2000, replay=True)
        >>> study = optuna.create_study(directions=box.directions)
        >>> study.enqueue_trial(box.start)
        >>> study.optimize(box)
        >>> box.result().scores["usable"]
        True
    """

    _end: Callable[[], Result] | None = None

    def __init__(
        self,
        problem: Problem | str,
        budget: int,
        *,
        optimizer: str = "adam",
        replay: bool = False,
        steps: int | None = None,
        init: int = 0,
    ) -> None:
        if isinstance(problem, str):
            problem = catalogue(problem, optimizer=optimizer, thresholded=True, replay=replay)
            usual_steps = TABLE_LENGTHS[-1]
        elif not isinstance(problem, Problem):
            raise TypeError("problem: give a both.Problem, or the name of a catalogue entry")
        elif replay or optimizer != "adam":
            key = "replay" if replay else "optimizer"
            raise ValueError(f"{key}: it goes with the name of a catalogue entry, not a Problem")
        else:
            usual_steps = MOST_STEPS
        steps = whole("steps", usual_steps if steps is None else steps)
        self._ledger, self._end = open_run(problem, budget, init)
        self._open(steps, self._ledger.space)
        if self.spent:
            least = self._ledger.prices.sample(self._shortest)
            raise ValueError(f"budget: {budget} is too small for one sample, which costs {least}")

    @classmethod
    def on(cls, ledger: Ledger, steps: int = MOST_STEPS, space: Space | None = None) -> Self:
        """The box over the ledger that a `Method` is given, perhaps with a narrower `space`."""
        box = object.__new__(cls)
        box._ledger = ledger
        box._open(steps, space or ledger.space)
        return box

    def _open(self, steps: int, space: Space) -> None:
        ledger = self._ledger
        self._steps = steps
        self._shortest = TABLE_LENGTHS[0] if ledger.problem.replay else 1
        if steps < self._shortest:
            raise ValueError(f"steps: the shortest sample in a table has {self._shortest}")
        self._tuned = searched(ledger.problem, space)
        self._entries = {
            key: entry for name, entry in self._tuned.items() for key in flat_names(name, entry)
        }
        self.bounds = {key: (entry.lower, entry.upper) for key, entry in self._entries.items()}
        self.start = {key: _start(entry) for key, entry in self._entries.items()}
        self.usual = self.start

    @property
    def search_space(self) -> dict[str, optuna.distributions.FloatDistribution]:
        """The `bounds` as Optuna's distributions, with their scales."""
        from optuna.distributions import FloatDistribution

        return {
            key: FloatDistribution(entry.lower, entry.upper, entry.log)
            for key, entry in self._entries.items()
        }

    @property
    def directions(self) -> list[optuna.study.StudyDirection]:
        """Tells `optuna.create_study` that `F` is minimized."""
        from optuna.study import StudyDirection

        return [StudyDirection.MINIMIZE]

    @property
    def charged(self) -> int:
        """Solves charged so far."""
        return self._ledger.charged

    @property
    def spent(self) -> bool:
        """Whether no further sample fits the budget."""
        return self._ledger.steps_left < self._shortest

    def __call__(self, given: Any) -> float:
        """`F` for an Optuna trial, whose study it stops when the budget ends, or as `evaluate`."""
        if not hasattr(given, "suggest_float"):
            return self.evaluate(given)
        values = self.suggest(given)
        with TURN:
            if self.spent and _stopped(given):  # another thread has spent the rest
                from optuna import TrialPruned

                raise TrialPruned("the budget is spent")
            objective = self.evaluate(values)
        if self.spent:
            _stopped(given)
        return objective

    def suggest(self, trial: optuna.Trial, suffix: str = "") -> dict[str, float]:
        """The values that an Optuna trial draws, under their names with `suffix`."""
        return {
            key: trial.suggest_float(key + suffix, entry.lower, entry.upper, log=entry.log)
            for key, entry in self._entries.items()
        }

    def evaluate(self, values: Mapping[str, float] | Iterable[float]) -> float:
        """`F` of one sample, or `inf` if it diverges.

        Args:
            values: By name, or in the order of `bounds`.

        Raises:
            ValueError: If a value is missing, not finite or out of bounds. Nothing is charged.
            OverBudgetError: If no sample fits the budget.
        """
        with TURN:
            (stage,) = self.stages(values, [])
        return stage.objective

    def stages(
        self, values: Mapping[str, float] | Iterable[float], lengths: Iterable[int]
    ) -> Iterator[Stage]:
        """One sample's `(steps, objective, ended)`, after each of the `lengths` and at its end.

        To stop the sample early, stop iterating. Only the steps taken are charged, and one
        evaluation for each stage. A table answers at its nearest shorter length.
        """
        drawn = self._drawn(values)
        self._ledger.require(self._ledger.prices.sample(self._shortest))
        early_ends = {int(length) for length in lengths if 0 < length < self._steps}
        ends = [*sorted(early_ends), self._steps]
        if self._ledger.problem.replay:
            return self._replayed(drawn, ends)
        return self._run(drawn, ends)

    def complete(self, values: Mapping[str, float] | Iterable[float]) -> Values:
        """The whole `y` of the objectives around these values, once they are checked."""
        return self._ledger.usual() | self._drawn(values)

    def result(self) -> Result:
        """The best sample by `F`, with the judge's scores. The box takes no sample after this."""
        if not self._end:
            raise RuntimeError("a method's box has no result of its own; `both.run` gives it")
        with TURN:
            return self._end()

    def _drawn(self, values: Mapping[str, float] | Iterable[float]) -> Values:
        checked = _checked(values, self._entries)
        return {
            name: np.reshape([checked[key] for key in flat_names(name, entry)], entry.shape)
            for name, entry in self._tuned.items()
        }

    def _run(self, drawn: Values, ends: list[int]) -> Iterator[Stage]:
        descent = Descent.on(self._ledger, self._ledger.prices.sample(self._steps))
        seen: list[float] = []  # the inner objective at each step
        ended = False
        stalled = rules(self._ledger.problem).stalled
        for end in ends:
            with TURN:
                if ended or self.spent:
                    return
                before = self.charged
                while len(seen) < end and not ended:
                    changed = None if seen else drawn  # the first step sets them for all
                    seen.append(descent.step(changed).value)
                    stuck = not math.isfinite(seen[-1]) or stalled(seen)
                    ended = stuck or descent.spent or len(seen) == self._steps
                descent.evaluate()
                objective = self._ledger.lowest_since(before)
            yield Stage(len(seen), objective, ended)

    def _replayed(self, drawn: Values, ends: list[int]) -> Iterator[Stage]:
        ledger = self._ledger
        taken = 0
        y = ledger.usual() | drawn
        for end in ends:
            with TURN:
                found = ledger.recall(y, min(end, taken + ledger.steps_left), taken)
            if found:
                taken = found.steps
                yield Stage(taken, found.objective, found.ended or end == self._steps)


def _stopped(trial: Any) -> bool:
    """Stop the trial's study. That fails if it was asked for, outside `study.optimize`."""
    try:
        trial.study.stop()
    except (AttributeError, RuntimeError):
        return False
    return True


def searched(problem: Problem, space: Space) -> dict[str, Hyperparameter]:
    """What a sampler draws, on the protocol's scales."""
    return {name: rules(problem).searched(space[name]) for name in space.tuned}


def flat_names(name: str, entry: Hyperparameter) -> list[str]:
    """A name for each number of a hyperparameter: `beta`, or `beta[0]`, `beta[1]` for a field."""
    return [f"{name}[{i}]" for i in range(math.prod(entry.shape))] if entry.shape else [name]


def _start(entry: Hyperparameter) -> float:
    middle = entry.decode((entry.encode(entry.lower) + entry.encode(entry.upper)) / 2)
    known = [value for value in (entry.start, entry.usual, middle) if value is not None]
    return float(entry.clip(known[0]))


def _checked(values: Any, entries: dict[str, Hyperparameter]) -> dict[str, float]:
    """A number within its bounds for each of `entries`, or else a `ValueError`."""
    names = ", ".join(list(entries)[:_MOST_NAMES_SHOWN])
    if len(entries) > _MOST_NAMES_SHOWN:
        names += ", ..."
    if not hasattr(values, "keys"):
        listed = list(values) if np.iterable(values) else [values]
        if len(listed) != len(entries):
            raise ValueError(f"give {len(entries)} values, not {len(listed)}, in the order {names}")
        values = dict(zip(entries, listed, strict=True))
    if unknown := [key for key in dict(values) if key not in entries]:
        raise ValueError(f"{unknown[0]}: there is no such hyperparameter; there are {names}")
    if missing := [key for key in entries if key not in values]:
        raise ValueError(f"{missing[0]}: is missing; give a value for each of {names}")
    return {
        key: float(replace(entry, shape=()).accepted(key, values[key]))
        for key, entry in entries.items()
    }
