"""Hyperparameters for each element, which only a hypergradient can tune."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from both.hypergradient import Unrolled
from both.inner import State
from both.space import Values
from both.unrolling import Wrapper

STEERED_FROM = 0.4
"""The share of a run before which the design is too gray for its cut to say anything."""
_BLUR = 0.8
_MEMORY = (0.6, 0.7)
_LONGEST = 3.0
_HARMLESS, _SERIOUS = 1e-3, 0.05


@dataclass
class Local(Wrapper):
    """Moves the tuned fields by Adam on their blurred hypergradient, with one scale for each.

    With a scale for each element, noise in the void would move as fast as a breaking member.
    The erosion moves only as far as thresholding makes the design worse than the inner objective.
    """

    relative: bool

    def __post_init__(self) -> None:
        self._moments = dict.fromkeys(self.ledger.space.tuned, (np.zeros(()), 0.0, 0))

    def unroll(self, state: State, y: Values, horizon: int) -> Unrolled:
        unrolled = self.inner.unroll(state, y, horizon)
        for name, gradient in unrolled.gradient.items():
            entry = self.ledger.space[name]
            rate = self.outer.rate * (entry.upper - entry.lower if self.relative else 1.0)
            if name == "erosion":
                loss = unrolled.parts["level"] - unrolled.last.value
                rate *= np.clip((loss - _HARMLESS) / _SERIOUS, 0, 1)
            moved = entry.clip(y[name] - rate * self._direction(name, gradient))
            self.outer.y = self.outer.y | {name: moved}
        return unrolled._replace(gradient={})

    def _direction(self, name: str, gradient: np.ndarray) -> np.ndarray:
        (first, second, count), (b1, b2) = self._moments[name], _MEMORY
        gradient = ndimage.gaussian_filter(gradient, _BLUR)
        first = b1 * first + (1 - b1) * gradient
        second = b2 * second + (1 - b2) * float(np.mean(gradient**2))
        self._moments[name] = first, second, (count := count + 1)
        scale = (1 - b1**count) * np.sqrt(second / (1 - b2**count))
        return np.clip(first / max(scale, 1e-300), -_LONGEST, _LONGEST)
