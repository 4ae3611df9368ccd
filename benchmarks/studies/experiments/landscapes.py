"""F over the learning rate and beta: as a sampler sees it, and as BOTH does along its path."""

from functools import lru_cache
from typing import Any

import numpy as np

import both
from benchmarks.studies.experiments.tracing import require_ok
from benchmarks.studies.parts import Parts, named
from benchmarks.studies.stored import Arrays
from benchmarks.studies.study import Size, Study
from both.problems.mbb import Mbb

_SNAPSHOTS = (0.1, 0.3, 0.6, 0.95)
"""The shares of the budget at which the warm-started landscape is sampled."""


@lru_cache(maxsize=1)
def _problem(design: Any, nx: int, ny: int) -> both.Problem:
    return Mbb(mesh=(nx, ny), design=design, tune=("lr", "beta")).build()


def _axes(problem: both.Problem, side: int) -> tuple[np.ndarray, np.ndarray]:
    rate = problem.space["lr"]
    return np.geomspace(rate.lower, rate.upper, side), np.linspace(0.1, 15, side)


def _row(problem: both.Problem, x: Any, rate: float, side: int, steps: int) -> list[float]:
    """F after `steps` inner steps from `x`, at one learning rate and each beta."""
    ledger = both.Ledger(problem, side * (2 * steps + 1))
    row = []
    for beta in _axes(problem, side)[1]:
        state = ledger.begin(x)
        y = ledger.values({"lr": rate, "beta": beta})
        for _ in range(steps):
            state, _ = ledger.step(state, y)
        row.append(ledger.evaluate(state.x, y))
    return row


def _static(design: str, mesh: list[int], side: int, steps: int, index: int) -> dict[str, Any]:
    problem = _problem(design, *mesh)
    return {"row": _row(problem, None, _axes(problem, side)[0][index], side, steps)}


def _warm(design: str, mesh: list[int], side: int, budget: int) -> dict[str, Any]:
    problem = _problem(design, *mesh)
    snapshots: list[tuple[int, int, Any]] = []
    previous = None

    def watch(row: Any, x: Any, y: Any) -> None:
        nonlocal previous
        if sum(row["charged"] >= share * budget for share in _SNAPSHOTS) > len(snapshots):
            snapshots.append((row["step"], row["inner_steps"], previous))
        previous = x

    result = both.run(problem, both.Both(), budget, watch=watch)
    require_ok(result)
    rates, betas = _axes(problem, side)
    return {
        "lr": rates,
        "beta": betas,
        "path": result.history[["lr", "beta"]].to_numpy(),
        "steps": [step for step, _, _ in snapshots],
        "horizons": [horizon for _, horizon, _ in snapshots],
        "warm": [[_row(problem, x, rate, side, t) for rate in rates] for _, t, x in snapshots],
        "density": result.arrays["density"],
    }


def _measure(size: Size, parts: Parts) -> Arrays:
    data: Arrays = {}
    for label, design in (("cnn", size.network), ("pixels", "pixels")):
        grid = (design, size.mesh, size.side)
        rows = [parts.get(_static, *grid, size.steps, index)["row"] for index in range(size.side)]
        data |= named(label, parts.get(_warm, *grid, size.budget) | {"static": np.array(rows)})
    return data


STUDY = Study(
    name="landscapes",
    title="Static and warm-started landscapes",
    about="{mesh[0]}x{mesh[1]}, on a {side}x{side} grid of learning rate and beta: {steps} inner "
    "steps at each point, and snapshots of one run of {budget:,} solves.",
    tiny=Size(mesh=[16, 8], network="pixels", side=3, steps=5, budget=200),
    reference=Size(mesh=[72, 24], network="cnn", side=12, steps=150, budget=3000),
    full=Size(mesh=[144, 48], network="cnn", side=20, steps=150, budget=5000),
    measure=_measure,
)
