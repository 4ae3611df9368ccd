"""The step of optimality criteria, and what the methods that take it share."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal

import jax
import jax.numpy as jnp
import numpy as np

from baselines.densities import on_densities
from both import Method, Problem
from both.compiling.pytrees import Bound, Compiled, Pytree
from both.settings.options import warn
from both.space import Values
from both.topopt.density.chain import Chain
from both.topopt.simulations.base import Simulation

Scheme = Literal["projection", "density", "sensitivity"]

_REACH = 20.0
"""The logarithm of the factor that meets the volume is sought within this distance of 0."""
_POINTS = 2.0**26
"""It is sought among so many evenly spaced points."""
_MOST_SECANTS = 12
"""After so many evaluations, the search only halves its bracket."""
_USES = ("beta", "rmin", "penal")
"""The hyperparameters that optimality criteria have."""


class Expert(Method):
    """A method that runs optimality criteria on the densities of a minimum-compliance problem."""

    own_loop: ClassVar[bool] = True

    def skip_reason(self, problem: Problem) -> str | None:
        if not problem.capabilities.more_material_helps:
            return "optimality criteria need a problem where more material helps, as in compliance"
        if missing := [name for name in _USES if name not in problem.space]:
            return f"optimality criteria need the hyperparameter '{missing[0]}'"
        return None

    def prepare(self, problem: Problem) -> Problem:
        simulation = problem.capabilities.simulation
        if simulation and simulation.doubt:
            warn(f'{simulation.doubt}; prefer "both-plus"')
        return on_densities(problem)

    def effective_start(self, problem: Problem) -> dict[str, float]:
        usual = super().effective_start(problem)
        start = {name: value for name, value in usual.items() if name in ("rmin", "penal")}
        if "beta" in self.start:
            start["beta"] = self.start["beta"]
        return start

    def ignored(self, problem: Problem) -> dict[str, str]:
        reason = f"optimality criteria have only {', '.join(_USES)}; remove it"
        return {f"start.{name}": reason for name in self.start if name not in _USES}


def uniform_start(problem: Problem) -> np.ndarray:
    """Variables that fill the volume evenly."""
    chain = problem.capabilities.require_densities().chain
    return np.full(chain.region.shape, chain.design_volume)


def kernels(problem: Problem, scheme: Scheme) -> tuple[Callable[..., Any], ...]:
    """The compliance of the design projected at a threshold, and the compiled update.

    The volume always holds on the design that is projected at 0.5.
    """
    offers = problem.capabilities
    assert offers.simulation, "more material helps only a simulation's response"
    criteria = _Criteria(offers.require_densities().chain, offers.simulation, scheme)
    return Bound(_Criteria.compliance, criteria), Compiled(_Criteria.update, criteria)


class _Criteria(Pytree):
    traced = ("chain", "simulation")
    static = ("scheme",)

    def __init__(self, chain: Chain, simulation: Simulation, scheme: Scheme) -> None:
        self.chain = chain
        self.simulation = simulation
        self.scheme = scheme

    def physical(self, x: jax.Array, y: Values, threshold: Any = 0.5) -> jax.Array:
        chain = self.chain
        if self.scheme == "projection":
            return chain.projected(chain.filtered(x, y["rmin"]), y["beta"], threshold)
        field = chain.filtered(x, y["rmin"]) if self.scheme == "density" else x
        return chain.region.with_passive(field)

    def compliance(self, x: jax.Array, y: Values, threshold: Any = 0.5) -> tuple[jax.Array, None]:
        threshold += self.chain.least_erosion
        return self.simulation.response(self.physical(x, y, threshold), y), None

    def volume(self, x: jax.Array, y: Values) -> jax.Array:
        return self.chain.region.mean(self.physical(x, y))

    def at_volume(self, x: jax.Array, y: Values) -> jax.Array:
        """`physical`, but at the right volume even if the move limit has not yet let it be met."""
        if self.scheme != "projection":
            return self.physical(x, y)
        chain = self.chain
        smooth = chain.filtered(x, y["rmin"])
        return chain.projected_at_volume(smooth, y["beta"], chain.design_volume)

    def update(self, x: jax.Array, gradient: jax.Array, y: Values, move: float) -> tuple[Any, ...]:
        """The next variables, their physical densities, and the largest change of a variable."""
        chain = self.chain
        if self.scheme == "sensitivity":
            gradient = chain.filter(x * gradient, y["rmin"]) / jnp.maximum(x, 1e-3)
        cost = jax.grad(self.volume)(x, y)
        # Far from any edge a sharp Heaviside is flat, and both derivatives are rounding noise.
        gain = jnp.maximum(-gradient, 0) / jnp.maximum(cost, 1e-12 * cost.max())
        wanted = x * jnp.sqrt(gain * cost.sum() / jnp.abs(gradient.sum()))

        def moved(exponent: Any) -> jax.Array:
            return (wanted * jnp.exp(exponent)).clip(x - move, x + move).clip(0, 1)

        new = moved(_last_below(lambda exponent: self.volume(moved(exponent), y) - chain.volume))
        return new, self.at_volume(new, y), jnp.abs((new - x) * chain.region.designable).max()


def _last_below(rising: Callable[[Any], Any]) -> Any:
    """The last of `_POINTS` points within `_REACH` of 0 at which a rising function is not positive.

    Secants find it in a third of the evaluations that halving takes, and halving guards them.
    """
    step = 2 * _REACH / _POINTS

    def iterate(state: tuple[Any, ...]) -> tuple[Any, ...]:
        low, high, at, previous_at, previous_value, count = state
        value = rising(at * step - _REACH)
        low = jnp.where(value > 0, low, at)
        high = jnp.where(value > 0, at, high)
        slope = jnp.where(count == 0, 0.1 * step, (value - previous_value) / (at - previous_at))
        secant = jnp.floor(at - value / slope)
        trusted = (secant >= low) & (secant <= high) & (count < _MOST_SECANTS)
        following = jnp.where(trusted, secant, jnp.floor((low + high) / 2))
        return low, high, following.clip(low + 1, high - 1), at, value, count + 1

    def apart(state: tuple[Any, ...]) -> Any:
        low, high, *_ = state
        return high - low > 1

    first = (*jnp.array([0, _POINTS, _POINTS / 2, 0, 0]), 0)
    low, *_ = jax.lax.while_loop(apart, iterate, first)
    return low * step - _REACH
