"""A problem of your own: a layered plate, cooled by a tree of conductor. Run heat.toml.

It has two things that the shipped `conduction` lacks: an element matrix of its own, for a material
that conducts better in x than in y, and an outer objective that differs from the inner one, the
temperature of the hottest spot.
"""

from typing import Any, ClassVar

import jax
import numpy as np
from pydantic import Field, PositiveInt

import both
from both import topopt

INSULATOR = 1e-3
"""The conductivity of the plate, where that of the conductor is 1."""
ACROSS = 0.25
"""The conductivity in y, across the layers, over that in x."""


class Conduction(topopt.Physics):
    """One unknown at each node, its temperature, where `Elasticity` has two."""

    def element_matrix(self) -> np.ndarray:
        gradients = [topopt.shape_gradients(*point) for point in topopt.GAUSS_POINTS]
        return np.mean([b.T @ np.diag([1, ACROSS]) @ b for b in gradients], axis=0)


class Heat(both.ProblemSpec):
    """Least peak temperature of an evenly heated square with a sink on its left edge."""

    name: ClassVar[str] = "heat"

    side: PositiveInt = 40
    """Elements along each edge."""
    volume: float = Field(default=0.3, gt=0, lt=1)
    """The share of conductor."""
    sink: float = Field(default=0.1, gt=0, le=1)
    """The share of the left edge that is held at temperature 0."""

    def build(self) -> both.Problem:
        n, shape = self.side, (self.side, self.side)
        fixed = np.zeros((n + 1, n + 1, 1), bool)
        fixed[0, np.abs(np.arange(n + 1) - n / 2) <= max(self.sink * n / 2, 0.5)] = True
        widths = np.r_[0.5, np.ones(n - 1), 0.5] / n
        heat = np.outer(widths, widths)[None, ..., None]  # a total of 1, in one load case
        plate = topopt.Structure(np.full(shape, topopt.Kind.DESIGN), fixed, heat)
        physics = Conduction(plate, void=INSULATOR)
        space = self.adjust(
            both.Space(
                {
                    "lr": both.Hyperparameter(1e-3, 1.0, 0.05, log=True, usual=0.2),
                    "beta": both.Hyperparameter(1.0, 16.0, 2.0, usual=8.0, ramp=(1, 16)),
                    "rmin": both.Hyperparameter(1.5, 6.0, 2.5),
                }
            )
        )
        smooth = topopt.ConeFilter(shape, largest_radius=space["rmin"].upper)

        @jax.jit
        def density(x: Any, y: Any) -> Any:
            filtered = smooth(topopt.volume_sigmoid(x, self.volume), y["rmin"])
            return topopt.volume_heaviside(filtered, y["beta"])

        @jax.jit
        def temperature(density: Any) -> Any:
            return physics.load_scale**2 * physics.compliance(density, 3.0)

        @jax.jit
        def hottest(density: Any) -> Any:
            """A smooth maximum. It is not self-adjoint, so its gradient takes a second solve."""
            field = physics.load_scale * physics.solution(density, 3.0)
            return (field**8).mean() ** (1 / 8)

        def outer(x: Any, y: Any) -> Any:
            rho = density(x, y)
            parts = {"temperature": hottest(rho), "grayness": 4 * (rho * (1 - rho)).mean()}
            return parts["temperature"] * (1 + parts["grayness"]), parts

        def solid(x: Any, y: Any) -> np.ndarray:
            rho = np.asarray(density(x, y))
            return rho > np.quantile(rho, 1 - self.volume)

        return both.Problem(
            inner=lambda x, y: temperature(density(x, y)),
            outer=outer,
            initial=lambda init: np.zeros(shape),
            random_init=False,
            space=space,
            judge=both.Judge(
                lambda x, y: {"solid_temperature": float(hottest(1.0 * solid(x, y)))},
                ranking=both.Score("solid_temperature", "temperature"),
            ),
            arrays=lambda x, y: {"density": density(x, y), "solid": solid(x, y)},
            meter=physics.solver,
            outer_lr=0.1,
        )
