"""Any sampler for Optuna, named by its import path."""

from __future__ import annotations

import inspect
import math
import pkgutil
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from baselines.optuna_cmaes import usual_population
from baselines.sampling import Sampling
from both import Ledger

if TYPE_CHECKING:
    import optuna

_PROBES = 20
"""The trials on a bowl that show whether a sampler's seed has an effect."""


class AnySampler(Sampling):
    """Whole runs, chosen by any installed sampler for Optuna."""

    name: ClassVar[str] = "optuna"

    sampler: str = "optuna.samplers:TPESampler"
    """The import path of its class."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The arguments of that class. If it takes a `seed`, it is given the run's."""

    def model_post_init(self, context: object) -> None:
        if "seed" in self.options:
            raise ValueError("options.seed: each run has its own; list them under `seeds`")
        with warnings.catch_warnings(action="ignore"):
            self._made(0)

    @property
    def random(self) -> bool:  # type: ignore[override]
        """Whether two seeds draw differently on a bowl. If it cannot run there, they may."""
        with warnings.catch_warnings(action="ignore"), suppress(Exception):
            return any(a != b for a, b in zip(self._draws(0), self._draws(1), strict=True))
        return True

    def _draws(self, seed: int) -> Iterator[list[float]]:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        study = optuna.create_study(sampler=self._made(seed))
        for _ in range(_PROBES):
            trial = study.ask()
            point = [trial.suggest_float(name, -1, 2) for name in "xy"]
            study.tell(trial, math.hypot(*point))
            if trial.number:  # a fixed sequence begins with a random draw, to learn the space
                yield point

    def blind_samples(self, ledger: Ledger) -> int:
        """Its start-up trials and its first generation, where Optuna's own classes keep them."""
        with warnings.catch_warnings(action="ignore"):
            sampler = self._made(0)
        generation = getattr(sampler, "population_size", None) or 0
        if generation and len(self.first_trial(ledger)) == ledger.space.size:
            generation += 1  # a trial that is given whole belongs to no generation
        if hasattr(sampler, "_popsize"):  # CMA-ES, with its default
            generation = sampler._popsize or usual_population(ledger.space.size)
        return getattr(sampler, "_n_startup_trials", 0) + generation

    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        return self._made(seed)

    def _made(self, seed: int) -> Any:
        from optuna.samplers import BaseSampler

        try:
            kind = pkgutil.resolve_name(self.sampler)
        except (ImportError, AttributeError, ValueError) as error:
            raise ValueError(
                f"sampler: cannot import {self.sampler!r}: {error}. Name an installed class, as in "
                '"optuna.samplers:QMCSampler"'
            ) from None
        if not (isinstance(kind, type) and issubclass(kind, BaseSampler)):
            raise ValueError(f"sampler: {self.sampler} is no subclass of Optuna's BaseSampler")
        arguments = inspect.signature(kind).parameters
        if any(each.kind is each.VAR_KEYWORD for each in arguments.values()):
            with suppress(TypeError):
                return kind(**self.options, **{"seed": seed})
        seeded = {"seed": seed} if "seed" in arguments else {}
        try:
            return kind(**self.options, **seeded)
        except (TypeError, ValueError) as error:
            raise ValueError(f"options: {error}. It takes {', '.join(arguments)}") from None
