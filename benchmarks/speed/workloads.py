"""The pieces of work that the speed benchmark times, each as a function of no arguments."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from benchmarks.suite.registry import find_class
from both import BlackBox, Ledger, Problem
from both.outer import OuterOptimizer
from both.problems.catalogue.families import family
from both.problems.mbb import Mbb
from both.topopt.physics.model import DensityModel
from both.topopt.solvers.solver import Solver

Work = Callable[[], Any]


@cache
def _beam(**options: Any) -> Problem:
    return Mbb(**options).build()


def solver_of(**options: Any) -> Solver:
    """The solver that `descent` uses with these options."""
    return DensityModel.of(_beam(**options)).physics.solver


def descent(horizon: int = 0, **options: Any) -> Work:
    """An inner step on the beam, or with a horizon a whole outer step of BOTH."""
    problem = _beam(**options)
    ledger = Ledger(problem, budget=10**9)
    y = ledger.values({"lr": problem.space["lr"].usual} if "lr" in problem.space else {})
    outer = OuterOptimizer(ledger.space, y, rate=1e-3)
    state = ledger.begin()

    def inner_step() -> None:
        nonlocal state
        state, _ = ledger.step(state, y)

    def outer_step() -> None:
        nonlocal state
        unrolled = ledger.hypergradient(
            state if problem.optimizer else ledger.begin(state.x), outer.y, horizon
        )
        outer.update(unrolled.gradient)
        state = unrolled.state

    return outer_step if horizon else inner_step


def column_step(name: str) -> Work:
    """An inner step on the compressed column at 120x60, as a problem of that `name`."""
    table = family("buckling_column").table((120, 60))
    keys = {key: value for key, value in table.items() if key not in ("name", "compliance_cap")}
    ledger = Ledger(find_class("problem", name)[1](**keys, protocol="practice").build(), 10**9)
    state, y = ledger.begin(), ledger.values()

    def work() -> None:
        nonlocal state
        state, _ = ledger.step(state, y)

    return work


def sample(replay: bool) -> Work:
    """One sample of the catalogue's beam, from its black box."""
    box = BlackBox("mbb_beam", 10**9, replay=replay)
    return lambda: box.evaluate(box.usual)


def bare_solve(mesh: tuple[int, int]) -> Work:
    """One factorization and one solve by the same back end, of a matrix that is assembled."""
    solver = solver_of(mesh=mesh)
    entries = solver.assembly.entries(np.random.default_rng(0).uniform(0.01, 1, mesh))
    factorizer = solver.factorizer
    factor = factorizer.allocate()

    def work() -> None:
        factorizer.factorize(entries, factor)
        factorizer.solve(factor, np.ones((1, solver.assembly.size)))

    return work
