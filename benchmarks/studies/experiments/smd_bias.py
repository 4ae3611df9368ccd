"""SMD-1 from cold starts: what a short horizon does to the landscape and the hypergradient."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.studies.parts import Parts, named
from benchmarks.studies.stored import Arrays
from benchmarks.studies.study import Size, Study
from both.bilevel import inner
from both.problem import Design, inner_optimizer
from both.problems.analytic.smd import WIDE, Smd1

_SPEC = Smd1()
"""SMD-1, with its exact solution."""
_PROBLEM = _SPEC.build()
"""The same as a problem that the inner optimizer can run on."""


def _values(point: Any) -> dict[str, Any]:
    return {"lr": _PROBLEM.space["lr"].start, "y1": point[0], "y2": point[1]}


def _true(point: Any) -> jax.Array:
    return _SPEC.true_objective(_values(point))


def _truncated(point: Any, x: Design, horizons: list[int], exact: bool = False) -> jax.Array:
    """F after each of `horizons` inner steps from `x`."""
    y = _values(point)

    def stage(state: inner.State, steps: Any) -> tuple[inner.State, jax.Array]:
        state = jax.lax.fori_loop(
            0, steps, lambda _, s: inner.step(_PROBLEM, s, y, exact)[0], state
        )
        return state, _SPEC.outer(state.x, y)

    first = inner.begin(inner_optimizer(_PROBLEM), x, y)
    _, objectives = jax.lax.scan(stage, first, np.diff(horizons, prepend=0))
    return objectives


def _grid(side: int) -> np.ndarray:
    return np.stack(np.meshgrid(*2 * [np.linspace(*WIDE, side)], indexing="ij"), -1).reshape(-1, 2)


def _landscapes(side: int) -> dict[str, Any]:
    one_step = jax.jit(jax.vmap(lambda point: _truncated(point, _SPEC.initial(0), [1])[0]))
    fine = _grid(301)
    objective = np.asarray(one_step(np.concatenate([_grid(side), fine])))
    return {
        "axis": np.linspace(*WIDE, side),
        "true": jax.jit(jax.vmap(_true))(_grid(side)).reshape(side, side),
        "one_step": objective[: side**2].reshape(side, side),
        "apparent": fine[objective[side**2 :].argmin()],
    }


def _bias(horizons: list[int], starts: int) -> dict[str, Any]:
    line = np.linspace(*WIDE, 100)
    along = jax.jit(jax.vmap(lambda y2, x: _truncated((0.0, y2), x, horizons), (0, None)))
    lowest = [np.argmin(along(line, _SPEC.initial(init)), axis=0) for init in range(starts)]
    return {"bias": abs(line[np.transpose(lowest)]), "bias_step": line[1] - line[0]}


def _estimates(horizons: list[int], starts: int, side: int, exact: bool) -> dict[str, Any]:
    """Forward mode gives the same derivative as BOTH's reverse mode, at all horizons at once."""
    points = _grid(side)
    truth = np.asarray(jax.jit(jax.vmap(jax.grad(_true)))(points))[:, None]
    slope = jax.jacfwd(lambda point, x: _truncated(point, x, horizons, exact))
    slopes = jax.jit(jax.vmap(slope, (0, None)))
    estimate = np.array([slopes(points, _SPEC.initial(init)) for init in range(starts)])
    return compare(estimate, truth)


def compare(estimate: np.ndarray, truth: np.ndarray) -> dict[str, Any]:
    """Cosines and norm ratios of estimates `[start, point, horizon, 2]`, summarized by horizon.

    An estimate that has overflowed counts as infinitely long, with a cosine of 0.
    """
    finite = np.isfinite(estimate).all(axis=-1)
    estimate = np.where(finite[..., None], estimate, 1.0)
    size, true_size = (np.hypot(each[..., 0], each[..., 1]) for each in (estimate, truth))
    cosine = np.where(finite, (estimate / size[..., None] * truth).sum(-1) / true_size, 0.0)
    ratio = np.where(finite, size, np.inf) / true_size
    summary = {}
    for name, values, worst in (("cosine", cosine, 0.01), ("ratio", ratio, 0.99)):
        summary[f"{name}_by_start"] = np.median(values, axis=1)
        summary[f"{name}_median"] = np.median(values, axis=(0, 1))
        summary[f"{name}_tail"] = np.quantile(values, worst, (0, 1), method="nearest")
    return summary


def _convexity() -> dict[str, Any]:
    def inner_objective(x2: Any, y2: Any) -> jax.Array:
        return _SPEC.inner({"x1": jnp.zeros(1), "x2": x2}, _values((0.0, y2)))

    y2 = np.linspace(0, 4, 801)[:, None]
    x2 = np.linspace(-1.5, 1.5, 601)
    curvature = jax.jit(jnp.vectorize(jax.grad(jax.grad(inner_objective))))(x2, y2)
    return {"convex_limit": y2[np.min(np.asarray(curvature), axis=1) >= 0].max()}


def _measure(size: Size, parts: Parts) -> Arrays:
    horizons = np.unique(np.geomspace(1, size.longest, 25).round().astype(int)).tolist()
    data = parts.get(_landscapes, 40) | parts.get(_convexity)
    data |= parts.get(_bias, horizons, size.bias_starts)
    for name, exact in (("pseudo", False), ("unrolled", True)):
        data |= named(name, parts.get(_estimates, horizons, size.starts, size.side, exact))
    return data | {"horizons": np.array(horizons), "cases": np.array(size.starts * size.side**2)}


STUDY = Study(
    name="smd-bias",
    title="SMD-1: short horizons",
    about="Horizons up to {longest:,}. The bias from {bias_starts} starts; hypergradients at "
    "{side}x{side} outer points from {starts} starts each.",
    tiny=Size(longest=20, bias_starts=3, starts=2, side=3),
    reference=Size(longest=3000, bias_starts=50, starts=100, side=15),
    measure=_measure,
)
