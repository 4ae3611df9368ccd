"""The interface of an inner optimizer."""

from abc import ABC, abstractmethod
from typing import Any

from both.sharing import Shared
from both.space import Design, Values


class Optimizer(Shared, ABC):
    """One step down the inner objective, as a JAX function that the hypergradient flows through.

    An update that needs a constraint holds its function as a `traced` attribute, and evaluates or
    differentiates it in `update`. That is free, so the function must not analyse the structure.
    """

    @abstractmethod
    def init(self, x: Design, y: Values) -> Any:
        """The memory before the first step: any pytree. Only the shapes in `y` are final."""

    @abstractmethod
    def update(
        self, x: Design, memory: Any, value: Any, gradient: Design, y: Values
    ) -> tuple[Design, Any]:
        """The next design and memory, from the inner objective's value and gradient at `x`."""

    def clipped_at(self, limit: float) -> "Optimizer":
        """With this limit on the gradient's norm, if it is an optimizer that clips."""
        return self
