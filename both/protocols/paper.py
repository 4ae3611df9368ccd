"""The protocol `paper`: all is as published. Another protocol overrides what it changes."""

import math
from typing import Any, Protocol

from both.optimizers.adam import PUBLISHED
from both.space import Hyperparameter, Space, Values

STARTUP_TRIALS = 5
"""The samples that a sampler draws before it first uses its model."""
IMPROVEMENT = 1e-3
"""The relative fall of the inner objective that counts as progress."""
_PATIENCE = 5
"""The inner steps without progress after which a sample has stalled."""


class Scales(Protocol):
    """The part of a `Simulation` that a protocol makes `F` of."""

    response_in_words: str
    level_in_words: str

    def relative(self, response: Any, y: Values) -> Any: ...

    def level(self, response: Any, y: Values) -> Any: ...


class Paper:
    """What every method is given, and how the shipped problems on a mesh are formulated.

    Attributes:
        revision: It rises when the protocol's numbers change. The paper's never do.
        optimizer: The inner optimizer of a problem that brings none.
        keeps_memory: BOTH's inner optimizer keeps its memory from one outer step to the next.
        informs_samplers: A sampler's first trial is at the problem's starts, or on its ramps.
        deterministic: A Gaussian process may assume that `F` has no noise.
        published: The paper's objectives and their options apply, and logits have no bounds.
        erosion: At a given volume, how far above its threshold the analysed design is projected.
        penalty: At a given volume, the SIMP exponent of the analysis in `F`.
    """

    revision: int | None = None
    optimizer = PUBLISHED
    keeps_memory = False
    informs_samplers = False
    deterministic = False
    published = True
    erosion = 0.0
    penalty = 1.0

    def searched(self, entry: Hyperparameter) -> Hyperparameter:
        """`entry` on the scale on which a sampler draws it."""
        return entry

    def startup_trials(self, samples: int) -> int:
        """How many of its `samples` a sampler draws before it first uses its model."""
        return STARTUP_TRIALS

    def stalled(self, values: list[float]) -> bool:
        """Whether none of a sample's last 5 inner objectives is 0.1% below the one before them."""
        if len(values) <= _PATIENCE:
            return False
        return not improves(values[-_PATIENCE - 1], min(values[-_PATIENCE:]))

    def learning_rate(self, entry: Hyperparameter) -> Hyperparameter:
        """The range of the learning rate on a mesh, from the paper's."""
        return entry

    def volume_space(self, space: Space, network: bool) -> Space:
        """The hyperparameters at a given volume, from the paper's."""
        return space

    def limit_space(self, space: Space) -> Space:
        """The hyperparameters under a limit on stress or deflection, from the paper's."""
        return space

    def volume_objective(
        self, scales: Scales, response: Any, weight: Any, grayness: Any, y: Values
    ) -> Any:
        """`F` at a given volume, where the grayness has this `weight`."""
        return scales.relative(response, y) + weight * grayness / y["grayness_ref"]

    def volume_objective_in_words(self, scales: Scales) -> str:
        return (
            f"{scales.response_in_words} with gray material at its full share of stiffness, "
            "plus the grayness, each over its value at the start"
        )

    def logarithmic(self, objective: float) -> float:
        """The `F` of a black and white design, on the scale of its compliance's logarithm."""
        return math.log(objective)


def improves(before: float, after: float) -> bool:
    """Whether the objective has fallen enough to count as progress. A NaN counts as progress."""
    return not before - after <= IMPROVEMENT * abs(before)
