"""Elementwise tuning: `both-plus` at a given volume on a mesh.

The scalar hyperparameters follow the usual continuation. The hypergradient of the black and white
design tunes an erosion and a shift for each element, which `LocalVolume` defines.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt
from scipy import ndimage

from both.accounting.ledger import Ledger
from both.bilevel.rounds import Rounds
from both.methods.plus.base import SHAPED_FROM, Algorithm, thresholded
from both.problem import Problem
from both.schedule import Schedule, ramps

_HARMLESS, _SERIOUS = 1e-3, 0.05
_BLUR, _LONGEST = 0.8, 3.0
_B1, _B2 = 0.6, 0.7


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
            return "it needs a shipped problem of given volume on a mesh"
        return None

    def prepare(self, problem: Problem) -> Problem:
        return thresholded(problem) or problem

    def effective_start(self, problem: Problem) -> dict[str, float]:
        if "continuation" in self.without:
            return super().effective_start(problem)
        entries = self.prepare(problem).space.hyperparameters
        first = {name: (entry.ramp or [entry.start])[0] for name, entry in entries.items()}
        return {n: v for n, v in self.start.items() if n in problem.space and v != first[n]}

    def optimize(self, rounds: Rounds) -> None:
        ledger, space = rounds.ledger, rounds.ledger.space
        fields = [name for name in space.tuned if name not in self.without]
        ramped, steered = (fields, []) if self.steer == "ramps" else ([], fields)
        if "continuation" not in self.without:
            ramped = [name for name in space.hyperparameters if name not in space.tuned] + ramped
        schedule = ramps(space, ramped)
        adams = {name: _FieldAdam() for name in steered}
        state, y, begun = rounds.first, rounds.outer.y, 0
        while rounds.fits():
            state = rounds.inner.begin(state)
            # Follow the continuation. Its first penalty, 1, leads to one layout whatever the start,
            # and not always the best. So a second pass starts again, with the last penalty.
            index, progress = self._place(ledger)
            if index > begun:
                state, y, begun = rounds.first, rounds.outer.y, index
                schedule = _at_once(schedule, "penal")
            y = y | schedule.at(progress, space, self.start)
            # Descend. Once the design has a shape, also differentiate its cut by the fields.
            steers = steered and progress >= SHAPED_FROM
            unrolled = (rounds.differentiated if steers else rounds.plain)(state, y)
            for name in adams.keys() & unrolled.gradient.keys():
                entry, rate = space[name], rounds.outer.rate
                if rounds.stepping.relative_steps:
                    rate *= entry.upper - entry.lower
                if name == "erosion":  # only as far as the cut design is worse than the gray one
                    loss = unrolled.parts["level"] - unrolled.last.value
                    rate *= np.clip((loss - _HARMLESS) / _SERIOUS, 0, 1)
                direction = adams[name].direction(unrolled.gradient[name])
                y = y | {name: entry.clip(y[name] - rate * direction)}
            # Go on with plain steps. A plain outer step that follows evaluates them too.
            state, moved = rounds.plain_steps(unrolled.state, y)
            _, progress = self._place(ledger)
            if moved and ((steered and progress >= SHAPED_FROM) or rounds.may_end()):
                ledger.evaluate(state.x, y)
            rounds.end(unrolled)

    def _place(self, ledger: Ledger) -> tuple[int, float]:
        """The present pass, from 0, and the share of it that is spent."""
        count = min(max(ledger.budget // ledger.prices.gradient // self.pass_steps, 1), self.passes)
        index, progress = divmod(count * ledger.charged / (ledger.budget + 1), 1)
        return int(index), progress


def _at_once(schedule: Schedule, name: str) -> Schedule:
    """`schedule`, in which `name` jumps to its last value at the very start."""
    knots = schedule.knots
    return Schedule({n: [(0, v) for _, v in k] if n == name else k for n, k in knots.items()})


class _FieldAdam:
    """Adam on a blurred gradient, with one scale for the whole field.

    With a scale for each element, noise in the void would move as fast as a breaking member.
    """

    def __init__(self) -> None:
        self._mean, self._square, self._count = np.zeros(()), 0.0, 0

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        gradient = ndimage.gaussian_filter(gradient, _BLUR)
        self._mean = _B1 * self._mean + (1 - _B1) * gradient
        self._square = _B2 * self._square + (1 - _B2) * float(np.mean(gradient**2))
        self._count += 1
        scale = (1 - _B1**self._count) * np.sqrt(self._square / (1 - _B2**self._count))
        return np.clip(self._mean / max(scale, 1e-300), -_LONGEST, _LONGEST)
