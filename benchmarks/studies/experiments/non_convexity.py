"""How much non-convexity the inner paths cross, from warm and from cold starts."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import both
from benchmarks.studies.experiments.tracing import stacked, trace
from benchmarks.studies.parts import Parts, named
from benchmarks.studies.stored import Arrays
from benchmarks.studies.study import Size, Study
from both.bilevel import inner
from both.problem import inner_optimizer
from both.problems.analytic.multimodal import Multimodal
from both.problems.analytic.smd import WIDE

_ROUND_OFF = 1e-12
"""A midpoint counts as above its chord only beyond this share of the chord's value."""
_OUTER_SEED = 1_000
"""Added to a run's `init`, it seeds the first outer variables apart from the design."""


def non_convexity(function: Callable[[Any], Any], path: Any) -> tuple[jax.Array, jax.Array]:
    """Of all pairs of points, the share with a midpoint above the chord, and the mean distance."""
    first, second = np.triu_indices(len(path), 1)
    values = jax.vmap(function)(path)
    chord = (values[first] + values[second]) / 2
    defect = jax.vmap(function)((path[first] + path[second]) / 2) - chord
    distance = jnp.linalg.norm(path[first] - path[second], axis=-1)
    return jnp.mean(defect > _ROUND_OFF * jnp.abs(chord)), distance.mean()


@cache
def _problem() -> both.Problem:
    return Multimodal().build()


@partial(jax.jit, static_argnums=2)
@partial(jax.vmap, in_axes=(0, 0, None))
def _replay(x: Any, y: Any, horizon: int) -> tuple[jax.Array, jax.Array]:
    """Take an outer step's inner steps again, and measure their path."""
    problem = _problem()

    def step(state: inner.State, _: None) -> tuple[inner.State, jax.Array]:
        point = jnp.concatenate([state.x["x1"], state.x["x2"]])
        return inner.step(problem, state, y)[0], point

    _, path = jax.lax.scan(step, inner.begin(inner_optimizer(problem), x, y), length=horizon + 1)
    return non_convexity(lambda point: problem.inner({"x1": point[:1], "x2": point[1:]}, y), path)


def _runs(warm: bool, horizon: int, steps: int, starts: int) -> dict[str, Any]:
    problem = _problem()
    measured = []
    for init in range(starts):
        y1, y2 = np.random.default_rng(_OUTER_SEED + init).uniform(*WIDE, 2)
        method = both.Both(
            warm_start=warm, first_horizon=horizon, last_horizon=horizon, start={"y1": y1, "y2": y2}
        )
        _, ends, y = trace(problem, method, steps * (4 * horizon + 2), init)
        first = problem.initial(init)
        beginnings = [first, *ends[:-1]] if warm else [first] * len(ends)
        measured.append(_replay(stacked(beginnings), stacked(y), horizon))
    ratio, spread = ({"mean": v.mean(0), "deviation": v.std(0)} for v in stacked(measured))
    return named("ratio", ratio) | named("spread", spread)


def _landscape() -> dict[str, Any]:
    def objective(x1: Any, x2: Any) -> jax.Array:
        return _problem().inner({"x1": x1, "x2": x2}, {"y1": 1.0, "y2": 1.0})

    x1 = np.linspace(-2, 4, 97)
    x2 = np.linspace(-0.9, 1.3, 34)
    return {"x1": x1, "x2": x2, "inner": jax.jit(jnp.vectorize(objective))(x1[:, None], x2)}


def _measure(size: Size, parts: Parts) -> Arrays:
    runs = 2 * size.starts * len(size.horizons)
    data = {"horizons": np.array(size.horizons), "runs": np.array(runs)} | parts.get(_landscape)
    for t in size.horizons:
        for scheme, warm in (("warm", True), ("cold", False)):
            data |= named(f"{scheme}_{t}", parts.get(_runs, warm, t, size.steps, size.starts))
    return data


STUDY = Study(
    name="non-convexity",
    title="The non-convexity ratio",
    about="{starts} paired runs of {steps} outer steps, at each of the horizons {horizons}.",
    tiny=Size(starts=2, steps=4, horizons=[5]),
    reference=Size(starts=75, steps=50, horizons=[40, 20]),
    measure=_measure,
)
