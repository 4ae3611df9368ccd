"""Minimum mass under a stress limit, with the paper's penalized objectives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Compiled
from both.space import Design, Values
from both.topopt.density.chain import Chain
from both.topopt.density.variables import Variables
from both.topopt.formulations.base import Formulation, Objectives, Rating, composed
from both.topopt.mechanics.limits import TOLERANCE
from both.topopt.simulations.ratios import PENAL, Ratios

ConstraintForm = Literal["weighted", "vanishing"]
"""An element's constraint: `density ** PENAL * g ** 2`, or `density * g`."""

START_DENSITY = 0.9
"""The uniform density that a run starts from."""
START_BETA = 3.0
"""The sharpness that it starts from, at which the objectives are normalized."""
SHARP_BETA = 64.0
"""The sharpness at which the paper shows its final design."""


@dataclass(frozen=True)
class Normalization:
    """How the terms of the objectives are scaled.

    Attributes:
        radius: The filter radius at which each term is 1 at the start.
        exponent: The paper's `q`, in its rule for the weight `k` of the penalty in `F`.
        weight: A value for `k`, in place of that rule.
    """

    radius: float
    exponent: int = 2
    weight: float | None = None

    @property
    def at(self) -> Values:
        return {"beta": np.asarray(START_BETA), "rmin": np.asarray(self.radius)}


class LeastMass(Formulation):
    """Mass plus a quadratic penalty on one stress constraint for each element and load case.

    With the margin `g = stress_ratio - 1` and the mean taken over the constraints,

        f = mass / mass_ref + mu * mean((density ** 3 * g ** 2) ** 2) / inner_penalty_ref
        F = mass / mass_ref + weight * mean((density * g) ** 2) / outer_penalty_ref

    Args:
        ratios: Each of its limits adds a constraint for each element and load case.
        inequality: Penalize `max(g, 0)` on every element that may hold material. The paper
            penalizes `g`, of either sign, on the designable ones.
        inner_form: The constraint in `f`. That in `F` is always `vanishing`.
        peak: Constrain the highest stress at the Gauss points. The paper takes the centre.
    """

    traced: ClassVar[tuple[str, ...]] = ("ratios",)
    static = ("inequality", "inner_form", "peak")

    hyperparameter_names = ("mu",)
    objective_in_words = "the mass, plus a penalty on each element's distance from the limit"

    def __init__(
        self,
        ratios: Ratios,
        normalization: Normalization,
        inequality: bool = False,
        inner_form: ConstraintForm = "weighted",
        peak: bool = False,
    ) -> None:
        self.ratios = ratios
        self.normalization = normalization
        self.inequality = inequality
        self.inner_form = inner_form
        self.peak = peak
        self.region = ratios.physics.structure.region
        self.meter = ratios.physics.solver
        self.prices = ratios.prices
        self.limited = ratios.quantities

    def stress_ratio(self, density: Any) -> jax.Array:
        """The `ratios` of a gray design, with one axis for the limits and load cases."""
        return jnp.concatenate(self.ratios.of_gray(density, self.peak))

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        margin = self._margin(self.stress_ratio(density))
        penalty = self._mean_square(_constraints(density, margin, self.inner_form))
        mass = self.region.mass(density)
        return mass / y["mass_ref"] + y["mu"] * penalty / y["inner_penalty_ref"]

    def outer(self, density: jax.Array, y: Values) -> Rating:
        return self.rated(self.stress_ratio(density), density, y)

    def rated(self, ratios: jax.Array, density: Any, y: Values) -> Rating:
        """`F` and its parts, for a design whose ratios to the limit are known."""
        mass = self.region.mass(density)
        penalty = self._mean_square(_constraints(density, self._margin(ratios), "vanishing"))
        objective = mass / y["mass_ref"] + y["weight"] * penalty / y["outer_penalty_ref"]
        parts = {"mass": mass, "penalty": penalty, "grayness": self.region.grayness(density)}
        return objective, parts

    def constrained(self, density: jax.Array, y: Values) -> tuple[jax.Array, jax.Array]:
        """The normalized mass, and inequality constraints whose sum of squares is their mean.

        Each stress is that of the eroded field `density ** 2`, relaxed by its square root, so that
        a gray element is overstressed before a solid one would be.
        """
        eroded = density**2
        margin = self.reserve(density) * jnp.sqrt(eroded + 1e-12) * self.stress_ratio(eroded) - 1
        count = len(margin) * self.region.designable.sum()
        return self.region.mass(density) / y["mass_ref"], margin / jnp.sqrt(1.0 * count)

    def reserve(self, density: jax.Array) -> Any:
        """A factor on the stresses in `constrained`."""
        return 1.0

    def objectives(self, variables: Variables) -> Objectives:
        gray = super().objectives(variables)
        return gray._replace(constrained=composed(self.constrained, gray.analysed))

    def references(self, variables: Variables) -> dict[str, float]:
        """The constants that make each term 1 at the uniform start, and the paper's `k`.

        They come from the equality constraints in any case, as inequalities vanish at a feasible
        start. `k` is `(|g| / TOLERANCE) ** exponent` at the element with the largest inner
        constraint, times the ratio of the normalized penalties' gradient norms.
        """
        rule = self.normalization
        at_start = Compiled(LeastMass._at_start, self, variables.chain)
        (inner, outer), (inner_slope, outer_slope), mass, binding = jax.device_get(
            at_start(rule.at)
        )
        self.meter.check()
        weight = (abs(binding) / TOLERANCE) ** rule.exponent * inner_slope / outer_slope
        return {
            "mass_ref": float(mass),
            "inner_penalty_ref": float(inner),
            "outer_penalty_ref": float(outer),
            "weight": rule.weight or float(weight),
        }

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """`designable`, and `constraint`: `density * g` for each load case."""
        return {"designable": self.region.designable, "constraint": self._constraint_field(density)}

    def snapshots(
        self, density: Callable[[Design, Values], np.ndarray], start: Design, x: Design, y: Values
    ) -> dict[str, np.ndarray]:
        """What the paper's figures show: the constraints at the start, and a sharpened design."""
        sharp = density(x, y | {"beta": np.asarray(SHARP_BETA)})
        return {
            "start_constraint": self._constraint_field(density(start, y | self.normalization.at)),
            "sharp_density": sharp.clip(0, 1).astype(np.float32),
            "sharp_stress_ratio": self._ratio_field(sharp) * (sharp > 0.5),
        }

    def _at_start(self, chain: Chain, y: Values) -> tuple[Any, ...]:
        """Both penalties, their relative gradient norms, the mass and the binding margin."""

        def penalties(logits: jax.Array) -> tuple[jax.Array, tuple[Any, Any]]:
            density = chain.density(logits, y)
            margin = (self.stress_ratio(density) - 1) * self.region.designable
            inner = _constraints(density, margin, self.inner_form)
            outer = _constraints(density, margin, "vanishing")
            binding = margin.ravel()[jnp.argmax(jnp.abs(inner))]
            values = jnp.stack([self._mean_square(inner), self._mean_square(outer)])
            return values, (self.region.mass(density), binding)

        values, pullback, aux = jax.vjp(penalties, jnp.zeros(self.region.shape), has_aux=True)
        norms = jax.lax.map(lambda row: jnp.linalg.norm(pullback(row)[0]), jnp.eye(2))
        return values, norms / values, *aux

    @cached_property
    def _compiled_ratio(self) -> Compiled:
        return Compiled(LeastMass.stress_ratio, self)

    def _ratio_field(self, density: np.ndarray) -> np.ndarray:
        return np.asarray(self._compiled_ratio(density), np.float32)

    def _constraint_field(self, density: np.ndarray) -> np.ndarray:
        """The outer constraints `density * g`, of either sign."""
        return (density * (self._ratio_field(density) - 1)).astype(np.float32)

    def _margin(self, ratio: jax.Array) -> jax.Array:
        if self.inequality:
            return jnp.maximum(ratio - 1, 0.0)
        return (ratio - 1) * self.region.designable

    def _mean_square(self, constraints: jax.Array) -> jax.Array:
        return jnp.sum(constraints**2) / (len(constraints) * self.region.designable.sum())


def _constraints(density: jax.Array, margin: jax.Array, form: ConstraintForm) -> jax.Array:
    return density * margin if form == "vanishing" else density ** int(PENAL) * margin**2
