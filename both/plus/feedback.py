"""Feedback under a limit: `both-plus` for the least mass on a mesh. It uses no hypergradient.

An augmented Lagrangian holds the gray design to the limit along the usual continuation. Where the
black and white design is still over it, each element's reserve and shift grow (see `LocalStress`).
"""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import ndimage

from both.ledger import Ledger
from both.plus.base import SHAPED_FROM, ByElement, thresholded
from both.plus.lagrangian import augment, next_multipliers
from both.problem import Problem
from both.rounds import Rounds
from both.schedule import ramps
from both.space import Values

_MOST, _RESERVE_GAIN, _SHIFT_GAIN = 0.2, 0.6, 0.1
_SHIFT_KEPT = 0.8
_ENDING_FROM, _ENDING_GAIN, _ENDING_REACH = 0.7, 0.5, 3
"""A lasting shift would keep the inner objective from rounding a corner. But late in a run the
steps are too short for a reserve to act, so the shift lasts, and reaches further."""


class Feedback(ByElement):
    """The usual continuation under a limit, with multipliers, and feedback for each element.

    It runs one continuation, as multipliers take long to settle.
    """

    name: ClassVar[str] = "feedback"

    without: tuple[Literal["continuation", "multipliers", "reserve", "shift"], ...] = ()
    """What stays at its start, for an ablation."""

    def skip_reason(self, problem: Problem) -> str | None:
        if not (problem.constrained and thresholded(problem)):
            return "it needs a shipped problem under a limit on a mesh"
        return None

    def prepare(self, problem: Problem) -> Problem:
        return augment(super().prepare(problem))

    def optimize(self, rounds: Rounds) -> None:
        ledger, state, y, first_best = rounds.ledger, rounds.first, rounds.outer.y, None
        schedule = ramps(ledger.space, self.continued(ledger))
        held = {name: value for name, value in y.items() if name in self.without}
        while rounds.fits():
            # Follow the continuation, descend, and update the multipliers.
            y = y | schedule.at(_progress(ledger), ledger.space, self.start)
            unrolled = rounds.plain(rounds.inner.begin(state), y)
            y = y | next_multipliers(unrolled) | held
            # Analyse the cut design: at first, to have one to return, and once it has a shape.
            late = _progress(ledger) > SHAPED_FROM
            if late or ledger.last is None:
                first_best = first_best or ledger.best
                ledger.evaluate(unrolled.state.x, y)
                stuck = ledger.best is first_best
                ledger.caveat = "no design did better than its first" if stuck else ""
            if late:
                y = y | _feedback(ledger, y, ledger.parts) | held
            # Go on with plain steps, which the next outer step evaluates if there is one.
            state, moved = rounds.coast(unrolled.state, y)
            if moved and rounds.may_end():
                ledger.evaluate(state.x, y)
            rounds.end(unrolled)


def _feedback(ledger: Ledger, y: Values, cut: Mapping[str, Any]) -> Values:
    """More reserve and more material where the cut design is over the limit.

    Where all of it is under the limit, the reserve falls with the `slack`.
    """
    excess, ending = np.clip(cut["ratios"] - 1, 0, _MOST), _progress(ledger) > _ENDING_FROM
    reach = _ENDING_REACH if ending else 1
    over = ndimage.gaussian_filter(ndimage.maximum_filter(excess, 2 * reach + 1), reach)
    slack = cut["slack"] ** (_RESERVE_GAIN / 2)
    reserve = y["reserve"] * slack * np.exp(_RESERVE_GAIN * over)
    if ending:
        shift = slack * y["shift"] + _ENDING_GAIN * over
    else:
        shift = _SHIFT_KEPT * y["shift"] + _SHIFT_GAIN * over
    space = ledger.space
    return {"reserve": space["reserve"].clip(reserve), "shift": space["shift"].clip(shift)}


def _progress(ledger: Ledger) -> float:
    return ledger.charged / (ledger.budget + 1)
