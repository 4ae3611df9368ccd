"""The tree-structured Parzen estimator."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from pydantic import PositiveInt

from baselines.sampling import Sampling

if TYPE_CHECKING:
    import optuna


class OptunaTpe(Sampling):
    """Optuna's multivariate tree-structured Parzen estimator over whole runs."""

    name: ClassVar[str] = "optuna-tpe"

    startup_trials: PositiveInt = 5
    """Random samples before the model is first used."""

    def sampler(self, seed: int) -> optuna.samplers.BaseSampler:
        import optuna

        return optuna.samplers.TPESampler(
            seed=seed, n_startup_trials=self.startup_trials, multivariate=True, constant_liar=False
        )
