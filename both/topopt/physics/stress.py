"""Minimum mass under a stress limit: the paper's penalized objectives, and the judge."""

from typing import Any, ClassVar, Literal

import jax
import jax.numpy as jnp
import numpy as np

from both.compiling.pytrees import Compiled
from both.judge import OBJECTIVE, Score, Scores
from both.space import Values
from both.topopt.density.chain import Chain
from both.topopt.density.filters import mirrored, with_mirror_images
from both.topopt.equations.elasticity import Analysis, Elasticity
from both.topopt.mechanics.hinges import bridged
from both.topopt.mechanics.limits import Limit
from both.topopt.mechanics.soundness import Inspection
from both.topopt.physics.model import DensityModel
from both.topopt.simulations.ratios import PENAL, Ratios

Form = Literal["weighted", "vanishing"]
"""An element's constraint: `density ** PENAL * g ** 2`, or `density * g`."""

TOLERANCE = 1e-3
"""The stress margin that the paper's rule for `k` aims at."""
_MEASURED = {"peak stress": "peak_stress", "deflection": "deflection"}
BY_RATED_MASS: dict[str, Any] = {
    "ranking": Score("rated_mass", "rated mass"),
    "beside": (
        OBJECTIVE,
        Score("part_mass", "part mass", None),
        Score("peak_stress_ratio", "stress ratio", "limit"),
    ),
    "rule": "Ranked by rated mass: the part's mass, times its peak stress ratio if that is above "
    "1. More than 5% over the limit is not usable.",
    "plane": ("part_mass", "peak_stress_ratio"),
}


def over_limit(name: str, ratio: float, allowed: float, place: str = "") -> str:
    """The note on a quantity at this `ratio` to its limit; none if it is under, or not finite."""
    if not 1 + TOLERANCE < ratio < np.inf:
        return ""
    excess = f"the {name} is {ratio:.4g} times the limit{place}"
    if ratio <= allowed:
        return f"{excess}, which is within the tolerance of {allowed - 1:.0%}"
    return f"the {name.removeprefix('peak ')} limit is not met: {excess}"


class StressModel(DensityModel):
    """Mass plus a quadratic penalty on one stress constraint for each element and load case.

    With the margin `g = stress_ratio - 1` and the mean taken over the constraints,

        f = mass / mass_ref + mu * mean((density ** 3 * g ** 2) ** 2) / inner_penalty_ref
        F = mass / mass_ref + weight * mean((density * g) ** 2) / outer_penalty_ref

    Args, beside those of `DensityModel`:
        limits: Each adds a constraint for each element and load case. The main one is first.
        inequality: Penalize `max(g, 0)` on every element that may hold material. The paper
            penalizes `g`, of either sign, on the designable ones.
        inner_form: The constraint in `f`. That in `F` is always `vanishing`.
        peak: Constrain the highest stress at the Gauss points. The paper takes the centre.
        severity: For each element, how much more stress the smooth part has there than the mesh
            shows. Only the thresholded form allows for it.
    """

    traced, static = ("ratios", "severity"), ("inequality", "inner_form", "peak")

    goal = "mass"
    ranked: ClassVar[dict[str, Any]] = BY_RATED_MASS
    seen_penalty = PENAL
    objective_in_words = "the mass, plus a penalty on each element's distance from the limit"

    def __init__(
        self,
        elasticity: Elasticity,
        chain: Chain,
        bridge: bool,
        limits: tuple[Limit, ...],
        inequality: bool = False,
        inner_form: Form = "weighted",
        peak: bool = False,
        severity: Any = 1.0,
    ) -> None:
        super().__init__(elasticity, chain, bridge)
        self.ratios, self.limit = Ratios(elasticity, limits), limits[0].value
        self.inequality = inequality
        self.inner_form, self.peak, self.severity = inner_form, peak, severity
        for limit in limits:
            if limit.quantity == "buckling factor":
                self.least_factor, self.eigenproblems = limit.value, len(self.structure.loads)
        self._stress_ratio = Compiled(type(self).stress_ratio, self)

    @property
    def limits(self) -> tuple[Limit, ...]:
        return tuple(dict.fromkeys((*self.ratios.limits, *super().limits)))

    def mass(self, density: Any) -> Any:
        """The mean density of the designable elements."""
        return (density * self.designable).sum() / self.designable.sum()

    def stress_ratio(self, density: Any) -> jax.Array:
        """The `ratios` of a gray design, with one axis for the limits and load cases."""
        return jnp.concatenate(self.ratios.of_gray(density, self.peak))

    def references(self, y: Values, exponent: int = 2) -> dict[str, float]:
        """The constants that make each term 1 at the uniform start, and the paper's `k`.

        They come from the equality constraints in any case, as inequalities vanish at a feasible
        start. `weight` is `(|g| / TOLERANCE) ** exponent` at the element with the largest inner
        constraint, times the ratio of the normalized penalties' gradient norms.
        """
        values, slopes, mass, binding = jax.device_get(Compiled(StressModel._at_start, self)(y))
        self.physics.solver.check()
        (inner, outer), (inner_slope, outer_slope) = values, slopes
        return {
            "mass_ref": float(mass),
            "inner_penalty_ref": float(inner),
            "outer_penalty_ref": float(outer),
            "weight": float((abs(binding) / TOLERANCE) ** exponent * inner_slope / outer_slope),
        }

    def _at_start(self, y: Values) -> tuple[Any, ...]:
        def penalties(logits: jax.Array) -> tuple[jax.Array, tuple[Any, Any]]:
            density = self.chain.density(logits, y)
            margin = (self.stress_ratio(density) - 1) * self.designable
            inner = _constraints(density, margin, self.inner_form)
            outer = _constraints(density, margin, "vanishing")
            binding = margin.ravel()[jnp.argmax(jnp.abs(inner))]
            values = jnp.stack([self._mean_square(inner), self._mean_square(outer)])
            return values, (self.mass(density), binding)

        values, pullback, rest = jax.vjp(penalties, jnp.zeros(self.domain.shape), has_aux=True)
        norms = jax.lax.map(lambda row: jnp.linalg.norm(pullback(row)[0]), jnp.eye(2))
        return values, norms / values, *rest

    def inner(self, density: jax.Array, y: Values) -> jax.Array:
        margin = self._margin(self.stress_ratio(density))
        penalty = self._mean_square(_constraints(density, margin, self.inner_form))
        return self.mass(density) / y["mass_ref"] + y["mu"] * penalty / y["inner_penalty_ref"]

    def outer(self, density: jax.Array, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        return self.rated(self.stress_ratio(density), density, y)

    def rated(
        self, ratios: jax.Array, density: jax.Array, y: Values
    ) -> tuple[jax.Array, dict[str, jax.Array]]:
        """`F` and its parts, for a design whose ratios to the limit are known."""
        mass, margin = self.mass(density), self._margin(ratios)
        penalty = self._mean_square(_constraints(density, margin, "vanishing"))
        objective = mass / y["mass_ref"] + y["weight"] * penalty / y["outer_penalty_ref"]
        return objective, {"mass": mass, "penalty": penalty, "grayness": self.grayness(density)}

    def constrained(self, density: jax.Array, y: Values) -> tuple[jax.Array, jax.Array]:
        """The normalized mass, and inequality constraints whose sum of squares is their mean.

        Each stress is that of the eroded field `density ** 2`, relaxed by its square root, so that
        a gray element is overstressed before a solid one would be.
        """
        eroded = density**2
        margin = self.reserve(density) * jnp.sqrt(eroded + 1e-12) * self.stress_ratio(eroded) - 1
        count = len(margin) * self.designable.sum()
        return self.mass(density) / y["mass_ref"], margin / jnp.sqrt(1.0 * count)

    def reserve(self, density: jax.Array) -> Any:
        """A factor on the stresses in `constrained`."""
        return 1.0

    def threshold(self, density: np.ndarray) -> np.ndarray:
        """The elements that are denser than 0.5."""
        mirror = self.structure.mirror
        source = (mirrored(density, mirror) > 0.5) & self.domain
        material = self.without_necks(self.wide_enough(source), source)
        while (
            self.bridge and ((more := bridged(material, density * self.domain)) != material).any()
        ):
            material = with_mirror_images(more, mirror)
        return material

    def cut(self, smooth: np.ndarray) -> np.ndarray:
        """The black and white design of a field that is not yet projected, without specks."""
        material = bridged(self.threshold(smooth), (smooth + 1) * self.domain)
        bodies = self.structure.bodies(material)
        return material if bodies.unheld() else bodies.part(self.solid)

    def judged_ratios(self, part: np.ndarray) -> np.ndarray:
        """The `ratios` of a black and white design, from one of the judge's analyses."""
        return self.ratios.of_part(self.accurate, part)

    def scores(self, inspection: Inspection, analysis: Analysis) -> Scores:
        part, found, notes = inspection.part, dict[str, Any](), []
        measures, usable, worst = self.measures(part, analysis), True, 1.0
        for limit in self.ratios.limits:
            if not (key := _MEASURED.get(limit.quantity)):
                continue  # buckling is checked as for any part
            # With no material left there is nothing to measure, and nothing carries the load.
            found[f"{key}_ratio"] = ratio = (
                limit.ratio(float(measures[key])) if part.any() else np.inf
            )
            usable, worst, place = usable and ratio <= limit.allowed, np.maximum(worst, ratio), ""
            if limit.quantity == "peak stress":
                centres = inspection.analysis.stress.max() / limit.value if part.any() else np.inf
                found |= {"solid_mass": float(self.mass(part)), "max_stress_ratio": float(centres)}
                place = f", at {self.structure.place(analysis.peak_stress.max(axis=0))}"
            notes.append(over_limit(limit.quantity, ratio, limit.allowed, place))
        note = "; ".join(filter(None, notes)) if inspection.connected else ""
        return found | {
            "rated_mass": float(self.mean(part)) * float(worst),
            "usable": usable,
            "note": note,
        }

    def arrays(self, density: np.ndarray) -> dict[str, np.ndarray]:
        """The usual arrays, `designable`, and `constraint`: `density * g` for each load case."""
        return super().arrays(density) | {
            "designable": self.designable,
            "constraint": self.constraint_field(density),
        }

    def ratio_field(self, density: np.ndarray) -> np.ndarray:
        """`stress_ratio` as an array to store."""
        return np.asarray(self._stress_ratio(density), np.float32)

    def constraint_field(self, density: np.ndarray) -> np.ndarray:
        """The outer constraints `density * g`, of either sign, as an array to store."""
        return (density * (self.ratio_field(density) - 1)).astype(np.float32)

    def _margin(self, ratio: jax.Array) -> jax.Array:
        if self.inequality:
            return jnp.maximum(ratio - 1, 0.0)
        return (ratio - 1) * self.designable

    def _mean_square(self, constraints: jax.Array) -> jax.Array:
        return jnp.sum(constraints**2) / (len(constraints) * self.designable.sum())


def _constraints(density: jax.Array, margin: jax.Array, form: Form) -> jax.Array:
    return density * margin if form == "vanishing" else density ** int(PENAL) * margin**2
