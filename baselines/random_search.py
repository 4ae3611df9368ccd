"""Random search: what any sampler has to beat."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from baselines.sampling import Sampling
from both import Ledger

if TYPE_CHECKING:
    import optuna


class RandomSearch(Sampling):
    """Whole runs at hyperparameters drawn uniformly from their box."""

    name: ClassVar[str] = "random"

    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        import optuna

        return optuna.samplers.RandomSampler(seed=seed)
