"""The tree-structured Parzen estimator."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from baselines.sampling import ModelBased
from both import Ledger

if TYPE_CHECKING:
    import optuna


class OptunaTpe(ModelBased):
    """Optuna's multivariate tree-structured Parzen estimator over whole runs."""

    name: ClassVar[str] = "optuna-tpe"

    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        import optuna

        return optuna.samplers.TPESampler(
            seed=seed,
            n_startup_trials=self.blind_samples(ledger),
            multivariate=True,
            constant_liar=False,
        )
