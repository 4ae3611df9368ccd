"""When to lengthen the horizon: the paper's appendix on budget allocation and triggers."""

import math

import numpy as np

_DECAY = 0.1
"""A horizon `t` gets a share of the budget in proportion to `exp(-_DECAY * t)`."""
_FIRST_RESERVE = 0.2
"""The least share of the budget for the first horizon."""
_LAST_RESERVE = 0.1
"""The least share for the last horizon."""
_PATIENCE = 0.1
"""The part of its share that a horizon spends before it can stagnate."""
_SMOOTHING = 0.1
"""The weight of the newest outer step in the moving averages."""
_PLATEAU = 1e-3
"""`F` and `y` are on a plateau once the smoothed relative changes of both are below this."""
_OSCILLATION = 0.5
"""`F` oscillates while its net decrease is less than this share of its movement."""
_OSCILLATION_STEPS = 30
"""So many oscillating outer steps in a row count as stagnation."""


def stage_shares(first: int, last: int) -> dict[int, float]:
    """Each horizon's share of the budget: in proportion to `exp(-0.1 t)`, above the reserves."""
    weights = {t: math.exp(-_DECAY * t) for t in range(first, last + 1)}
    floors = {first: _FIRST_RESERVE, last: _LAST_RESERVE}
    at_floor: dict[int, float] = {}
    while True:
        free = sum(weight for t, weight in weights.items() if t not in at_floor)
        shares = {t: w / free * (1 - sum(at_floor.values())) for t, w in weights.items()} | at_floor
        short = {t: floor for t, floor in floors.items() if shares[t] < floor}
        if not short:
            return shares
        at_floor |= short


class Annealing:
    """Holds the horizon `t`, and raises it when the outer optimization stagnates.

    Args:
        first: The first horizon, kept for at least 20% of the budget.
        last: The last horizon, forced for the last 10%.
        budget: What the steps may spend, in the unit that `observe` is given.
    """

    def __init__(self, first: int, last: int, budget: float) -> None:
        self.horizon = first
        self._first = first
        self.last = last
        self._budget = budget
        self._shares = stage_shares(first, last)
        self._stage_began = 0.0
        self._previous: tuple[float, np.ndarray] | None = None
        self._changes: np.ndarray | None = None  # smoothed relative changes of F and y
        self._progress: np.ndarray | None = None  # smoothed decrease of F, signed and absolute
        self._oscillating = 0

    def observe(self, objective: float, variables: np.ndarray, spent: float) -> None:
        """Take in one outer step: its objective, the flat outer variables, and the total spent."""
        if self._previous is not None:
            old_objective, old_variables = self._previous
            decrease = old_objective - objective
            changes = [
                _relative(abs(decrease), abs(old_objective)),
                _relative(np.linalg.norm(variables - old_variables), np.linalg.norm(old_variables)),
            ]
            self._changes = _smooth(self._changes, changes)
            self._progress = _smooth(self._progress, [decrease, abs(decrease)])
        self._previous = objective, variables
        if self.horizon == self.last:
            return
        if self._budget - spent <= _LAST_RESERVE * self._budget:
            self._enter(self.last, spent)
        elif self._stagnates(spent):
            self._enter(self.horizon + 1, spent)

    def _stagnates(self, spent: float) -> bool:
        patience = _PATIENCE * self._shares[self.horizon] * self._budget
        if self._changes is None or self._progress is None or spent - self._stage_began < patience:
            return False
        signed, absolute = self._progress
        self._oscillating = self._oscillating + 1 if signed < _OSCILLATION * absolute else 0
        if self.horizon == self._first and spent < _FIRST_RESERVE * self._budget:
            return False
        return bool(np.all(self._changes < _PLATEAU)) or self._oscillating >= _OSCILLATION_STEPS

    def _enter(self, horizon: int, spent: float) -> None:
        self.horizon = horizon
        self._stage_began = spent
        self._progress = None
        self._oscillating = 0


def _relative(change: float | np.floating, size: float | np.floating) -> float:
    return float(change) / max(float(size), 1e-12)


def _smooth(average: np.ndarray | None, new: list[float]) -> np.ndarray:
    return np.array(new) if average is None else average + _SMOOTHING * (np.array(new) - average)
