"""A line now and then on a run whose simulator is slow."""

import logging
from datetime import timedelta

from both.accounting.clock import Clock

_SILENCE = 30.0
"""The seconds between two lines. A run with less than this left gets none."""


class Progress:
    """Tells the logger `both` of the calls so far and the time left."""

    def __init__(self, budget: int, clock: Clock) -> None:
        self._clock = clock
        self._budget = budget
        self._calls = 0
        self._solves = 0
        self._last_time = 0.0
        self._last_solves = 0

    def after_call(self, solves: int) -> None:
        self._calls += 1
        self._solves += solves
        now = self._clock.seconds
        if now - self._last_time < _SILENCE:
            return
        # The pace since the last line, as the first answers may have come from a memory.
        pace = (now - self._last_time) / (self._solves - self._last_solves)
        left = pace * (self._budget - self._solves)
        self._last_time = now
        self._last_solves = self._solves
        if left >= _SILENCE:
            logging.getLogger("both").warning(
                f"{self._calls:,} calls of the simulator, {self._solves:,} of {self._budget:,} "
                f"solves, about {timedelta(seconds=round(left))} left"
            )
