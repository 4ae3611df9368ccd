"""Several of the expert's schedules, one after another."""

from collections.abc import Iterator
from itertools import islice
from typing import ClassVar

from pydantic import PositiveInt

from baselines.criteria import Expert
from baselines.recipes import LOWER, STEPS, UPPER, USUAL, Recipe, attempt
from both import Ledger


class Portfolio(Expert):
    """As many different schedules of optimality criteria as the budget holds; the best is kept.

    The first is that of `oc-robust`. Five other usual ones follow, then a Halton sequence through
    their box. It pays for one analysis of each thresholded design, and chooses by that.
    """

    name: ClassVar[str] = "portfolio"
    revision: ClassVar[int] = 2

    steps: PositiveInt = STEPS
    """Steps in one schedule."""

    def run(self, ledger: Ledger, seed: int) -> None:
        count = max(ledger.remaining // ledger.prices.sample(self.steps), 1)
        steps = min(self.steps, ledger.steps_left)
        for recipe in islice(_recipes(), count):
            attempt(ledger, recipe, self.start.get("beta"), steps)
        if count == 1:
            ledger.caveat = "it had room for one schedule, and so no choice"


def _recipes() -> Iterator[Recipe]:
    from scipy.stats import qmc

    yield from USUAL
    sequence = qmc.Halton(len(LOWER), scramble=False).fast_forward(1)
    while True:
        yield Recipe(*qmc.scale(sequence.random(), LOWER, UPPER)[0])
