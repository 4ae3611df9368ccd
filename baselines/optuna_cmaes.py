"""Covariance matrix adaptation."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

from baselines.sampling import Sampling
from both import Ledger

if TYPE_CHECKING:
    import optuna

_SMALLEST_POPULATION = 3
"""The population shrinks no further for a small budget."""
_WANTED_GENERATIONS = 3
"""It shrinks until the budget holds so many generations."""


class OptunaCmaEs(Sampling):
    """Optuna's CMA evolution strategy over whole runs, from the centre of the box or the starts.

    It learns only when a generation ends, so the population shrinks, down to 3, until the budget
    holds three generations.
    """

    name: ClassVar[str] = "optuna-cmaes"
    revision: ClassVar[int] = 2
    libraries: ClassVar[tuple[str, ...]] = ("optuna", "cmaes")

    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        import optuna

        first = self.first_trial(ledger)
        whole = len(first) == ledger.space.size
        return optuna.samplers.CmaEsSampler(
            x0=first if whole else None,
            seed=seed,
            popsize=self._population(ledger),
            warn_independent_sampling=False,
        )

    def blind_samples(self, ledger: Ledger) -> int:
        return 1 + self._population(ledger)  # Optuna draws the first trial outside any generation

    def _population(self, ledger: Ledger) -> int:
        fitting = self.sure_samples(ledger) // _WANTED_GENERATIONS
        return min(max(fitting, _SMALLEST_POPULATION), usual_population(ledger.space.size))


def usual_population(variables: int) -> int:
    """The default size of a generation of CMA-ES."""
    return 4 + int(3 * math.log(variables))
