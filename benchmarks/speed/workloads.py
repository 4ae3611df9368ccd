"""The pieces of work that the speed benchmark times, each as a function of no arguments."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from benchmarks.speed.memory import peak, resident
from benchmarks.suite.registry import find_class
from both import BlackBox, Descent, Ledger, Problem
from both.bilevel.outer import OuterOptimizer
from both.problems.catalogue.families import family
from both.problems.custom import Compliance
from both.problems.mbb import Mbb
from both.space import Values
from both.topopt import heaviside
from both.topopt.solvers.solver import Solver

Work = Callable[[], Any]


@cache
def _beam(**options: Any) -> Problem:
    return Mbb(**options).build()


def solver_of(**options: Any) -> Solver:
    """The solver that `descent` uses with these options."""
    solver = _beam(**options).meter
    assert isinstance(solver, Solver)
    return solver


def descent(horizon: int = 0, **options: Any) -> Work:
    """An inner step on the beam, or with a horizon a whole outer step of BOTH."""
    problem = _beam(**options)
    ledger = Ledger(problem, budget=10**9)
    y = ledger.values({"lr": problem.space["lr"].usual} if "lr" in problem.space else {})
    if not horizon:
        return _inner_step(ledger, y)
    outer, state = OuterOptimizer(ledger.space, y, rate=1e-3), ledger.begin()

    def outer_step() -> None:
        nonlocal state
        unrolled = ledger.hypergradient(
            state if problem.optimizer else ledger.begin(state.x), outer.y, horizon
        )
        outer.update(unrolled.gradient)
        state = unrolled.state

    return outer_step


def megabytes(repeats: int, **options: Any) -> dict[str, float]:
    """Those `before` a `descent`, at its `peak`, and at its `quarter` and `end`."""
    held, work = [resident()], descent(**options)
    for _ in range(repeats):
        work()
        held.append(resident())
    return {"before": held[0], "quarter": held[repeats // 4], "end": held[-1], "peak": peak()}


def steered(look: bool, **options: Any) -> Work:
    """A step of a `Descent` on the beam that sets beta, and perhaps looks at the grayness."""
    steering = Descent(_beam(**options), 10**9)

    def work() -> Any:
        seen = steering.step({"beta": 2.0})
        return look and seen.grayness

    return work


def column_step(name: str) -> Work:
    """An inner step on the compressed column at 120x60, as a problem of that `name`."""
    table = family("buckling_column").table((120, 60))
    keys = {key: value for key, value in table.items() if key not in ("name", "compliance_cap")}
    ledger = Ledger(find_class("problem", name)[1](**keys, protocol="practice").build(), 10**9)
    return _inner_step(ledger, ledger.values())


def _inner_step(ledger: Ledger, y: Values) -> Work:
    state = ledger.begin()

    def work() -> None:
        nonlocal state
        state, _ = ledger.step(state, y)

    return work


def sample(replay: bool) -> Work:
    """One sample of the catalogue's beam, from its black box."""
    box = BlackBox("mbb_beam", 10**9, replay=replay)
    return lambda: box.evaluate(box.start)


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


def spec(mesh: tuple[int, ...], **more: Any) -> Any:
    """A cantilever in three dimensions, or the beam in two."""
    if len(mesh) == 2:
        return Mbb(mesh=mesh, **more)
    depth = {"z": (0, mesh[2])}
    supports = [{"x": 0, "y": (0, mesh[1]), "fix": "xyz"} | depth]
    loads = [{"x": mesh[0], "y": 0, "force": (0, -1, 0), "share": "nodes", "pad": False} | depth]
    keys = {"mesh": mesh, "volume": 0.2, "supports": supports, "loads": loads}
    return Compliance.model_validate(keys | more)


def projected_step(mesh: tuple[int, ...]) -> Callable[[np.ndarray, float], float]:
    """From a design and a sharpness to the compliance, with its gradient on the way."""
    problem = spec(mesh).build()
    ledger = Ledger(problem, 10**9)
    chain = problem.capabilities.require_densities().chain
    simulation = problem.capabilities.simulation
    assert simulation

    def compliance(x: Any, beta: Any) -> Any:
        return simulation.response(heaviside(chain.filter(x, 2.0), beta), {"penal": 3.0}), None

    return lambda x, beta: ledger.gradient(compliance, x, beta)[0]
