"""The interface of a simulation: a response to densities, with its prices."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any, ClassVar

import jax
import numpy as np

from both.accounting.costs import Prices
from both.accounting.meter import Meter
from both.compiling.pytrees import Compiled, Pytree
from both.space import Hyperparameter, Values
from both.topopt.equations.base import Physics
from both.topopt.mesh.region import DesignRegion
from both.topopt.solvers.coarse import lost_when_coarse, solving_coarsely


class Simulation(Pytree, ABC):
    """What is minimized, as a JAX function of the densities.

    It knows nothing of filters, thresholds or tuners. Only `response` and `solid_response` may
    solve anything. The other methods put a response on a scale, and so must be cheap.

    Attributes:
        region: Where material may go.
        meter: What counts its real work.
        prices: What one response is charged.
        hyperparameters: Its own, beside the SIMP exponent `penal`.
        uses_simp: Whether it has that exponent.
        more_material_helps: Adding material anywhere lowers the response. Optimality criteria
            need this.
        doubt: Why that may not hold after all, if there is a reason.
        thickening_helps: A member that is too thin does harm, so eroding the design that is
            optimized makes for a better black and white one.
        refers_to_full_domain: Its reference design is the full domain, and not the start.
        logarithmic: Its `level` is a logarithm.
        descends_on_level: Its `response` is no single number, or has no natural scale. So every
            inner objective is its `smooth_level`.
        family: The name of the learned schedule that suits it, if one does.
        response_in_words: What is minimized, for a report.
        level_in_words: The same for its `level`.
    """

    region: DesignRegion
    meter: Meter
    prices: Prices

    hyperparameters: Mapping[str, Hyperparameter] = {}
    uses_simp = True
    more_material_helps = False
    doubt = ""
    thickening_helps = True
    refers_to_full_domain = True
    logarithmic = False
    descends_on_level = False
    family = "compliance"
    response_in_words = "the response"
    level_in_words = "the response over that of the full domain"

    @abstractmethod
    def response(self, density: Any, y: Values) -> Any:
        """That of gray densities, whose worth `y` sets through `penal` and the like."""

    @abstractmethod
    def solid_response(self, density: Any) -> Any:
        """That of a black and white design. It has a slope in void too, and needs no `y`."""

    @abstractmethod
    def references(self, density: np.ndarray) -> dict[str, float]:
        """The constants of its scales, from a reference design. They come back as part of `y`."""

    @abstractmethod
    def relative(self, response: Any, y: Values) -> jax.Array:
        """`response` in units of that of the reference design."""

    def level(self, response: Any, y: Values) -> jax.Array:
        """`response` on a scale where a change of 0.01 is about 1%."""
        return self.relative(response, y)

    def smooth_level(self, response: Any, y: Values) -> jax.Array:
        """The `level`, smoothed wherever it is too rough to descend on."""
        return self.level(response, y)

    def reported(self, response: Any) -> dict[str, jax.Array]:
        """`response` as the history has it, by name and in the problem's units."""
        return {"response": response}

    def solid_value(self, part: np.ndarray) -> float:
        """The `solid_response` as a number, for a judge."""
        return float(Compiled(type(self).solid_response, self)(1.0 * part))

    def why_not_coarsely(self) -> str:
        """Why it cannot be solved `coarsely`. It is empty if it can."""
        return "only our own finite elements can be solved on a coarser mesh"

    def coarsely(self) -> AbstractContextManager[None]:
        """A block in which the response to the same densities comes from a mesh half as fine."""
        raise ValueError(self.why_not_coarsely())

    def check(self) -> None:
        """Raise a `ValueError`, or warn, if code that is not ours gives wrong derivatives."""


class FiniteElements(Simulation):
    """A simulation on our own solver. A subclass gives `analyse`."""

    traced: ClassVar[tuple[str, ...]] = ("physics",)

    def __init__(self, physics: Physics) -> None:
        self.physics = physics
        self.region = physics.structure.region
        self.meter = physics.solver
        self.prices = Prices(load_cases=len(physics.structure.loads))

    @abstractmethod
    def analyse(self, density: Any, penal: Any) -> Any:
        """The response under loads of size 1. With no `penal`, the modulus is linear."""

    def response(self, density: Any, y: Values) -> Any:
        return self.analyse(density, y["penal"])

    def solid_response(self, density: Any) -> Any:
        return self.analyse(density, None)

    def references(self, density: np.ndarray) -> dict[str, float]:
        return {"compliance_ref": self.physics.unit_compliance(density)}

    def relative(self, response: Any, y: Values) -> jax.Array:
        return response / y["compliance_ref"]

    def why_not_coarsely(self) -> str:
        structure = self.physics.structure
        weight = structure.loads_on(structure.domain) - structure.loads
        if np.abs(weight).sum() > np.abs(structure.loads).sum():
            return "the domain weighs more than its loads, and such a layout needs the full mesh"
        loss = lost_when_coarse(structure)
        return f"a coarser mesh would {loss}" if loss else ""

    def coarsely(self) -> AbstractContextManager[None]:
        return solving_coarsely(self.physics.solver)
