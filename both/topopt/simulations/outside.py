"""A simulation by the user's own code, with the interpolation of the material on our side."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from both.accounting.costs import Prices
from both.compiling.pytrees import Compiled, bound
from both.settings.options import warn
from both.simulators import checking
from both.simulators.calls import SimulatorError
from both.simulators.differentiable import Differentiable
from both.space import Hyperparameter, Values
from both.topopt.equations.material import simp
from both.topopt.mesh.region import DesignRegion
from both.topopt.simulations.base import Simulation

Interpolation = Callable[[jax.Array, Values], Any]
"""From densities and hyperparameters to the simulator's argument."""

_USUAL_PENALTY = 3.0
"""The SIMP exponent wherever a run does not set it."""
_UNCHANGED = 1e-6
"""A value counts as unchanged within this share of its scale."""


class OutsideSimulation(Simulation):
    """The response is the simulator's value, whose unit and offset mean nothing.

    So its scales come from the gradient. At the reference design, `scale` is how much the value
    would change if all the material doubled. For a compliance that is the compliance itself, and
    then `relative` and `level` are exactly those of our own solver.

    Args:
        material: By default it is SIMP, with the hyperparameter `penal`.
        hyperparameters: Those that `material` reads.
    """

    traced = ("simulator", "_material", "_settled")
    static = ("uses_simp",)

    logarithmic = True
    descends_on_level = True
    response_in_words = "the simulator's value"
    level_in_words = "the simulator's value, on a logarithmic scale around that of a first design"

    def __init__(
        self,
        simulator: Differentiable,
        region: DesignRegion,
        material: Interpolation | None,
        hyperparameters: Mapping[str, Hyperparameter],
        more_material_helps: bool,
    ) -> None:
        self.simulator = simulator
        self.meter = simulator
        self.region = region
        self.prices = Prices()
        self.hyperparameters = hyperparameters
        self.uses_simp = material is None
        self.more_material_helps = more_material_helps
        self.thickening_helps = more_material_helps
        self.refers_to_full_domain = more_material_helps
        self._material = bound(material or _simp)
        self._settled = {name: _settled(entry) for name, entry in hyperparameters.items()}
        if self.uses_simp:
            self._settled.setdefault("penal", np.asarray(_USUAL_PENALTY))

    def material(self, density: Any, y: Values) -> jax.Array:
        """The simulator's argument. What `y` leaves out is where the usual schedule ends."""
        values = {name: y.get(name, settled) for name, settled in self._settled.items()}
        return jnp.asarray(self._material(_within_bounds(density), values))

    def response(self, density: Any, y: Values) -> jax.Array:
        return self.simulator(self.material(density, y))

    def solid_response(self, density: Any) -> jax.Array:
        """A penalized material is flat in the void, so its slope is taken half way up."""
        frozen = jax.lax.stop_gradient(density)
        half_way = self.material(0.5 + (density - frozen), {})
        return self.simulator(_with_slope_of(self.material(frozen.round(), {}), half_way))

    def solid_value(self, part: np.ndarray) -> float:
        return self.simulator.recalled_value(self._material_of(1.0 * part))

    def references(self, density: np.ndarray) -> dict[str, float]:
        material = self._material_of(density)
        value, gradient = self.simulator.value_and_gradient(material)
        if np.isnan(value):
            raise SimulatorError(f"at the first design, {self.simulator.trouble}")
        checking.calibrate(self.simulator, material, gradient)
        by_density = Compiled(_pulled_back, self)(density, gradient)
        # Either may vanish, as the material of a flow does in the fluid. The smaller is the safer.
        scales = [np.abs(material * gradient).sum(), np.abs(density * by_density).sum()]
        if not any(scales):
            raise SimulatorError(
                "the simulator's gradient is 0 at the first design, so nothing would move; if "
                "that comes from its symmetry, start from a random design with noise=0.1"
            )
        return {"value_ref": value, "scale_ref": float(min(filter(None, scales)))}

    def relative(self, response: jax.Array, y: Values) -> jax.Array:
        return 1 + _excess(response, y)

    def level(self, response: jax.Array, y: Values) -> jax.Array:
        """The logarithm of `relative` above the reference, and its mirror image below."""
        excess = _excess(response, y)
        sign = jnp.where(excess < 0, -1.0, 1.0)
        return sign * jnp.log1p(sign * excess)

    def reported(self, response: jax.Array) -> dict[str, jax.Array]:
        return {"value": response}

    def check(self) -> None:
        gray = 0.6 + 0.25 * checking.random_field(self.region.shape, np.random.default_rng(0))

        def material(density: np.ndarray) -> np.ndarray:
            return self._material_of(np.asarray(self.region.with_passive(density)))

        checking.check_value_alone(self.simulator, material(gray))
        checking.check_gradient(self.simulator, material, gray)
        checking.check_curvature(self.simulator, material(gray))
        self._check_hyperparameters(np.asarray(self.region.with_passive(gray > 0.5)))

    def _check_hyperparameters(self, part: np.ndarray) -> None:
        """They should say what gray is worth, and so leave a black and white design alone."""
        settled = self._material_of(part)
        for name, entry in self.hyperparameters.items():
            ends = [self._material_of(part, {name: end}) for end in (entry.lower, entry.upper)]
            if all(np.allclose(end, settled, rtol=_UNCHANGED, atol=0) for end in ends):
                continue
            _, gradient = self.simulator.value_and_gradient(settled)
            lower, upper = map(self.simulator.value, ends)
            if not abs(upper - lower) <= _UNCHANGED * np.abs(gradient * settled).sum():
                warn(
                    f"hyperparameters.{name}: it changes the value of a black and white design, "
                    f"from {lower:.6g} at its lower bound to {upper:.6g} at its upper, so a tuner "
                    "could change the physics with it; let it act on gray densities alone"
                )

    def _material_of(self, density: np.ndarray, y: Values | None = None) -> np.ndarray:
        return np.asarray(self._compiled_material(density, y or {}), np.float64)

    @cached_property
    def _compiled_material(self) -> Compiled:
        return Compiled(OutsideSimulation.material, self)


def _simp(density: jax.Array, y: Values) -> jax.Array:
    return simp(density, y["penal"])


def _settled(entry: Hyperparameter) -> np.ndarray:
    """Where the usual schedule leaves it."""
    last = entry.ramp[1] if entry.ramp else entry.start if entry.usual is None else entry.usual
    return np.full(entry.shape, entry.clip(last), np.float64)


def _excess(response: jax.Array, y: Values) -> jax.Array:
    return (response - y["value_ref"]) / y["scale_ref"]


def _within_bounds(density: Any) -> jax.Array:
    """The filter's rounding can leave -1e-17, whose power would be NaN."""
    return _with_slope_of(jnp.clip(density, 0.0, 1.0), density)


def _pulled_back(simulation: OutsideSimulation, density: Any, gradient: Any) -> jax.Array:
    return jax.grad(lambda at: jnp.vdot(simulation.material(at, {}), gradient))(density)


@jax.custom_jvp
def _with_slope_of(value: jax.Array, surrogate: jax.Array) -> jax.Array:
    """`value`, with the derivative of `surrogate`."""
    return value


@_with_slope_of.defjvp
def _with_tangent(primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    _, of_surrogate = tangents
    return _with_slope_of(*primals), of_surrogate
