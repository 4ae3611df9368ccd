"""The interface of an inner optimizer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax

from both.compiling.pytrees import Pytree
from both.space import Design, Values


class Slope(NamedTuple):
    """The inner objective's `value` and `gradient`, and the design `at` which they were taken.

    That is the present design, but frozen unless the hypergradient is exact. `aux` is what
    else an optimizer's own `slope` found.
    """

    at: Design
    value: Any
    gradient: Design
    aux: Any = None


class Optimizer(Pytree, ABC):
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

    def slope(self, objective: Any, at: Design, memory: Any, y: Values) -> Slope:
        """That of what it descends on, from one analysis and its adjoint."""
        return Slope(at, *jax.value_and_grad(objective)(at, y))

    def overrides(self, memory: Any) -> Values:
        """The entries of `y` that it sets itself."""
        return {}

    def needs_feedback(self, memory: Any) -> bool:
        """Whether it must `observe` the parts of `F` before its next step. The ledger pays."""
        return False

    def observe(self, memory: Any, parts: Mapping[str, Any], y: Values) -> Any:
        """Its memory, once it knows them."""
        return memory

    def clipped_at(self, limit: float) -> "Optimizer":
        """With this limit on the gradient's norm, if it is an optimizer that clips."""
        return self
