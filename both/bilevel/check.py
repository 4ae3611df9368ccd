"""Checks a problem's hypergradient against central differences."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from both.bilevel import inner
from both.bilevel.hypergradient import Kernels, Objectives
from both.compiling.pytrees import Compiled
from both.optimizers.clipping import CLIP_FACTOR
from both.problem import Design, Problem, inner_optimizer
from both.space import Values

if TYPE_CHECKING:
    import pandas as pd


def check_hypergradient(
    problem: Problem,
    values: Mapping[str, Any] | None = None,
    horizon: int = 2,
    *,
    init: int = 0,
    step: float = 1e-6,
) -> pd.DataFrame:
    """Compare BOTH's hypergradient with central differences, in float64.

    The differences freeze the design inside each inner gradient at its unperturbed value, as the
    pseudo first-order hypergradient does. Keep `step` small, since fresh Adam steps are nearly a
    sign function, and keep a filter radius off the distances between element centres.

    On a problem from `simulated`, it first holds the simulator's gradient against differences of
    its value, which takes about 15 calls.

    Args:
        problem: What to check.
        values: The hyperparameters at which to check; the others are at their start, and a
            learning rate with no start is at 0.01 or its nearest bound.
        horizon: The number of inner steps.
        init: Which starting design.
        step: Half the difference interval, on the scale on which each hyperparameter is tuned.
            It is lengthened for a simulator whose noise needs that.

    Returns:
        A row for each tuned hyperparameter with the derivatives `automatic` and `finite` on that
        scale, and `error`: their difference over the norm of all the finite ones. Expect less
        than 1e-4. A field is checked along one fixed random direction.

    Raises:
        ValueError: If a simulator's gradient is wrong. The message names the likely mistake.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(16, 8))
        >>> bool(both.check_hypergradient(problem, {"rmin": 2.4})["error"].max() < 1e-4)
        True
    """
    simulation = problem.capabilities.simulation
    if simulation:
        simulation.check()
    space = problem.space
    compiled = Kernels(problem)
    unset = {n: e.clip(0.01) for n, e in space.hyperparameters.items() if e.start is None}
    y = problem.values(unset | dict(values or {}), init)
    x = jax.tree.map(lambda leaf: np.asarray(leaf, np.float64), problem.initial(init))
    _, seen = compiled.step(inner.begin(inner_optimizer(problem), x, y), y)
    first = inner.begin(inner_optimizer(problem, CLIP_FACTOR * float(seen.gradient_norm)), x, y)
    states = [first]
    for _ in range(horizon):
        state, _ = compiled.step(states[-1], y)
        states.append(state)
    automatic = compiled.hypergradient(first, [y] * (horizon + 1)).gradient

    step = max(step, problem.meter.least_step if problem.meter else 0.0)
    frozen_step = Compiled(_frozen_step, Objectives(problem))

    def objective(y: Values) -> float:
        state = first
        for frozen in states[:-1]:
            state = frozen_step(state, frozen.x, y)
        value, _ = compiled.outer(state.x, y | state.overrides)
        return float(value)

    rows = {}
    for name in space.tuned:
        entry = space[name]
        direction = (
            np.random.default_rng(0).choice([-1.0, 1.0], entry.shape) if entry.shape else 1.0
        )
        ahead, behind = (
            np.asarray(entry.decode(entry.encode(y[name]) + side * step * direction))
            for side in (1, -1)
        )
        rows[name] = {
            "automatic": np.sum(automatic[name] * (ahead - behind)) / (2 * step),
            "finite": (objective(y | {name: ahead}) - objective(y | {name: behind})) / (2 * step),
        }
    import pandas as pd

    table = pd.DataFrame.from_dict(rows, orient="index")
    size = np.linalg.norm(table["finite"]) or 1.0
    error = (table["automatic"] - table["finite"]).abs() / size
    return table.assign(error=error.fillna(np.inf))  # `max` would skip a NaN


def _frozen_step(
    objectives: Objectives, state: inner.State, frozen: Design, y: Values
) -> inner.State:
    slope = state.optimizer.slope(objectives.inner, frozen, state.memory, y)
    return inner.update(objectives.project, state, slope, y)
