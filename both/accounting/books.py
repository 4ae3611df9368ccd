"""What a run has cost: its charge, its real work and its time, in all and row by row."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from both.accounting.clock import Clock
from both.accounting.meter import Meter

Row = dict[str, Any]

TURN = threading.RLock()
"""A solver keeps its factorizations between calls, so threads take turns."""


class Books:
    """The accounts of one ledger. Several may share a solver, and each counts its own work.

    Attributes:
        meter: The problem's solver. Without one, each charged solve counts as a real one.
        rows: The history.
        setup: The costs before the first step or sample.
    """

    def __init__(self, meter: Meter | None) -> None:
        self.meter, self._metered = meter or Meter(), meter is not None
        self.charged, self.clock = 0, Clock()
        self.rows: list[Row] = []
        self.setup = {"setup": 0, "setup_solves": 0, "setup_factorizations": 0}
        self._work = np.zeros(3, int)
        self._unbooked_before: np.ndarray | None = None

    @contextmanager
    def paying(self, cost: int) -> Iterator[None]:
        """A block of this run's own work, for which it is charged `cost`."""
        self.charged += cost
        with self._booking(self._work):
            if not self._metered:
                self.meter.solves += cost
            yield

    @contextmanager
    def aside(self) -> Iterator[None]:
        """A block whose solves and time count for no run, such as the judge's."""
        with self._booking(np.zeros(3, int)), self.clock.paused():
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
        solves, factorizations, iterations = self._work.tolist()
        return {
            "charged": self.charged,
            "solves": solves,
            "factorizations": factorizations,
            **({"iterations": iterations} if iterations else {}),
            "seconds": self.clock.seconds,
        }

    def end_setup(self) -> None:
        if self.rows:
            raise RuntimeError("setup must end before the first step or sample")
        totals = self.totals()
        counts = [totals[name] for name in ("charged", "solves", "factorizations")]
        self.setup = dict(zip(self.setup, counts, strict=True))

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
        meter = self.meter
        return np.array([meter.solves, meter.factorizations, meter.iterations]) - meter.booked
