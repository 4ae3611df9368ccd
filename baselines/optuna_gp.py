"""The paper's competitor: Bayesian optimization with a Gaussian process."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from baselines.sampling import ModelBased
from both import Ledger
from both.problem import rules

if TYPE_CHECKING:
    import optuna


class OptunaGp(ModelBased):
    """Optuna's Gaussian process (Matern kernel, expected improvement) over whole runs."""

    name: ClassVar[str] = "optuna-gp"
    libraries: ClassVar[tuple[str, ...]] = ("optuna", "torch")

    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        import optuna

        return optuna.samplers.GPSampler(
            seed=seed,
            n_startup_trials=self.blind_samples(ledger),
            deterministic_objective=rules(ledger.problem).deterministic,
        )

    def run(self, ledger: Ledger, seed: int) -> None:
        # The sampler itself would miss torch only after the start-up trials.
        with ledger.untimed():
            import torch  # noqa: F401
        super().run(ledger, seed)
