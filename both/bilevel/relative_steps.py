"""Outer steps in shares of each hyperparameter's range, so that one rate suits them all."""

from dataclasses import replace

import numpy as np

from both.bilevel.outer import OuterOptimizer
from both.space import Space, Values

_MOST_DECADES = 4.0
"""A wider logarithmic range counts as this wide, or its steps would be too long."""


class RelativeSteps(OuterOptimizer):
    """Tunes whatever is positive as a logarithm, and lets Adam forget within a few steps."""

    decays = (0.6, 0.7)

    def __init__(self, space: Space, y: Values, rate: float, clip: float | None = None) -> None:
        entries = {
            name: replace(entry, log=entry.lower > 0)
            for name, entry in space.hyperparameters.items()
        }
        super().__init__(Space(entries, space.tuned), y, rate, clip)
        span = self._upper - self._lower
        self.units = np.where(self._log, np.minimum(span, _MOST_DECADES), span)
