"""What a run has cost: its charge, its real work and its time, in all and row by row."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from both.accounting.clock import Clock
from both.accounting.meter import Meter
from both.accounting.progress import Progress

Row = dict[str, Any]

_COUNTERS = ("solves", "factorizations", "iterations", "calls")
"""The kinds of real work that a meter counts."""

TURN = threading.RLock()
"""A solver keeps its factorizations between calls, so threads take turns."""


class Books:
    """The accounts of one ledger. Several may share a solver, and each counts its own work.

    Attributes:
        meter: The problem's solver. Without one, each charged solve counts as a real one.
        rows: The history.
        setup: The costs before the first step or sample.
    """

    def __init__(self, meter: Meter | None, budget: int) -> None:
        self.meter = meter or Meter()
        self._metered = meter is not None
        self.charged = 0
        self.clock = Clock()
        self._progress = Progress(budget, self.clock)
        self.rows: list[Row] = []
        self.setup = {"setup": 0, "setup_solves": 0, "setup_factorizations": 0}
        self._work = np.zeros(len(_COUNTERS), int)
        self._unbooked_before: np.ndarray | None = None

    @contextmanager
    def paying(self, cost: int) -> Iterator[None]:
        """A block of this run's own work, for which it is charged `cost`."""
        self.charged += cost
        with self._booking(self._work):
            if not self._metered:
                self.meter.solves += cost
            self.meter.after_call = self._progress.after_call
            try:
                yield
            finally:
                self.meter.after_call = None

    @contextmanager
    def aside(self) -> Iterator[None]:
        """A block whose solves and time count for no run, such as the judge's."""
        with self._booking(np.zeros(len(_COUNTERS), int)), self.clock.paused():
            yield

    def answer_for_strays(self) -> None:
        """From now on, charge this run for any solve that is made past all ledgers."""
        with TURN:
            self._unbooked_before = self._unbooked()

    def settle(self) -> None:
        """Take over the stray solves since the last call, if this run answers for them."""
        if self._unbooked_before is not None:
            with TURN:
                strays = self._unbooked() - self._unbooked_before
                self._unbooked_before += strays
                self._work += strays
                self.charged += int(strays[0])

    def totals(self) -> Row:
        self.settle()
        solves, factorizations, iterations, calls = self._work.tolist()
        return {
            "charged": self.charged,
            "solves": solves,
            "factorizations": factorizations,
            **({"iterations": iterations} if iterations else {}),
            **({"calls": calls} if calls else {}),
            "seconds": self.clock.seconds,
        }

    def end_setup(self) -> None:
        if self.rows:
            raise RuntimeError("setup must end before the first step or sample")
        totals = self.totals()
        names = ("setup", "setup_solves", "setup_factorizations")
        counts = [totals[name] for name in ("charged", "solves", "factorizations")]
        self.setup = dict(zip(names, counts, strict=True))
        if "calls" in totals:
            self.setup["setup_calls"] = totals["calls"]

    def write(self, first: Row, named: Mapping[str, Any]) -> None:
        """Add a row, with the totals so far and those of `named` that are scalars."""
        row = {"step": len(self.rows), **first, **self.totals()}
        row |= {k: float(v) for k, v in named.items() if np.ndim(v) == 0 and k not in row}
        self.rows.append(row)

    @contextmanager
    def _booking(self, account: np.ndarray) -> Iterator[None]:
        with TURN:
            before = self._unbooked()
            try:
                yield
            finally:
                work = self._unbooked() - before
                self.meter.booked = self.meter.booked + work
                account += work
                self.meter.check()

    def _unbooked(self) -> np.ndarray:
        return np.array([getattr(self.meter, name) for name in _COUNTERS]) - self.meter.booked
