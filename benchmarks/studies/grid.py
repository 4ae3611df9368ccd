"""The cells of the study `starts`, and the rule that picks the working start among them."""

import json
from typing import NamedTuple

import pandas as pd

from benchmarks.studies.designs import is_discrete
from benchmarks.studies.stored import Stored

STATED_OUTER_RATE = 0.1
"""The outer learning rate that the paper states for its Fig. 5."""
USUAL = {"penal": 3.0, "beta": 3.0}
"""The problem's own starts, which a run's `start` leaves out."""


class Cell(NamedTuple):
    """One combination of starts. A first rate `lr` of `None` is the probe's."""

    outer_lr: float
    lr: float | None
    penal: float
    beta: float

    @property
    def departures(self) -> int:
        """How many of the two rates differ from what the paper states for its Fig. 5."""
        return (self.outer_lr != STATED_OUTER_RATE) + (self.lr is not None)

    @property
    def rates(self) -> str:
        first = "probed" if self.lr is None else f"{self.lr:.0e}"
        return f"outer rate {self.outer_lr:g}, first rate {first}"

    def __str__(self) -> str:
        return f"{self.rates}, first p {self.penal:g}, first beta {self.beta:g}"


def cells(stored: Stored) -> dict[Cell, pd.DataFrame]:
    """The runs of each cell, one for each network."""
    found = {}
    for (method, text), runs in stored.runs().groupby(["method", "start"], sort=False):
        start = USUAL | json.loads(text)
        outer_lr = float(method.removeprefix("outer rate "))
        found[Cell(outer_lr, start.get("lr"), start["penal"], start["beta"])] = runs
    return found


def by_rates(stored: Stored) -> dict[str, dict[Cell, pd.DataFrame]]:
    """The cells, grouped by their two rates."""
    groups: dict[str, dict[Cell, pd.DataFrame]] = {}
    for cell, runs in cells(stored).items():
        groups.setdefault(cell.rates, {})[cell] = runs
    return groups


def working(stored: Stored) -> Cell | None:
    """Of the cells in which every network ends discrete, the one closest to the paper.

    That is the one with the fewest departures, then with the first p nearest to the usual one,
    then with the nearest first beta. No claim's outcome enters.
    """
    return min(
        (cell for cell, runs in cells(stored).items() if is_discrete(runs).all()),
        key=lambda c: (c.departures, abs(c.penal - USUAL["penal"]), abs(c.beta - USUAL["beta"])),
        default=None,
    )
