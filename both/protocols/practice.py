"""The protocol `practice`: every method is given all that a practitioner knows."""

from dataclasses import replace
from typing import Any

from both.optimizers.adam import RESPONSIVE
from both.protocols.paper import STARTUP_TRIALS, Paper, Scales, improves
from both.space import Hyperparameter, Space, Values

_PATIENCE = 25
"""The inner steps without progress after which a sample has stalled."""


class Practice(Paper):
    """`Paper` describes each attribute and method."""

    revision = 2
    optimizer = RESPONSIVE
    keeps_memory = True
    informs_samplers = True
    deterministic = True
    published = False
    erosion = 0.05
    penalty = 3.0

    def searched(self, entry: Hyperparameter) -> Hyperparameter:
        """Whatever is positive is drawn as a logarithm."""
        return replace(entry, log=entry.lower > 0)

    def startup_trials(self, samples: int) -> int:
        """A third of the samples, from 2 to the usual 5."""
        return min(max(samples // 3, 2), STARTUP_TRIALS)

    def stalled(self, values: list[float]) -> bool:
        """Steps of unit length jitter, so the last 25 are held against the best before them."""
        if len(values) <= _PATIENCE:
            return False
        return not improves(min(values[:-_PATIENCE]), min(values[-_PATIENCE:]))

    def learning_rate(self, entry: Hyperparameter) -> Hyperparameter:
        usual = entry.usual
        if not usual:
            return entry
        return replace(entry, lower=usual / 100, upper=5 * usual, start=usual)

    def volume_space(self, space: Space, network: bool) -> Space:
        # A sharp projection would freeze the first layout.
        beta = replace(space["beta"], start=2.0, usual=2.0 if network else 8.0)
        penal = replace(space["penal"], ramp=(1, 3))
        space = Space({**space.hyperparameters, "beta": beta, "penal": penal})
        return space.changed(bounds={"beta": (1.0, 15.0), "rmin": (1.5, 4.0), "penal": (1.0, 4.0)})

    def limit_space(self, space: Space) -> Space:
        radius = float(space.values()["rmin"])
        bounds = {"mu": (1.0, 1e3), "beta": (1.0, 15.0), "rmin": (1.5, 2 * radius)}
        return space.changed(bounds=bounds, start={"mu": 10.0, "beta": 8.0})

    def volume_objective(
        self, scales: Scales, response: Any, weight: Any, grayness: Any, y: Values
    ) -> Any:
        """The penalized response alone, which a gray design cannot lower."""
        return scales.level(response, y)

    def volume_objective_in_words(self, scales: Scales) -> str:
        return scales.level_in_words

    def logarithmic(self, objective: float) -> float:
        return objective
