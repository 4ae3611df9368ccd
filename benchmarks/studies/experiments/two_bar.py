"""The two-bar truss: the penalty as a relaxation, fixed schedules, and BOTH from many starts."""

import itertools
from typing import Any

import numpy as np
from scipy.optimize import minimize

import both
from benchmarks.studies.parts import Parts, named
from benchmarks.studies.stored import Arrays
from benchmarks.studies.study import Size, Study, Table, sweep
from both.problems.analytic.two_bar import GLOBAL_OPTIMUM, Truss, TwoBar

_SCHEDULES = list(itertools.product((1.01, 1.02), (0.01, 0.02)))
"""The growth of the penalty factor at each step, and the learning rate."""
_UNNORMALIZED = {"mass_ref": np.float64(1), "penalty_ref": np.float64(2)}
"""With these constants the inner objective is the paper's Q."""


def augmented(areas: np.ndarray, factor: float) -> Any:
    """The paper's `Q`."""
    truss = Truss(direct=True)
    return truss.mass(areas) + factor / 2 * np.sum(truss.constraints(areas) ** 2, axis=-1)


def _relaxation(factors: list[float]) -> dict[str, Any]:
    """The constraints at the minimizer of Q that lies nearest to the global optimum."""
    tight = {"xatol": 1e-12, "fatol": 1e-16, "maxiter": 2000}
    minimizers = [
        minimize(augmented, GLOBAL_OPTIMUM, (factor,), "Nelder-Mead", options=tight).x
        for factor in factors
    ]
    return {"factors": factors, "residuals": Truss().constraints(np.array(minimizers))}


def _fixed_schedules(design: Any, steps: int) -> dict[str, Any]:
    problem = TwoBar(design=design).build()
    paths = []
    truss = Truss(direct=design == "areas")
    for growth, rate in _SCHEDULES:
        ledger = both.Ledger(problem, 2 * steps)
        state = ledger.begin(truss.design(np.full(2, 1.2)), clip=np.inf)
        factor = 1.0
        designs = [state.x]
        for _ in range(steps):
            state, _ = ledger.step(state, ledger.values({"lr": rate, "mu": factor}) | _UNNORMALIZED)
            factor = problem.space["mu"].clip(growth * factor)
            designs.append(state.x)
        paths.append(truss.areas(np.array(designs)))
    return {"paths": paths}


def _measure(size: Size, parts: Parts) -> Arrays:
    data = parts.get(_relaxation, [100.0, 1e3, 1e4]) | {"schedules": np.array(_SCHEDULES)}
    for design in ("areas", "logits"):
        data |= named(design, parts.get(_fixed_schedules, design, size.steps))
    return data


def _suite(size: Size) -> Table:
    starts = list(range(size.grid**2))
    weights = {f"k {k}": {"weight": k, "inits": starts[::4]} for k in size.weights}
    tables = sweep({"name": "two-bar", "grid": size.grid}, {"name": "both"}, weights, {})
    return {"budget": size.budget, "inits": starts} | tables


STUDY = Study(
    name="two-bar",
    title="The two-bar truss",
    about="Fixed schedules of {steps:,} steps. BOTH from a {grid}x{grid} grid of starts with "
    "{budget:,} solves, and from every fourth of them with k fixed.",
    ours="The truss's stiffnesses, the grid, the budget, and the length and first penalty factor "
    "of the fixed schedules.",
    tiny=Size(steps=20, grid=2, budget=250, weights=[1]),
    reference=Size(steps=1000, grid=7, budget=5000, weights=[1, 10, 100]),
    suite=_suite,
    measure=_measure,
)
