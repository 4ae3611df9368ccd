"""Fast tuning at first, and a new design if the hyperparameters have moved far by then."""

from dataclasses import dataclass

from both.inner import State
from both.unrolling import Wrapper

_HASTE = 3.0
"""Outer steps are this much longer until the first review."""
_FAR = 0.1
"""The share of its range that a hyperparameter must move for the design to start again."""


@dataclass
class Restarts(Wrapper):
    """After one, two and three times `share` of the budget, reviews the `watched` values."""

    share: float
    watched: list[str]
    first: State

    def __post_init__(self) -> None:
        shares = [self.share * count for count in (1, 2, 3)]
        self._reviews = [share * self.ledger.budget for share in shares if 0 < share < 0.5]
        self._hasty, self._began, self._rate = self.share > 0, self.ledger.charged, self.outer.rate
        self._places: dict[str, float] = {}

    def begin(self, state: State) -> State:
        state, ledger = self.inner.begin(state), self.ledger
        self._places = self._places or self.outer.places()
        if self._reviews and ledger.charged >= self._reviews[0]:
            del self._reviews[0]
            places = self.outer.places()
            far = any(abs(places[name] - self._places[name]) > _FAR for name in self.watched)
            if far or self._hasty:
                self._hasty, self._began = False, ledger.charged
            if far:
                state, self._places, rate = self.first, places, ledger.space["lr"]
                if rate.usual and "lr" in ledger.space.tuned:  # a settled design's is too fast
                    self.outer.confine({"lr": (rate.lower, rate.clip(rate.usual))})
        self.outer.rate = _HASTE * self._rate if self._hasty else self._rate
        return state

    def progress(self) -> float:
        """The share spent of the budget that the last restart left."""
        left = max(self.ledger.budget - self._began, 1)
        return 0.0 if self._hasty else (self.ledger.charged - self._began) / left
