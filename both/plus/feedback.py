"""Where the black and white design is over a limit, more reserve and more material."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from both.hypergradient import Unrolled
from both.inner import State
from both.ledger import Point
from both.space import Values
from both.unrolling import Wrapper

_FROM = 0.4
_MOST, _RESERVE_GAIN, _SHIFT_GAIN = 0.2, 0.6, 0.1
_SHIFT_KEPT = 0.8
"""A lasting shift would keep the inner objective from rounding a corner."""


@dataclass
class Feedback(Wrapper):
    """From 40% of a run on, pays for one analysis of that design after each outer step.

    Under a limit on the whole part, such as its deflection, the reserve falls with the `slack` too.
    """

    progress: Callable[[], float]
    _first: Point | None = None

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        unrolled, ledger = self.inner.unroll(state, y, horizon), self.ledger
        late = self.progress() > _FROM
        if late or ledger.last is None:
            first = self._first = self._first or ledger.best
            ledger.evaluate(unrolled.state.x, y := self.outer.y)
            ledger.caveat = "no design did better than its first" * (ledger.best is first)
        if late:
            over = ndimage.maximum_filter(np.clip(ledger.parts["ratios"] - 1, 0, _MOST), 3)
            over = ndimage.gaussian_filter(over, 1.0)
            slack = ledger.parts.get("slack", 1.0) ** (_RESERVE_GAIN / 2)
            self.outer.y = y | {
                "reserve": ledger.space["reserve"].clip(
                    y["reserve"] * slack * np.exp(_RESERVE_GAIN * over)
                ),
                "shift": ledger.space["shift"].clip(_SHIFT_KEPT * y["shift"] + _SHIFT_GAIN * over),
            }
        return unrolled
