"""BOTH on the SMD problems: warm against cold starts, and against Bayesian optimization."""

import itertools
from functools import cache
from typing import Any

import jax
import numpy as np

import both
from benchmarks.studies.experiments.tracing import stacked, trace
from benchmarks.studies.parts import Parts, named
from benchmarks.studies.stored import Arrays
from benchmarks.studies.study import Size, Study, Table
from both.optimizers.clipping import norm
from both.problems.analytic.smd import Smd1

_POINTS = 100
"""Each curve is stored at this many evenly spaced counts of inner or of outer steps."""


@cache
def _problem() -> tuple[both.Problem, Any]:
    problem = Smd1(grid=(4, 2)).build()
    return problem, jax.jit(lambda x, y: norm(jax.grad(problem.inner)(x, y)))


def _runs(warm: bool, y1: float, y2: float, starts: int, steps: int) -> dict[str, Any]:
    problem, gradient_norm = _problem()
    curves = []
    method = both.Both(warm_start=warm, inner_step_budget=steps, start={"y1": y1, "y2": y2})
    marks = np.linspace(1, steps, _POINTS).round().astype(int)
    for init in range(starts):
        history, x, y = trace(problem, method, 6 * steps, init)
        by_inner = np.searchsorted(history["inner_steps"].cumsum(), marks, side="right") - 1
        by_outer = np.minimum(marks, len(history)) - 1
        curves.append(
            {
                "objective": history["objective"].to_numpy()[by_inner],
                "distance": np.hypot(history["y1"], history["y2"]).to_numpy()[by_outer],
                "gradient": np.array([gradient_norm(x[k], y[k]) for k in by_outer]),
                "horizons": np.bincount(history["inner_steps"], minlength=6)[1:],
            }
        )
    return stacked(curves)


def _measure(size: Size, parts: Parts) -> Arrays:
    data = {"marks": np.linspace(1, size.steps, _POINTS).round()}
    for scheme, warm in (("warm", True), ("cold", False)):
        groups = [
            parts.get(_runs, warm, y1, y2, size.starts, size.steps)
            for y1, y2 in itertools.product(size.outer, repeat=2)
        ]
        data |= named(scheme, jax.tree.map(lambda *leaves: np.concatenate(leaves), *groups))
    return data


def _family(size: Size) -> Table:
    paper = {"outer_lr": 0.1, "first_horizon": 1, "last_horizon": 5}
    others = [name for name in size.problems if name != "smd1"]
    return {
        "budget": size.budget,
        "inits": list(range(size.starts)),
        "problem": [{"name": name} for name in size.problems],
        "method": [
            {"name": "both"},
            {"name": "both", "label": "both, set as on SMD-1", "problems": others} | paper,
            {"name": "optuna-gp"},
        ],
    }


STUDY = Study(
    name="smd-warm",
    title="SMD-1: warm against cold starts",
    about="{steps:,} inner steps a run, with y1 and y2 each starting from {outer}, and {starts} "
    "starting designs on a grid.",
    tiny=Size(steps=40, outer=[2.5], starts=2),
    reference=Size(steps=1500, outer=[-2.5, 2.5, 7.5], starts=8),
    measure=_measure,
)
FAMILY = Study(
    name="smd-family",
    title="SMD-1 to SMD-6",
    about="Not in the paper: BOTH and Bayesian optimization with {budget:,} evaluations, from "
    "{starts} starting designs.",
    tiny=Size(budget=100, starts=1, problems=["smd2"]),
    reference=Size(
        budget=5000, starts=3, problems=[*(f"smd{n}" for n in range(1, 7)), "multimodal"]
    ),
    suite=_family,
)
