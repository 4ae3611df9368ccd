"""Any sampler for Optuna, named by its import path."""

from __future__ import annotations

import inspect
import pkgutil
import warnings
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from baselines.sampling import Sampling
from both import BlackBox, Ledger

if TYPE_CHECKING:
    import optuna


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

    def make_sampler(self, ledger: Ledger, seed: int) -> optuna.samplers.BaseSampler:
        return self._made(seed)

    def search(self, study: optuna.Study, ledger: Ledger, box: BlackBox) -> None:
        """In Optuna's own loop, which a sampler may stop, as at the end of a grid."""
        study.optimize(box)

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
        try:
            return kind(**self.options, **({"seed": seed} if "seed" in arguments else {}))
        except (TypeError, ValueError) as error:
            raise ValueError(f"options: {error}. It takes {', '.join(arguments)}") from None
