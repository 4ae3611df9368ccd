"""A continuation that is followed exactly."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from both.inner import State
from both.plus.passes import Passes
from both.unrolling import Wrapper

_JOINED = 0.1
"""The share of a run by which a value that starts elsewhere has joined its ramp."""


@dataclass
class Ramps(Wrapper):
    """Holds the `names` on their ramps. Beta and the logarithmic ones move by equal factors.

    A second pass begins again at the `first` state, and has the last penalty throughout. That of 1
    leads to one layout whatever the start, and it is not always the best.
    """

    names: list[str]
    start: Mapping[str, float]
    passes: Passes
    first: State

    def __post_init__(self) -> None:
        self._index, self._y = 0, self.outer.y

    def begin(self, state: State) -> State:
        state, progress, held = self.inner.begin(state), self.passes.progress(), {}
        if self.passes.index() > self._index:
            state, self.outer.y, self._index = self.first, self._y, self._index + 1
        for name in self.names:
            entry = self.ledger.space[name]
            first, last = entry.ramp or (0.0, 0.0)
            share = float(np.interp(progress, entry.during, (0, 1)))
            share = 1.0 if self._index and name == "penal" else share
            if entry.log or name == "beta":
                value = first * (last / first) ** share
            else:
                value = first + share * (last - first)
            value += (self.start.get(name, first) - first) * max(1 - progress / _JOINED, 0)
            held[name] = np.full(entry.shape, entry.clip(value))
        self.outer.y = self.outer.y | held
        return state
