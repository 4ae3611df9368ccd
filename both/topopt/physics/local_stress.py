"""The thresholded form of a problem of least mass."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from both.augmenting import with_multipliers
from both.compiling.pytrees import Bound, Pytree
from both.optimizers.multipliers import RESERVES, SHIFTS
from both.problem import Design, Problem
from both.space import Hyperparameter, Space, Values
from both.topopt.mechanics.limits import ALLOWED
from both.topopt.physics.cutting import LOGARITHMIC_RATE, Outside, Ramp, Thresholded
from both.topopt.physics.stress import StressModel
from both.topopt.simulations.ratios import PENAL

_MARGIN = 0.005
_MILD, _STEEP = 2.0, 20.0
"""The slopes of `F` over the limit, while a design is still usable and once it is not."""
_GRAY, _UNUSABLE = 0.1, 0.1


class Judged(Pytree):
    """The `judged_ratios` of a black and white design, for compiled code. It is one analysis."""

    traced, static = ("_outside",), ("shape",)

    def __init__(self, model: StressModel) -> None:
        self.shape = (len(model.ratios.limits), len(model.structure.loads), *model.structure.shape)

        def ratios(copies: np.ndarray) -> np.ndarray:
            """Rounded, so that their last bits cannot set two units of force apart."""
            return model.judged_ratios(copies[0, 0] > 0.5).astype(np.float32)

        self._outside = Outside(ratios, model.physics.solver)

    def __call__(self, density: jax.Array) -> jax.Array:
        return self._outside(jnp.broadcast_to(density, self.shape))


class LocalStress(Thresholded):
    """Each element has a `reserve` on its constraints, and a `shift` of the field that is cut."""

    traced: ClassVar[tuple[str, ...]] = ("judged",)

    def __init__(self, model: StressModel, logits: Any) -> None:
        super().__init__(model, logits)
        self.judged = Judged(model)

    def with_multipliers(
        self, problem: Problem, project: Any, adjust: Callable[[Space], Space]
    ) -> Problem:
        """It has the `F` of `with_scalars`."""
        form = with_multipliers(problem, self.form(problem, project))
        return replace(
            form,
            outer=Bound(LocalStress.ranking, self),
            space=adjust(form.space),
            guide=Bound(LocalStress.guide, self),
            outer_lr=LOGARITHMIC_RATE,
        )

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
        limits, _, *mesh = self.judged.shape
        by_limit = (limits, *mesh) if limits > 1 else tuple(mesh)
        return {
            "reserve": Hyperparameter(*RESERVES, 1.0, shape=by_limit),
            "shift": Hyperparameter(*SHIFTS, 0.0, shape=tuple(mesh)),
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

    def guide(self, x: Design, y: Values) -> jax.Array:
        """The penalized mass at twice the penalty factor. A lower factor or reserve is no gain."""
        fixed = jax.lax.stop_gradient({"mu": 2 * y["mu"], "reserve": y["reserve"]})
        return self.inner(x, y | fixed)

    def constrained(self, x: Design, y: Values) -> tuple[jax.Array, jax.Array]:
        """As the model's own once the `relaxations` end, but always at the Gauss points."""
        model = self.model
        density = model.chain.density(self.logits(x), y)
        eroded = jnp.maximum(self.analysed(x, y), 1e-9) ** (y["exponent"] / PENAL)
        rows = list(model.ratios.of_gray(eroded, True))
        for index, (quantity, ratios) in enumerate(zip(model.ratios.quantities, rows, strict=True)):
            if quantity == "deflection":
                rows[index] = jnp.sqrt(eroded + 1e-12) * ratios
            elif quantity == "peak stress":
                own = model.severity * jnp.sqrt(eroded + 1e-12) * ratios
                energy = jnp.sum(eroded**3 * ratios**2) / jax.lax.stop_gradient(density.sum())
                rows[index] = y["locality"] * own + (1 - y["locality"]) * jnp.sqrt(energy)
        reserves = jnp.broadcast_to(y["reserve"], (len(rows), *density.shape))
        margin = jnp.concatenate(reserves[:, None] * jnp.stack(rows)) - 1
        return model.mass(density), margin / jnp.sqrt(1.0 * len(ratios) * model.designable.sum())

    def density(self, x: Design, y: Values) -> jax.Array:
        return self.cutter(self.model.chain.smooth(self.logits(x), y["rmin"]) + y["shift"])

    def ranking(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The logarithm of the rated mass. A part that is not usable is above the full domain, by
        a slow function of its excess, as a broken one's would blind a Gaussian process."""
        density, _, parts = self._cut(x, y)
        mass, peak = self.model.mean(density), parts["peak"]
        rated = jnp.log(mass * jnp.maximum(peak, 1))
        unusable = _UNUSABLE + jnp.arcsinh(jnp.log(peak))
        return jnp.where(parts["beyond"] <= 0, rated, unusable), parts | {"mass": mass}

    def outer(self, x: Design, y: Values) -> tuple[jax.Array, dict[str, jax.Array]]:
        """The protocol's `F` on the judge's analysis, raised where the design is over a limit."""
        density, judged, parts = self._cut(x, y)
        objective, more = self.model.rated(jnp.concatenate(judged), density, y)
        over = _MILD * jnp.maximum(parts["peak"] - 1 - _MARGIN, 0)
        over += _STEEP * jnp.maximum(parts["beyond"] + _MARGIN, 0)
        full, _ = self.model.rated(0 * judged[0], self.model.domain, y)  # a broken part's is tiny
        return objective + full * over, parts | more

    def _cut(self, x: Design, y: Values) -> tuple[jax.Array, jax.Array, dict[str, jax.Array]]:
        """The cut design, its ratios, and as parts of `F`: the `peak` ratio, how far that is
        `beyond` what is usable, and for each limit the `ratios` that material there would lower."""
        model, density = self.model, self.density(x, y)
        near = density + model.chain.smooth(self.logits(x), y["rmin"]) > _GRAY
        rows, ratios, beyond = [], [], []
        for quantity, row in zip(model.ratios.quantities, self.judged(density), strict=True):
            local = quantity == "peak stress"
            rows.append(row := model.severity * row if local else row)
            ratios.append(row.max(axis=0) * near if local else jnp.full(near.shape, row.max()))
            beyond.append(row.max() - ALLOWED[quantity])
        judged = jnp.stack(rows)
        parts = {"peak": judged.max(), "beyond": jnp.stack(beyond).max()}
        return density, judged, parts | {"ratios": jnp.stack(ratios)}
