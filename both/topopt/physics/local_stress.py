"""The thresholded form of a problem of least mass."""

from collections.abc import Mapping
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.problem import Design
from both.sharing import Bound, Shared
from both.space import Hyperparameter, Space, Values
from both.topopt.physics.cutting import Outside, Ramp, Thresholded
from both.topopt.physics.stress import PENAL, StressModel

_MARGIN = 0.005
_MILD, _STEEP = 2.0, 20.0
"""The slopes of `F` over the limit, while a design is still usable and once it is not."""
_GRAY, _UNUSABLE = 0.1, 0.1


class Judged(Shared):
    """The `judged_ratios` of a black and white design, for compiled code. It is one analysis."""

    traced, static = ("_outside",), ("_cases",)

    def __init__(self, model: StressModel) -> None:
        self._cases = len(model.structure.loads)

        def ratios(copies: np.ndarray) -> np.ndarray:
            """Rounded, so that their last bits cannot set two units of force apart."""
            return model.judged_ratios(copies[0] > 0.5).astype(np.float32)

        self._outside = Outside(ratios, model.physics.solver)

    def __call__(self, density: jax.Array) -> jax.Array:
        return self._outside(jnp.broadcast_to(density, (self._cases, *density.shape)))


class LocalStress(Thresholded):
    """Each element has a `reserve` on its constraint, and a `shift` of the field that is cut."""

    traced: ClassVar[tuple[str, ...]] = ("judged",)

    def __init__(self, model: StressModel, logits: Any) -> None:
        super().__init__(model, logits)
        self.judged = Judged(model)

    def ramps(self, space: Space, starts: Mapping[str, Any]) -> dict[str, Ramp]:
        step = starts[space.step]
        return {
            "lr": ((2 * step, step / 10), (0.4, 1.0)),
            "move": ((step, step / 10), (0.4, 1.0)),
            "mu": ((3.0, 300.0), (0.0, 0.6)),
            "beta": ((1.0, 15.0), (0.0, 0.6)),
            "rmin": ((starts["rmin"], 0.6 * starts["rmin"]), (0.3, 0.7)),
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
        shape = self.model.structure.shape
        return {
            "reserve": Hyperparameter(0.5, 2.0, 1.0, shape=shape),
            "shift": Hyperparameter(0.0, 0.5, 0.0, shape=shape),
        }

    def scalars(self) -> dict[str, Hyperparameter]:
        return {
            "reserve": Hyperparameter(0.9, 2.0, 1.15, log=True),
            "shift": Hyperparameter(0.0, 0.5, 0.0),
        }

    def objectives(self) -> dict[str, Bound]:
        return {
            "inner": Bound(LocalStress.inner, self),
            "constrained": Bound(LocalStress.constrained, self),
            "outer": Bound(LocalStress.outer, self),
        }

    def inner(self, x: Design, y: Values) -> jax.Array:
        mass, constraints = self.constrained(x, y)
        return mass + y["mu"] / 2 * jnp.sum(jnp.maximum(constraints, 0.0) ** 2)

    def constrained(self, x: Design, y: Values) -> tuple[jax.Array, jax.Array]:
        """As the model's own once the `relaxations` end, but always at the Gauss points."""
        model = self.model
        density = model.chain.density(self.logits(x), y)
        eroded = jnp.maximum(self.analysed(x, y), 1e-9) ** (y["exponent"] / PENAL)
        ratios = model.stress_ratio(eroded, True)
        relaxed = model.severity * jnp.sqrt(eroded + 1e-12) * ratios
        if model.local:
            energy = jnp.sum(eroded**3 * ratios**2) / jax.lax.stop_gradient(density.sum())
            relaxed = y["locality"] * relaxed + (1 - y["locality"]) * jnp.sqrt(energy)
        margin = y["reserve"] * relaxed - 1
        return model.mass(density), margin / jnp.sqrt(1.0 * len(margin) * model.designable.sum())

    def density(self, x: Design, y: Values) -> jax.Array:
        return self.cutter(self.model.chain.smooth(self.logits(x), y["rmin"]) + y["shift"])

    def ranking(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The logarithm of the rated mass. A part that is not usable is above the full domain, by
        a slow function of its excess, as a broken one's would blind a Gaussian process."""
        model, density = self.model, self.density(x, y)
        mass, peak = model.mean(density), jnp.max(model.severity * self.judged(density))
        rated = jnp.log(mass * jnp.maximum(peak, 1))
        objective = jnp.where(peak <= model.allowed, rated, _UNUSABLE + jnp.arcsinh(jnp.log(peak)))
        return objective, {"mass": mass, "peak": peak}

    def outer(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The protocol's `F` on the judge's analysis, raised where the design is over the limit."""
        model, density = self.model, self.density(x, y)
        judged = model.severity * self.judged(density)
        objective, parts = model.rated(judged, density, y)
        ratios = judged.max(axis=0)
        peak = ratios.max()
        over = _MILD * jnp.maximum(peak - 1 - _MARGIN, 0)
        over += _STEEP * jnp.maximum(peak - model.allowed + _MARGIN, 0)
        if model.local:
            ratios *= density + model.chain.smooth(self.logits(x), y["rmin"]) > _GRAY
        else:
            ratios = jnp.full_like(ratios, peak)
        feedback = {"ratios": ratios, "slack": peak.clip(0.8, 1)}
        return objective + jnp.abs(objective) * over, parts | feedback
