"""The literature's recipe for each family, with its own optimizer and its own continuation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import jax
import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from baselines.densities import on_densities
from both import DivergedError, Ledger, Method, Problem
from both.compiling.pytrees import Bound, Compiled, Pytree
from both.space import Values
from both.topopt.density.chain import Chain
from both.topopt.simulations.base import Simulation

_NO_FILTER = 1.0
"""A cone of this radius covers one element."""
_NO_PROJECTION = 1e-4
"""A Heaviside projection this blunt changes nothing."""


class Slopes(NamedTuple):
    """At one design, the simulator's value, and the volume over the given one, with gradients."""

    value: float
    gradient: np.ndarray
    volume: float
    volume_gradient: np.ndarray


Analyse = Callable[[np.ndarray], Slopes]
Optimize = Callable[[Analyse, np.ndarray, int], np.ndarray]
"""From a start and a number of analyses, to the last design. Designs are flat."""


def by_pymoto(analyse: Analyse, x: np.ndarray, steps: int, scales: tuple[float, float]) -> Any:
    """pyMOTO's MMA with its defaults. The first value and the volume are scaled to `scales`."""
    from baselines.pymoto_mma import pymoto

    responses = [pymoto.Signal("value"), pymoto.Signal("volume")]
    mma = pymoto.MMA([pymoto.Signal("x", x)], responses, pymoto.Network(), verbosity=0)
    factors = None
    for _ in range(steps):
        found = analyse(x)
        factors = np.divide(scales, (abs(found.value), 1)) if factors is None else factors
        values = factors * (found.value, found.volume - 1)
        x, *_ = mma.step(x, values, factors[:, None] * (found.gradient, found.volume_gradient))
    return x


def by_criteria(analyse: Analyse, x: np.ndarray, steps: int) -> np.ndarray:
    """Optimality criteria with Alexandersen's exponent of a third, and his move limit of 0.2."""

    def moved(x: np.ndarray, found: Slopes, exponent: float) -> np.ndarray:
        gain = np.maximum(-found.gradient / found.volume_gradient.max(), 1e-10) ** (1 / 3)
        return (x * gain * np.exp(exponent)).clip(x - 0.2, x + 0.2).clip(0, 1)

    def excess(exponent: float, x: np.ndarray, found: Slopes) -> float:
        return found.volume - 1 + found.volume_gradient @ (moved(x, found, exponent) - x)

    for _ in range(steps):
        found = analyse(x)
        x = moved(x, found, brentq(excess, -50, 50, (x, found)))
    return x


def by_nlopt(analyse: Analyse, x: np.ndarray, steps: int) -> np.ndarray:
    """NLopt's MMA, with no constraint but the bounds."""
    import nlopt

    def value(x: np.ndarray, gradient: np.ndarray) -> float:
        found = analyse(x)
        gradient[:] = found.gradient
        return found.value

    solver = nlopt.opt(nlopt.LD_MMA, x.size)
    solver.set_lower_bounds(0.0)
    solver.set_upper_bounds(1.0)
    solver.set_min_objective(value)
    solver.set_maxeval(steps)
    return solver.optimize(x)


class Recipe(NamedTuple):
    """The values of each stage, and how many steps one takes. The optimizer starts anew in each.

    A stage with no `beta` is not projected, and one with no `rmin` has the problem's least radius.
    """

    optimize: Optimize
    steps: int
    stages: Sequence[Mapping[str, float]]


RECIPES = {
    ("penal", "cutoff"): Recipe(
        partial(by_pymoto, scales=(100, 4)), 100, [{"penal": 3, "cutoff": 0.1}]
    ),
    ("q_stiffness", "q_stress"): Recipe(
        partial(by_pymoto, scales=(10, 1)), 100, [{"q_stiffness": 2, "q_stress": 0}]
    ),
    ("q_drag",): Recipe(
        by_criteria, 50, [{"q_drag": k / 297, "rmin": _NO_FILTER} for k in (1, 2, 10, 20)]
    ),
    ("loss",): Recipe(
        by_nlopt,
        80,
        [{"beta": b, "loss": 0.05 if b <= 32 else 0} for b in (4, 8, 16, 32, 64, 96, 128, 256)],
    ),
}
"""By the constants of a family, its recipe. `docs/reference/families.md` has their sources."""


class Expert(Method):
    """The literature's recipe for one of the four families, on its own optimizer. It tunes nothing.

    If the budget is too small for the recipe, its stages are shortened alike.
    """

    name: ClassVar[str] = "expert"
    libraries: ClassVar[tuple[str, ...]] = ("pymoto", "nlopt")
    own_loop: ClassVar[bool] = True

    def skip_reason(self, problem: Problem) -> str | None:
        if _recipe(problem) is None:
            return "it has recipes only for frequency, thermoelastic, flow and grating"
        return None

    def prepare(self, problem: Problem) -> Problem:
        physical = on_densities(problem)
        chain = problem.capabilities.require_densities().chain
        start = partial(_start, chain, problem)
        return replace(physical, initial=start, random_init=problem.random_init)

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {}

    def ignored(self, problem: Problem) -> dict[str, str]:
        return {f"start.{name}": "a recipe has its own values; remove it" for name in self.start}

    def minimum_budget(self, problem: Problem) -> int:
        recipe = _recipe(problem)
        return 2 * len(recipe.stages) + 1 if recipe else super().minimum_budget(problem)

    def run(self, ledger: Ledger, seed: int) -> None:
        offers = ledger.problem.capabilities
        recipe = _recipe(ledger.problem)
        assert recipe and offers.simulation
        chain = offers.require_densities().chain
        design = _Design(chain, offers.simulation)
        shape = chain.region.shape
        steps = min(recipe.steps, ledger.steps_left // len(recipe.stages))
        if steps < recipe.steps:
            ledger.caveat = f"its stages had {steps} steps in place of {recipe.steps}"
        value = Bound(_Design.value, design)
        volume = Compiled(_Design.volume_and_gradient, design)

        def analyse(y: Values, x: np.ndarray) -> Slopes:
            found, _, gradient = ledger.gradient(value, x.reshape(shape), y)
            if not np.isfinite(gradient).all():
                raise DivergedError("the simulator's gradient is not finite")
            share, by_x = jax.device_get(volume(x.reshape(shape), y))
            return Slopes(found, gradient.ravel(), float(share), by_x.ravel())

        plain = {"beta": _NO_PROJECTION, "rmin": ledger.space["rmin"].lower}
        x = np.asarray(ledger.x0).ravel()
        ledger.descents.begin()
        for stage in recipe.stages:
            y = {name: np.float64(each) for name, each in {**plain, **stage}.items()}
            x = recipe.optimize(partial(analyse, y), x, steps)
        ledger.evaluate(Compiled(_Design.density, design)(x.reshape(shape), y), ledger.values())


def _start(chain: Chain, problem: Problem, init: int) -> np.ndarray:
    """The uniform design, or where the volume is free, the one from which the tuners start."""
    if chain.volume is None:
        return expit(np.asarray(problem.initial(init)))
    return np.full(chain.region.shape, chain.design_volume)


def _recipe(problem: Problem) -> Recipe | None:
    simulation = problem.capabilities.simulation
    return RECIPES.get(tuple(simulation.hyperparameters)) if simulation else None


class _Design(Pytree):
    """From variables between 0 and 1, through the filter and a projection at 0.5."""

    traced = ("chain", "simulation")

    def __init__(self, chain: Chain, simulation: Simulation) -> None:
        self.chain = chain
        self.simulation = simulation

    def density(self, x: jax.Array, y: Values) -> jax.Array:
        return self.chain.projected(self.chain.filtered(x, y["rmin"]), y["beta"], 0.5)

    def value(self, x: jax.Array, y: Values) -> tuple[jax.Array, None]:
        return self.simulation.response(self.density(x, y), y), None

    def volume_and_gradient(self, x: jax.Array, y: Values) -> tuple[jax.Array, jax.Array]:
        given = 1.0 if self.chain.volume is None else self.chain.volume
        return jax.value_and_grad(lambda x: self.chain.region.mean(self.density(x, y)) / given)(x)
