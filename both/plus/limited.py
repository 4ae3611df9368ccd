"""Feedback under a limit: `both-plus` for the least mass on a mesh. It uses no hypergradient.

An augmented Lagrangian holds the gray design to the limit along the usual continuation. Where the
black and white design is still over it, each element's reserve and shift grow (see `LocalStress`).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from both.annealing import Annealing
from both.inner import State
from both.ledger import Ledger
from both.outer import OuterOptimizer
from both.plus.lagrangian import next_multipliers
from both.plus.plain import PlainSteps
from both.plus.ramps import SHAPED_FROM, on_ramps
from both.space import Values
from both.unrolling import InnerLevel

_MOST, _RESERVE_GAIN, _SHIFT_GAIN = 0.2, 0.6, 0.1
_SHIFT_KEPT = 0.8
_ENDING_FROM, _ENDING_GAIN, _ENDING_REACH = 0.7, 0.5, 3
"""A lasting shift would keep the inner objective from rounding a corner. But late in a run the
steps are too short for a reserve to act, so the shift lasts, and reaches further."""


@dataclass(frozen=True)
class Limited:
    """The algorithm. It runs one continuation, as multipliers take long to settle.

    Attributes:
        ramped: The hyperparameters that follow their ramps, from `start` if that names them.
        held: Those of `multipliers`, `reserve` and `shift` that stay at their start.
    """

    ledger: Ledger
    plain: PlainSteps
    ramped: list[str]
    start: Mapping[str, float]
    held: tuple[str, ...]

    def optimize(
        self, state: State, inner: InnerLevel, outer: OuterOptimizer, annealing: Annealing
    ) -> None:
        ledger, y, first_best = self.ledger, outer.y, None
        held = {name: y[name] for name in self.held if name in y}
        while inner.fits(horizon := annealing.horizon):
            # Follow the continuation, descend, and update the multipliers.
            y = y | on_ramps(ledger.space, self.ramped, self._progress(), self.start)
            unrolled = self.plain.unroll(inner.begin(state), y, horizon)
            y = y | next_multipliers(unrolled) | held
            # Analyse the cut design: at first, to have one to return, and once it has a shape.
            late = self._progress() > SHAPED_FROM
            if late or ledger.last is None:
                first_best = first_best or ledger.best
                ledger.evaluate(unrolled.state.x, y)
                stuck = ledger.best is first_best
                ledger.caveat = "no design did better than its first" if stuck else ""
            if late:
                y = y | self._feedback(y, ledger.parts) | held
            # Go on with plain steps, which the next outer step evaluates if there is one.
            state, moved = self.plain.coast(unrolled.state, y)
            if moved and not ledger.fits(annealing.last):
                ledger.evaluate(state.x, y)
            annealing.observe(unrolled.objective, outer.variables, inner.spent())

    def _feedback(self, y: Values, cut: Mapping[str, Any]) -> Values:
        """More reserve and more material where the cut design is over the limit.

        Where all of it is under the limit, the reserve falls with the `slack`.
        """
        excess, ending = np.clip(cut["ratios"] - 1, 0, _MOST), self._progress() > _ENDING_FROM
        reach = _ENDING_REACH if ending else 1
        over = ndimage.gaussian_filter(ndimage.maximum_filter(excess, 2 * reach + 1), reach)
        slack = cut["slack"] ** (_RESERVE_GAIN / 2)
        reserve = y["reserve"] * slack * np.exp(_RESERVE_GAIN * over)
        if ending:
            shift = slack * y["shift"] + _ENDING_GAIN * over
        else:
            shift = _SHIFT_KEPT * y["shift"] + _SHIFT_GAIN * over
        space = self.ledger.space
        return {"reserve": space["reserve"].clip(reserve), "shift": space["shift"].clip(shift)}

    def _progress(self) -> float:
        return self.ledger.charged / (self.ledger.budget + 1)
