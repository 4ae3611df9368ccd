"""The thresholded form of a problem of least mass."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.outside import Outside
from both.compiling.pytrees import Bound, method_of
from both.optimizers.multipliers import RESERVES, SHIFTS
from both.space import Design, Hyperparameter, Space, Values
from both.topopt.density.variables import Variables
from both.topopt.formulations.base import (
    Cut,
    Objectives,
    Ramp,
    Rating,
    Thresholded,
    first_value,
)
from both.topopt.formulations.least_mass import LeastMass
from both.topopt.formulations.practical_mass import penalized
from both.topopt.mechanics.limits import ALLOWED
from both.topopt.simulations.ratios import PENAL

_MARGIN = 0.005
"""The ratio by which the slopes of `F` keep clear of the limit and of the judge's tolerance."""
_MILD_SLOPE = 2.0
"""That of `F` over the limit, while a design is still usable."""
_STEEP_SLOPE = 20.0
"""The same once it is not."""
_NEAR_MATERIAL = 0.1
"""The filtered density from which an element counts as one where material could be added."""
_UNUSABLE = 0.1
"""The least `F` of a part that is not usable, where the full domain has 0."""


class ThresholdedMass(Thresholded):
    """Each element has a `reserve` on its constraints, and a `shift` of the field that is cut.

    Args:
        ratios_of: From a black and white design to its ratios, by one of the judge's analyses.
        severity: For each element, how much more stress the smooth part has there than the mesh
            shows.
    """

    traced = ("_judged", "severity")
    static = ("shape",)

    formulation: LeastMass

    def __init__(
        self,
        formulation: LeastMass,
        ratios_of: Callable[[np.ndarray], np.ndarray],
        severity: Any,
        variables: Variables,
        cut: Cut,
    ) -> None:
        super().__init__(formulation, variables, cut)
        self.severity = severity
        cases = formulation.prices.load_cases
        self.shape = (len(formulation.limited), cases, *formulation.region.shape)
        self._judged = Outside(partial(_rounded_ratios, ratios_of), formulation.meter)

    def ramps(self, space: Space) -> dict[str, Ramp]:
        step = first_value(space[space.step])
        radius = first_value(space["rmin"])
        return {
            "lr": Ramp((2 * step, step / 10), during=(0.4, 1.0)),
            "move": Ramp((step, step / 10), during=(0.4, 1.0)),
            "mu": Ramp((3.0, 300.0), during=(0.0, 0.6)),
            "beta": Ramp((1.0, 15.0), during=(0.0, 0.6)),
            "rmin": Ramp((radius, 0.6 * radius), during=(0.3, 0.7)),
        }

    def relaxations(self) -> dict[str, Hyperparameter]:
        """The layout forms in a convex problem: with no penalty, under a limit on the mean stress.

        With a limit on each element from the start, members fork to the corners of a support.
        """
        return {
            "exponent": Hyperparameter(1.0, 6.0, 6.0, True, ramp=(1.0, 6.0), during=(0.05, 0.35)),
            "locality": Hyperparameter(0.0, 1.0, 1.0, ramp=(0.0, 1.0), during=(0.2, 0.35)),
        }

    def fields(self) -> dict[str, Hyperparameter]:
        limits, _, *mesh = self.shape
        by_limit = (limits, *mesh) if limits > 1 else tuple(mesh)
        return {
            "reserve": Hyperparameter(*RESERVES, 1.0, shape=by_limit),
            "shift": Hyperparameter(*SHIFTS, 0.0, shape=tuple(mesh)),
        }

    def scalars(self) -> dict[str, Hyperparameter]:
        return {
            "reserve": Hyperparameter(0.9, 2.0, 1.15, log=True),
            "shift": Hyperparameter(*SHIFTS, 0.0),
        }

    def for_fields(self) -> Objectives:
        return Objectives(
            judged=method_of(self.density),
            analysed=method_of(self.variables.rated),
            inner=method_of(self.inner),
            outer=method_of(self.outer),
            constrained=method_of(self.constrained),
        )

    def for_any_tuner(self, gray: Objectives, multipliers: bool) -> Objectives:
        guide = method_of(self.guide) if multipliers else gray.outer
        return self.for_fields()._replace(outer=method_of(self.ranking), guide=guide)

    def constraints(self) -> tuple[Bound, tuple[int, ...]]:
        return method_of(self.constrained), self.shape

    def inner(self, x: Design, y: Values) -> jax.Array:
        return penalized(*self.constrained(x, y), y)

    def guide(self, x: Design, y: Values) -> jax.Array:
        """The penalized mass at twice the penalty factor. A lower factor or reserve is no gain."""
        fixed = jax.lax.stop_gradient({"mu": 2 * y["mu"], "reserve": y["reserve"]})
        return self.inner(x, y | fixed)

    def constrained(self, x: Design, y: Values) -> tuple[jax.Array, jax.Array]:
        """As the gray form's once the `relaxations` end, but always at the Gauss points."""
        region, of_limits = self.formulation.region, self.formulation.ratios
        density = self.variables.density(x, y)
        eroded = jnp.maximum(self.variables.rated(x, y), 1e-9) ** (y["exponent"] / PENAL)
        rows = []
        for quantity, ratios in zip(
            of_limits.quantities, of_limits.of_gray(eroded, peak=True), strict=True
        ):
            if quantity == "deflection":
                ratios = jnp.sqrt(eroded + 1e-12) * ratios
            elif quantity == "peak stress":
                local = self.severity * jnp.sqrt(eroded + 1e-12) * ratios
                energy = jnp.sum(eroded**3 * ratios**2) / jax.lax.stop_gradient(density.sum())
                ratios = y["locality"] * local + (1 - y["locality"]) * jnp.sqrt(energy)
            rows.append(ratios)
        limits, cases, *mesh = self.shape
        reserves = jnp.broadcast_to(y["reserve"], (limits, *mesh))
        margin = jnp.concatenate(reserves[:, None] * jnp.stack(rows)) - 1
        return region.mass(density), margin / jnp.sqrt(1.0 * cases * region.designable.sum())

    def density(self, x: Design, y: Values) -> jax.Array:
        return self.cut(self.variables.smooth(x, y["rmin"]) + y["shift"])

    def ranking(self, x: Design, y: Values) -> Rating:
        """The logarithm of the rated mass. A part that is not usable is above the full domain, by
        a slow function of its excess, as a broken one's would blind a Gaussian process."""
        density, _, parts = self._analysis_of_cut(x, y)
        mass = self.formulation.region.mean(density)
        rated = jnp.log(mass * jnp.maximum(parts["peak"], 1))
        unusable = _UNUSABLE + jnp.arcsinh(jnp.log(parts["peak"]))
        return jnp.where(parts["beyond"] <= 0, rated, unusable), parts | {"mass": mass}

    def outer(self, x: Design, y: Values) -> Rating:
        """The protocol's `F` on the judge's analysis, raised where the design is over a limit."""
        formulation = self.formulation
        density, judged, parts = self._analysis_of_cut(x, y)
        objective, more = formulation.rated(jnp.concatenate(judged), density, y)
        over = _MILD_SLOPE * jnp.maximum(parts["peak"] - 1 - _MARGIN, 0)
        over += _STEEP_SLOPE * jnp.maximum(parts["beyond"] + _MARGIN, 0)
        # The rise is scaled by the `F` of the full domain, since a broken part's own is tiny.
        full, _ = formulation.rated(0 * judged[0], formulation.region.domain, y)
        return objective + full * over, parts | more

    def _analysis_of_cut(
        self, x: Design, y: Values
    ) -> tuple[jax.Array, jax.Array, dict[str, jax.Array]]:
        """The cut design, its ratios, and as parts of `F`: the `peak` ratio, how far that is
        `beyond` what is usable, and for each limit the `ratios` that material there would lower."""
        density = self.density(x, y)
        near = density + self.variables.smooth(x, y["rmin"]) > _NEAR_MATERIAL
        by_limit = self._judged(jnp.broadcast_to(density, self.shape))
        rows, lowered, beyond = [], [], []
        for quantity, row in zip(self.formulation.ratios.quantities, by_limit, strict=True):
            if quantity == "peak stress":
                row = self.severity * row
                lowered.append(row.max(axis=0) * near)
            else:
                lowered.append(jnp.full(near.shape, row.max()))
            rows.append(row)
            beyond.append(row.max() - ALLOWED[quantity])
        judged = jnp.stack(rows)
        parts = {"peak": judged.max(), "beyond": jnp.stack(beyond).max()}
        return density, judged, parts | {"ratios": jnp.stack(lowered)}


def _rounded_ratios(
    ratios_of: Callable[[np.ndarray], np.ndarray], copies: np.ndarray
) -> np.ndarray:
    """In single precision, so that their last bits cannot set two units of force apart."""
    return ratios_of(copies[0, 0] > 0.5).astype(np.float32)
