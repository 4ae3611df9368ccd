"""The interface of a formulation, and that of its thresholded form."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import jax
import numpy as np

from both.accounting.costs import Prices
from both.accounting.meter import Meter
from both.compiling.outside import Outside
from both.compiling.pytrees import Bound, Pytree, method_of
from both.judge import Scores
from both.space import Design, Hyperparameter, Space, Values
from both.topopt.density.variables import Variables
from both.topopt.mesh.region import DesignRegion
from both.topopt.simulations.base import Simulation

Cut = Callable[[np.ndarray], np.ndarray]
"""From a filtered field to its black and white design."""
Rating = tuple[jax.Array, dict[str, jax.Array]]
"""`F` and its named parts."""


class Ramp(NamedTuple):
    """A first and a last value, and the shares of a run between which it moves."""

    ends: tuple[Any, Any]
    during: tuple[float, float]


class Objectives(NamedTuple):
    """Functions of `x` and `y`, which `Problem` describes.

    Attributes:
        judged: The densities that the judge thresholds.
        analysed: Those that the inner objective sees.
    """

    judged: Bound
    analysed: Bound
    inner: Bound
    outer: Bound
    guide: Bound | None = None
    constrained: Bound | None = None


class Formulation(Pytree, ABC):
    """The inner and the outer objective of a physical density field.

    Attributes:
        meter: What counts the real work.
        prices: What one evaluation is charged.
        simulation: The one whose response is minimized, if that is the goal.
        limited: The quantities that are held to limits, if the goal is the least mass.
        hyperparameter_names: Those that it reads from `y`, beside those of the chain.
        objective_in_words: What `F` is, for a report.
    """

    traced: ClassVar[tuple[str, ...]] = ("region",)

    region: DesignRegion
    meter: Meter
    prices: Prices
    simulation: Simulation | None = None
    limited: tuple[str, ...] = ()
    hyperparameter_names: tuple[str, ...]
    objective_in_words: str

    @abstractmethod
    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        """The paper's `f`."""

    @abstractmethod
    def outer(self, density: jax.Array, y: Values) -> Rating:
        """The paper's `F`."""

    @abstractmethod
    def references(self, variables: Variables) -> dict[str, float]:
        """The constants that normalize both. They come back as part of `y`."""

    def objectives(self, variables: Variables) -> Objectives:
        """Those of the gray form."""
        analysed = method_of(variables.analysed)
        return Objectives(
            judged=method_of(variables.density),
            analysed=analysed,
            inner=composed(self.inner, analysed),
            outer=composed(self.outer, method_of(variables.rated)),
        )

    def gray_scores(self, density: np.ndarray) -> Scores:
        """What the judge reports of a design before it is thresholded."""
        return {}

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """What is stored of it."""
        return {}

    def snapshots(
        self, density: Callable[[Design, Values], np.ndarray], start: Design, x: Design, y: Values
    ) -> dict[str, np.ndarray]:
        """What is stored of the `start` of a gray run, and of its design under other values."""
        return {}


class Thresholded(Pytree, ABC):
    """A formulation whose `F` sees the black and white design, with its usual schedule."""

    traced: ClassVar[tuple[str, ...]] = ("formulation", "variables", "cut")

    def __init__(self, formulation: Formulation, variables: Variables, cut: Cut) -> None:
        self.formulation = formulation
        self.variables = variables
        self.cut = Outside(cut, formulation.meter)

    @abstractmethod
    def ramps(self, space: Space) -> dict[str, Ramp]:
        """The usual schedule of the gray form's hyperparameters."""

    @abstractmethod
    def fields(self) -> dict[str, Hyperparameter]:
        """The hyperparameters that this form adds for each element."""

    @abstractmethod
    def scalars(self) -> dict[str, Hyperparameter]:
        """One value for each of the `fields`, for tuners that cannot tune a field."""

    def relaxations(self) -> dict[str, Hyperparameter]:
        """Scalars that only this form has. They follow their ramps."""
        return {}

    @abstractmethod
    def for_fields(self) -> Objectives:
        """The objectives whose `F` has a slope by the fields."""

    @abstractmethod
    def for_any_tuner(self, gray: Objectives, multipliers: bool) -> Objectives:
        """Those whose `F` orders designs as the judge does, with a smooth guide."""

    def constraints(self) -> tuple[Bound, tuple[int, ...]]:
        """For multipliers: what gives the mass and the constraints, and the shape of those."""
        raise ValueError(
            "multipliers: they are for a limit on stress or deflection, and this problem has a "
            "given volume; write thresholded = true in their place"
        )


def first_value(entry: Hyperparameter) -> Any:
    """Where it starts, or else its usual value."""
    return entry.start or entry.usual


def composed(method: Any, density: Bound) -> Bound:
    """The function `method(density(x, y), y)` of `x` and `y`."""
    return Bound(_composed, method_of(method), density)


def _composed(outside: Bound, inside: Bound, x: Design, y: Values) -> Any:
    return outside(inside(x, y), y)
