"""Covariance matrix adaptation."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

from baselines.sampling import Sampling
from both import Ledger

if TYPE_CHECKING:
    import optuna

_SMALLEST_POPULATION = 3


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
        usual = 4 + int(3 * math.log(ledger.space.size))
        return min(max(self.sure_samples(ledger) // 3, _SMALLEST_POPULATION), usual)
