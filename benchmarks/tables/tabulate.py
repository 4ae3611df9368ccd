"""The methods that make a table's samples. They are no tuners: they ask the judge about each."""

from typing import ClassVar

import numpy as np
from pydantic import NonNegativeInt
from scipy.stats import qmc

from both import BlackBox, Ledger, Method
from both.driving.black_box import TABLE_LENGTHS

PART = 64
_SPREADS = 0.15, 0.05
"""The first and the last, as shares of each logarithmic range."""


class Spread(Method):
    """64 points of a Sobol sequence over the box. The very first is at the usual values instead."""

    name: ClassVar[str] = "spread"

    part: NonNegativeInt = 0
    """Which 64."""

    def run(self, ledger: Ledger, seed: int) -> None:
        box = BlackBox.on(ledger, TABLE_LENGTHS[-1])
        lower, upper = np.log(list(box.bounds.values())).T
        points = np.exp(qmc.scale(qmc.Sobol(len(lower), rng=0).random(1024), lower, upper))
        points[0] = list(box.start.values())
        for sample in range(PART * self.part, PART * (self.part + 1)):
            _take(ledger, box, sample, points[sample])


class Refine(Method):
    """64 points, each near one of the best so far. A good sampler spends most of its time there."""

    name: ClassVar[str] = "refine"

    first: NonNegativeInt
    """The number of its first sample."""
    best: list[tuple[float, list[float]]]
    """The F and the values of the samples to start from. It keeps as many."""

    def run(self, ledger: Ledger, seed: int) -> None:
        box, best, random = (
            BlackBox.on(ledger, TABLE_LENGTHS[-1]),
            self.best,
            np.random.default_rng(0),
        )
        bounds = np.transpose(list(box.bounds.values()))
        for sample, spread in enumerate(np.geomspace(*_SPREADS, PART), self.first):
            _, centre = best[random.integers(len(best))]
            factors = (bounds[1] / bounds[0]) ** random.normal(0, spread, len(centre))
            point = (centre * factors).clip(*bounds)
            best = sorted([*best, (_take(ledger, box, sample, point), point.tolist())])[:-1]


def _take(ledger: Ledger, box: BlackBox, sample: int, point: np.ndarray) -> float:
    """Run a sample, and write the judge's verdicts into its rows of the history. Returns F."""
    for steps, objective, _ in box.stages(point, TABLE_LENGTHS):
        assert ledger.problem.judge and ledger.last
        with ledger.books.aside():
            scores = (
                ledger.problem.judge(ledger.last.x, ledger.last.y) if objective < np.inf else {}
            )
        verdict = {f"table_{name}": float(v) for name, v in scores.items() if name != "note"}
        ledger.books.rows[-1] |= {"sample": sample, "steps": steps} | verdict
    return objective
