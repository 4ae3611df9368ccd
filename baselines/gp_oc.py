"""Bayesian optimization of the expert's schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from pydantic import PositiveInt

from baselines.criteria import Expert
from baselines.recipes import LOWER, ROBUST, STEPS, UPPER, Recipe, attempt
from baselines.sampling import blindness, chosen_by_model, quiet_study
from both import Ledger
from both.problem import rules
from both.protocols.practice import Practice

if TYPE_CHECKING:
    import optuna

_WANTED_SAMPLES = 10
"""Samples are shortened until the budget holds so many."""
_FEWEST_STEPS = 100
"""They are not shortened below this for that purpose."""


class GpCriteria(Expert):
    """Optuna's Gaussian process over the schedule of optimality criteria, from `oc-robust`'s.

    It chooses the first penalty, the first and last radius, the last beta and the erosion, by the
    logarithm of the thresholded design's compliance, whose analysis it pays for.
    """

    name: ClassVar[str] = "gp-oc"
    revision: ClassVar[int] = 2
    random: ClassVar[bool] = True
    libraries: ClassVar[tuple[str, ...]] = ("optuna", "torch")

    most_steps: PositiveInt = STEPS
    """Steps in one sample. They shrink, down to 100, until the budget holds ten samples."""

    def run(self, ledger: Ledger, seed: int) -> None:
        with ledger.untimed():
            import optuna
            import torch  # noqa: F401

        solves = ledger.remaining
        prices = ledger.prices
        wanted = max(prices.steps_within(solves // _WANTED_SAMPLES), _FEWEST_STEPS)
        steps = min(wanted, self.most_steps, ledger.steps_left)
        samples = solves // prices.sample(steps)
        blind = Practice().startup_trials(samples)

        def sampler() -> optuna.samplers.BaseSampler:
            return optuna.samplers.GPSampler(
                seed=seed, n_startup_trials=blind, deterministic_objective=True
            )

        def sample(trial: optuna.Trial) -> float:
            drawn = [
                trial.suggest_float(name, lower, upper, log=lower > 0)
                for name, lower, upper in zip(Recipe._fields, LOWER, UPPER, strict=True)
            ]
            objective = attempt(ledger, Recipe(*drawn), self.start.get("beta"), steps)
            return rules(ledger.problem).logarithmic(objective)

        with quiet_study(seed, sampler) as study:
            study.enqueue_trial(ROBUST._asdict())
            study.optimize(sample, n_trials=samples)
        ledger.caveat = blindness(samples, blind)
        ledger.chosen_by_model = chosen_by_model(ledger, blind)
