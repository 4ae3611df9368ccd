"""Driving an Optuna study by ask and tell. Optuna is imported late, as that takes a second."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import optuna


@contextmanager
def quiet_study(
    seed: int,
    sampler: Callable[[], optuna.samplers.BaseSampler],
    pruner: Callable[[], optuna.pruners.BasePruner | None] = lambda: None,
) -> Iterator[optuna.Study]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        warnings.filterwarnings("ignore", "Clip non-finite values")
        warnings.filterwarnings("ignore", "`x0` has been deprecated")  # it stays until Optuna 6
        # A population of three has one parent, and so no rank-mu update to bound the weights by.
        warnings.filterwarnings("ignore", "divide by zero", module="cmaes")
        # Hyperband picks each trial's bracket from the study's name.
        yield optuna.create_study(study_name=f"seed-{seed}", sampler=sampler(), pruner=pruner())


def ask_and_tell(study: optuna.Study, sample: Callable[[optuna.Trial], float]) -> None:
    import optuna

    trial = study.ask()
    try:
        # A diverged sample is `inf`. Told NaN, Optuna would ask for the same point.
        study.tell(trial, sample(trial))
    except optuna.TrialPruned:
        study.tell(trial, state=optuna.trial.TrialState.PRUNED)


def blindness(samples: int, blind: int) -> str:
    """The caveat of a run that ended before its sampler had used any result."""
    if samples > max(blind, 1):
        return ""
    return "it drew a single sample" if samples == 1 else "it never used a result to draw a sample"
