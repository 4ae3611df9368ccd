"""Looking at the black and white design during a descent, and mending it.

A gray member that is too thin breaks at the threshold, and the inner objective cannot see that. So
late in each descent, the thresholded design is analysed every few steps. The run keeps the best,
and members are thickened while it is worse than the gray design. Under a stress limit, the last
solves go into trimming instead.

It belongs to the problem, so every tuner gets it at the same times and at the same charges.
"""

import math

import numpy as np
from scipy import ndimage

from both.mending.account import Account
from both.mending.trimming import Trimming
from both.space import Design, Values

_LOOKS_FROM = 0.55
"""The share of a descent from which it looks at the cut design."""
_LOOKS_EVERY = 3
"""The steps between two looks."""
_TOLERATED = 0.02
"""How much worse than the gray design the cut one may be, before members are thickened."""
_MORE_EROSION = 0.03
"""What the erosion then rises by."""
_RIDGE = 0.7
"""The shift of an element, over how far it stands above its surroundings."""
_TRIMS_FROM = 0.87
"""The share of a descent under a stress limit from which it trims."""


class Mender:
    """The mending of one descent, which begins now.

    Args:
        solves: What the descent may spend.
        share: How much of a whole descent its design has behind it.
    """

    def __init__(self, account: Account, solves: int, share: float = 0.0) -> None:
        self._account = account
        self._remedies = account.problem.capabilities.mending
        self._solves = max(solves, 1)
        self._share = share
        self._end = account.charged + solves
        self._steps_since_look = 0
        self._erosion = 0.0
        self._trimmed = False
        self._looked_at: Design = None
        self._objective = math.inf
        self._best: tuple[float, Design, Values] = (math.inf, None, {})

    @property
    def progress(self) -> float:
        return 1 - (1 - self._share) * (self._end - self._account.charged) / self._solves

    @property
    def spent(self) -> bool:
        """Whether the descent has no room for a further step and a look at it."""
        return self._trimmed or self._left() < self._account.prices.sample(1)

    def thickened(self, y: Values) -> Values:
        """`y` with the erosion that the looks so far have called for, on top of a tuner's own."""
        if not self._erosion:
            return y
        return y | {"erosion": self._account.space["erosion"].clip(y["erosion"] + self._erosion)}

    def for_a_look(self, x: Design, y: Values) -> Values:
        """The same, with a shift that lifts the crest of each thin member over the cut."""
        y = self.thickened(y)
        if "ridges" not in self._remedies:
            return y
        smooth = self._account.problem.capabilities.require_densities().smooth(x, y["rmin"])
        crests = np.nan_to_num(smooth - ndimage.gaussian_filter(smooth, 1, mode="nearest"))
        return y | {"shift": self._account.space["shift"].clip(y["shift"] + _RIDGE * crests)}

    def known(self, x: Design) -> float | None:
        """`F` of this very design, if it has just been looked at."""
        return self._objective if x is self._looked_at else None

    def saw(self, x: Design, y: Values, objective: float) -> None:
        """Take note of a look, whoever asked for it."""
        self._looked_at = x
        self._objective = objective
        if objective < self._best[0]:
            self._best = (objective, x, y)

    def after(self, steps: int, progress: float, x: Design, y: Values, gray: float) -> None:
        """Do what is due after so many steps, which began at `progress` and led to `x`.

        `gray` is the inner objective that the last of them saw.
        """
        self._steps_since_look += steps
        if self._trimmed or self._left() < self._account.prices.value:
            return
        if "trimming" in self._remedies and (self.spent or self.progress >= _TRIMS_FROM):
            self._trim(x, y)
        due = progress >= _LOOKS_FROM and self._steps_since_look >= _LOOKS_EVERY
        if "looks" in self._remedies and due:
            self._steps_since_look = 0
            loss = self._account.evaluate(x, y) - gray
            if "erosion" in self._remedies and loss > _TOLERATED:
                self._erosion += _MORE_EROSION

    def _trim(self, x: Design, y: Values) -> None:
        """End the descent. Its `F` is then that of its best part, trimmed."""
        self._trimmed = True
        self._account.evaluate(x, y)
        objective, best_x, best_y = self._best
        if best_x is not None:
            trimmed = Trimming(self._account, self._left).trim(best_x, best_y)
            self._objective = min(objective, trimmed)

    def _left(self) -> int:
        return min(self._end, self._account.budget) - self._account.charged
