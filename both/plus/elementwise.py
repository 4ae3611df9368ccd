"""Elementwise tuning: `both-plus` at a given volume on a mesh.

The scalar hyperparameters follow the usual continuation. The hypergradient of the black and white
design tunes an erosion and a shift for each element, which `LocalVolume` defines.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from both.annealing import Annealing
from both.inner import State
from both.ledger import Ledger
from both.outer import OuterOptimizer
from both.plus.plain import PlainSteps
from both.plus.ramps import SHAPED_FROM, on_ramps
from both.unrolling import InnerLevel

_ENOUGH = 400
"""The steps' worth of solves beyond which a longer continuation gains less than a second one."""
_HARMLESS, _SERIOUS = 1e-3, 0.05
_BLUR, _LONGEST = 0.8, 3.0
_B1, _B2 = 0.6, 0.7


@dataclass(frozen=True)
class Elementwise:
    """The algorithm, with what a run may change of it.

    Attributes:
        ramped: The hyperparameters that follow their ramps, from `start` if that names them.
        steered: The fields that the hypergradient moves. With none, all steps are plain.
        relative: An outer step is a share of a field's range.
        passes: The most continuations to run.
    """

    ledger: Ledger
    plain: PlainSteps
    ramped: list[str]
    start: Mapping[str, float]
    steered: list[str]
    relative: bool
    passes: int

    def optimize(
        self, state: State, inner: InnerLevel, outer: OuterOptimizer, annealing: Annealing
    ) -> None:
        space, first, y, begun = self.ledger.space, state, outer.y, 0
        adams = {name: _FieldAdam() for name in self.steered}
        while inner.fits(horizon := annealing.horizon):
            state = inner.begin(state)
            # Follow the continuation. Its first penalty, 1, leads to one layout whatever the start,
            # and not always the best. So a second pass starts again, with the last penalty.
            index, progress = self._place()
            if index > begun:
                state, y, begun = first, outer.y, index
            ended = ["penal"] if index > 0 else []
            y = y | on_ramps(space, self.ramped, progress, self.start, ended)
            # Descend. Once the design has a shape, also differentiate its cut by the fields.
            unroll = inner.unroll if self._steers() else self.plain.unroll
            unrolled = unroll(state, y, horizon)
            for name in adams.keys() & unrolled.gradient.keys():
                entry, rate = space[name], outer.rate
                if self.relative:
                    rate *= entry.upper - entry.lower
                if name == "erosion":  # only as far as the cut design is worse than the gray one
                    loss = unrolled.parts["level"] - unrolled.last.value
                    rate *= np.clip((loss - _HARMLESS) / _SERIOUS, 0, 1)
                direction = adams[name].direction(unrolled.gradient[name])
                y = y | {name: entry.clip(y[name] - rate * direction)}
            # Go on with plain steps. A plain outer step that follows evaluates them too.
            state, moved = self.plain.coast(unrolled.state, y)
            if moved and (self._steers() or not self.ledger.fits(annealing.last)):
                self.ledger.evaluate(state.x, y)
            annealing.observe(unrolled.objective, outer.variables, inner.spent())

    def _steers(self) -> bool:
        _, progress = self._place()
        return bool(self.steered) and progress >= SHAPED_FROM

    def _place(self) -> tuple[int, float]:
        """The present pass, from 0, and the share of it that is spent."""
        ledger = self.ledger
        count = min(max(ledger.budget // ledger.prices.gradient // _ENOUGH, 1), self.passes)
        index, progress = divmod(count * ledger.charged / (ledger.budget + 1), 1)
        return int(index), progress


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
