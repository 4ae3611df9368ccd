"""Population-based training (Jaderberg and others, 2017)."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PositiveInt

from baselines.sampling import Search
from both import Descent, Hyperparameter, Ledger

_REDRAW = 0.25
"""The chance that a copied value is drawn again."""
_FACTOR = 1.2
"""Otherwise it is multiplied or divided by this."""
_WIDE_FACTOR = 2.0
"""The factor for a hyperparameter whose logarithmic range spans two decades or more."""


class PopulationBasedTraining(Search):
    """Several warm-started runs side by side, where the worst keep taking over from the best.

    After each round the worst quarter, rounded down but at least one, copy the design, optimizer
    state and hyperparameters of one of the best quarter. Each copied value is then drawn again one
    time in four, and otherwise multiplied or divided by 1.2, or by 2 if it spans decades.
    """

    name: ClassVar[str] = "pbt"
    revision: ClassVar[int] = 2

    population: int = Field(default=5, ge=2)
    """Runs side by side."""
    interval: PositiveInt = 10
    """Inner steps that each takes in a round."""

    def run(self, ledger: Ledger, seed: int) -> None:
        random = np.random.default_rng(seed)
        space = self.searched(ledger)
        members = range(self.population)
        drawn = [{name: _draw(space[name], random) for name in space} for _ in members]
        for name, value in self.first_draw(ledger).items():
            drawn[0][name] = np.full(space[name].shape, value)
        ledger.caveat = "it ended within its first round, before any run took over from another"
        runs = [Descent.on(ledger) for _ in members]
        while True:
            objectives = []
            for run, values in zip(runs, drawn, strict=True):
                if run.spent:
                    return
                run.step(values, self.interval)
                objectives.append(run.evaluate())
            order = np.argsort(objectives, kind="stable")
            quarter = max(self.population // 4, 1)
            if ledger.steps_left >= 1:
                ledger.caveat = ""
            for loser in order[-quarter:]:
                winner = random.choice(order[:quarter])
                sound = objectives[winner] < np.inf
                runs[loser] = runs[winner].fork() if sound else Descent.on(ledger)
                drawn[loser] = {
                    name: _explore(space[name], value, random)
                    for name, value in drawn[winner].items()
                }


def _draw(entry: Hyperparameter, random: np.random.Generator) -> Any:
    lower = entry.encode(entry.lower)
    upper = entry.encode(entry.upper)
    return entry.clip(entry.decode(random.uniform(lower, upper, entry.shape)))


def _explore(entry: Hyperparameter, value: Any, random: np.random.Generator) -> Any:
    if random.random() < _REDRAW:
        new = _draw(entry, random)
    else:
        spans_decades = entry.log and entry.upper >= 100 * entry.lower
        factor = _WIDE_FACTOR if spans_decades else _FACTOR
        new = entry.clip(value * factor ** random.choice([-1, 1], entry.shape))
    return np.maximum(new, value) if entry.rising else new
