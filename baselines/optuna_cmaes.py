"""Covariance matrix adaptation."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from baselines.sampling import Sampling

if TYPE_CHECKING:
    import optuna


class OptunaCmaEs(Sampling):
    """Optuna's CMA evolution strategy over whole runs, from the centre of the box."""

    name: ClassVar[str] = "optuna-cmaes"
    libraries: ClassVar[tuple[str, ...]] = ("optuna", "cmaes")

    def sampler(self, seed: int) -> optuna.samplers.BaseSampler:
        import optuna

        return optuna.samplers.CmaEsSampler(seed=seed, warn_independent_sampling=False)
