"""Elementwise tuning: `both-plus` at a given volume on a mesh.

The scalar hyperparameters follow the usual continuation. The hypergradient of the black and white
design tunes an erosion and a shift for each element, which `LocalVolume` defines.
"""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt
from scipy import ndimage

from both.accounting.ledger import Ledger
from both.bilevel.hypergradient import Unrolled
from both.bilevel.rounds import Rounds
from both.methods.plus.base import SHAPED_FROM, Algorithm, thresholded
from both.problem import Problem
from both.schedule import Schedule, ramps
from both.space import Space

_HARMLESS_LOSS = 1e-3
"""The erosion rests while the cut design's level is at most so much above the gray one's."""
_SERIOUS_LOSS = 0.05
"""It moves at its full rate once the level is so much further above."""
_BLUR = 0.8
"""The standard deviation, in elements, of the blur on a field's hypergradient."""
_LONGEST_STEP = 3.0
"""The most that an element moves in one outer step, in outer learning rates."""
_B1 = 0.6
"""The decay of Adam's mean of the hypergradient."""
_B2 = 0.7
"""The decay of Adam's mean of its square."""


class Elementwise(Algorithm):
    """The usual continuation, with an erosion and a shift for each element that BOTH tunes."""

    name: ClassVar[str] = "elementwise"

    outer_lr: PositiveFloat = 0.04
    """The outer learning rate, as a share of each field's range."""
    passes: int = Field(default=2, ge=1, le=2)
    """The most continuations to run."""
    pass_steps: PositiveInt = 400
    """A second continuation is run once the budget holds so many steps for each."""
    steer: Literal["hypergradient", "ramps"] = "hypergradient"
    """With `ramps` it takes no hypergradient, and the erosion follows its usual ramp down."""
    without: tuple[Literal["continuation", "erosion", "shift"], ...] = ()
    """What stays at its start, for an ablation. Without both fields it takes no hypergradient."""

    def skip_reason(self, problem: Problem) -> str | None:
        if problem.constrained or not thresholded(problem):
            return "it needs a shipped problem of given volume on a mesh, or a simulated one"
        return None

    def prepare(self, problem: Problem) -> Problem:
        return thresholded(problem) or problem

    def effective_start(self, problem: Problem) -> dict[str, float]:
        if "continuation" in self.without:
            return super().effective_start(problem)
        entries = self.prepare(problem).space.hyperparameters
        usual = {
            name: entry.ramp[0] if entry.ramp else entry.start for name, entry in entries.items()
        }
        return {
            name: value
            for name, value in self.start.items()
            if name in problem.space and value != usual[name]
        }

    def optimize(self, rounds: Rounds) -> None:
        ledger = rounds.ledger
        space = rounds.ledger.space
        ramped, steered = self._ramped_and_steered(space)
        schedule = ramps(space, ramped)
        adams = {name: _FieldAdam() for name in steered}
        solves = ledger.remaining // self._passes(ledger)
        state = ledger.planned(rounds.first, solves)
        y = rounds.outer.y
        present_pass = 0
        while rounds.fits():
            state = rounds.inner.begin(state)
            # Follow the continuation. Its first penalty, 1, leads to one layout whatever the start,
            # and not always the best. So a second pass starts again, with the last penalty.
            index, progress = self._pass_and_progress(ledger)
            if index > present_pass:
                state = ledger.planned(rounds.first, solves)
                y = rounds.outer.y
                present_pass = index
                schedule = _at_once(schedule, "penal")
            y = y | schedule.at(progress, space, self.start)
            # Descend. Once the design has a shape, also differentiate its cut by the fields.
            steers = steered and progress >= SHAPED_FROM
            outer_step = rounds.differentiated if steers else rounds.plain
            unrolled = outer_step(state, y)
            for name in adams.keys() & unrolled.gradient.keys():
                rate = _outer_rate(name, rounds, unrolled)
                direction = adams[name].direction(unrolled.gradient[name])
                y = y | {name: space[name].clip(y[name] - rate * direction)}
            # Go on with plain steps. A plain outer step that follows evaluates them too.
            state, moved = rounds.plain_steps(unrolled.state, y)
            _, progress = self._pass_and_progress(ledger)
            steers_next = steered and progress >= SHAPED_FROM
            if moved and (steers_next or rounds.may_end()):
                ledger.evaluate(state.x, y)
            rounds.end(unrolled)

    def _ramped_and_steered(self, space: Space) -> tuple[list[str], list[str]]:
        """The names that follow their ramps, and those that the hypergradient moves."""
        fields = [name for name in space.tuned if name not in self.without]
        scalars = []
        if "continuation" not in self.without:
            scalars = [name for name in space.hyperparameters if name not in space.tuned]
        if self.steer == "ramps":
            return scalars + fields, []
        return scalars, fields

    def _passes(self, ledger: Ledger) -> int:
        affordable = ledger.budget // ledger.prices.gradient // self.pass_steps
        return min(max(affordable, 1), self.passes)

    def _pass_and_progress(self, ledger: Ledger) -> tuple[int, float]:
        """The present pass, from 0, and the share of it that is spent."""
        index, progress = divmod(self._passes(ledger) * ledger.charged / (ledger.budget + 1), 1)
        return int(index), progress


def _outer_rate(name: str, rounds: Rounds, unrolled: Unrolled) -> float:
    """The outer learning rate of a field, in the field's own units."""
    entry = rounds.ledger.space[name]
    rate = rounds.outer.rate
    if rounds.stepping.relative_steps:
        rate *= entry.upper - entry.lower
    if name == "erosion":  # only as far as the cut design is worse than the gray one
        loss = unrolled.parts["level"] - unrolled.last.value
        rate *= np.clip((loss - _HARMLESS_LOSS) / _SERIOUS_LOSS, 0, 1)
    return rate


def _at_once(schedule: Schedule, name: str) -> Schedule:
    """`schedule`, in which `name` jumps to its last value at the very start."""
    knots: dict[str, Any] = dict(schedule.knots)
    if name in knots:
        knots[name] = [(0, value) for _, value in knots[name]]
    return Schedule(knots)


class _FieldAdam:
    """Adam on a blurred gradient, with one scale for the whole field.

    With a scale for each element, noise in the void would move as fast as a breaking member.
    """

    def __init__(self) -> None:
        self._mean = np.zeros(())
        self._square = 0.0
        self._count = 0

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        gradient = ndimage.gaussian_filter(gradient, _BLUR)
        self._mean = _B1 * self._mean + (1 - _B1) * gradient
        self._square = _B2 * self._square + (1 - _B2) * float(np.mean(gradient**2))
        self._count += 1
        scale = (1 - _B1**self._count) * np.sqrt(self._square / (1 - _B2**self._count))
        return np.clip(self._mean / max(scale, 1e-300), -_LONGEST_STEP, _LONGEST_STEP)
