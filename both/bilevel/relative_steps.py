"""Outer steps in shares of each hyperparameter's range, so that one rate suits them all."""

from dataclasses import replace

import numpy as np

from both.bilevel.outer import OuterOptimizer
from both.space import Space, Values

_MOST_DECADES = 4.0


class RelativeSteps(OuterOptimizer):
    """Tunes whatever is positive as a logarithm, and lets Adam forget within a few steps."""

    memory = (0.6, 0.7)

    def __init__(self, space: Space, y: Values, rate: float, clip: float | None = None) -> None:
        entries = {n: replace(e, log=e.lower > 0) for n, e in space.hyperparameters.items()}
        super().__init__(Space(entries, space.tuned), y, rate, clip)
        span = self._upper - self._lower
        self.units = np.where(self._log, np.minimum(span, _MOST_DECADES), span)
