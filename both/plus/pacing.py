"""Limits that keep a short-sighted tuner from running ahead of the usual continuation."""

from collections.abc import Callable
from dataclasses import dataclass

from both.inner import State
from both.space import Space
from both.unrolling import Wrapper

RAMP_END = 0.85
"""The share of a run after which the limits stand still."""


@dataclass
class Paced(Wrapper):
    progress: Callable[[], float]
    pinned: bool

    def pace(self) -> None:
        self.outer.confine(limits(self.ledger.space, self.progress(), self.pinned))

    def begin(self, state: State) -> State:
        state = self.inner.begin(state)
        self.pace()
        return state


def limits(space: Space, progress: float, pinned: bool = False) -> dict[str, tuple[float, float]]:
    """Lower and upper limits after this share of a run: the part of each ramp that is behind it.

    A short horizon always prefers a sharper projection, a smaller radius and a smaller step right
    now, and so freezes the first layout that it finds. Far behind a ramp, a uniform gray sheet is
    a local minimum. The learning rate has only a floor, which sinks from half its usual value to
    a 20th. If `pinned`, both limits are on the ramp.
    """
    share, found = min(progress / RAMP_END, 1.0), {}
    for name in space.tuned:
        entry = space[name]
        if entry.ramp:
            (first, last), behind = entry.ramp, entry.clip(entry.ramp[0])
        elif name == "lr" and entry.usual:
            first, last, behind = entry.usual / 2, entry.usual / 20, entry.upper
        else:
            continue
        edge = entry.clip(first * (last / first) ** share)
        found[name] = (edge, edge) if pinned else (min(behind, edge), max(behind, edge))
    return found
