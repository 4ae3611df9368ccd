"""The interface of an inner optimizer."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from both.sharing import Shared
from both.space import Design, Values


class Slope(NamedTuple):
    """The inner objective's `value` and `gradient`, and the design `at` which they were taken.

    That is the present design, but frozen unless the hypergradient is exact.
    """

    at: Design
    value: Any
    gradient: Design


class Optimizer(Shared, ABC):
    """One step down the inner objective, as a JAX function that the hypergradient flows through.

    An update that needs a constraint holds its function, as `Classical` does. Evaluating that is
    free, so it must not analyse the structure.
    """

    @abstractmethod
    def init(self, x: Design, y: Values) -> Any:
        """The memory before the first step: any pytree. Only the shapes in `y` are final."""

    @abstractmethod
    def update(self, x: Design, memory: Any, slope: Slope, y: Values) -> tuple[Design, Any]:
        """The next design and memory."""

    def clipped_at(self, limit: float) -> "Optimizer":
        """With this limit on the gradient's norm, if it is an optimizer that clips."""
        return self
