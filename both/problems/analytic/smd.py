"""The analytic problems SMD-1 to SMD-6 of Sinha, Malo and Deb (2014), at any dimension."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from pydantic import Field, NonNegativeInt

from both.judge import Judge, Score, Scores
from both.problem import Design, Problem, ProblemSpec
from both.space import Hyperparameter, Space, Values

Interval = tuple[float, float]
Count = Annotated[int, Field(ge=1, le=1_000_000)]

WIDE: Interval = (-5.0, 10.0)
"""The range of `x1` and `y1`, and of the other variables unless a problem narrows it."""
_MARGIN = 1e-5
"""How far the design keeps from the end of an open interval."""
_ANGLE: Interval = (-math.pi / 2 + _MARGIN, math.pi / 2 - _MARGIN)
"""The range of an `x2` whose tangent is taken."""


class SmdSpec(ProblemSpec):
    """`F = |y1|^2 + |y2|^2 + U` and `f = |y1|^2 + L`, over the design `(x1, x2)`.

    `y2` and `x2` couple the levels. At the optimum `y = 0` and `F = f = 0`. The learning rate is
    not tuned unless `tune` names it. Subclasses give `U`, `L` and the inner optimum.
    """

    y2_range: ClassVar[Interval] = WIDE
    x2_range: ClassVar[Interval] = _ANGLE
    conflicting: ClassVar[bool] = False
    published: ClassVar[dict[str, Any]] = {}
    """The settings of BOTH that the paper gives for this problem."""

    p: Count = 1
    """Entries of y1."""
    q: Count = 1
    """Entries of x1."""
    r: Count = 1
    """Entries of y2, and of x2."""
    grid: tuple[Count, Count] | None = None
    """Start from the cell centres of this grid over (x1, x2), in turn, rather than at random."""

    @abstractmethod
    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        """`U` and `L`."""

    @abstractmethod
    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        """The `x1` and `x2` that minimize `L`, before they are put into their box."""

    def shapes(self) -> dict[str, tuple[int]]:
        return {"x1": (self.q,), "x2": (self.r,)}

    def inner(self, x: Design, y: Values) -> jax.Array:
        _, lower = self.terms(x["x1"], x["x2"], y["y1"], y["y2"])
        return _squares(y["y1"]) + lower

    def outer(self, x: Design, y: Values) -> jax.Array:
        upper, _ = self.terms(x["x1"], x["x2"], y["y1"], y["y2"])
        return _squares(y["y1"]) + _squares(y["y2"]) + upper

    def project(self, x: Design) -> Design:
        return {"x1": jnp.clip(x["x1"], *WIDE), "x2": jnp.clip(x["x2"], *self.x2_range)}

    def inner_optimum(self, y: Values) -> Design:
        """The exact minimizer of `f`; where there are several, the best one for `F`."""
        parts = zip(self.shapes().items(), self.response(y["y1"], y["y2"]), strict=True)
        return self.project({name: jnp.broadcast_to(x, shape) for (name, shape), x in parts})

    def true_objective(self, y: Values) -> jax.Array:
        """`F` at the exact inner optimum."""
        return self.outer(self.inner_optimum(y), y)

    def initial(self, init: int) -> Design:
        shapes = self.shapes()
        random = np.random.default_rng(init)
        shares: list[Any]
        if self.grid:
            cell = np.unravel_index(init % math.prod(self.grid), self.grid)
            shares = [(index + 0.5) / size for index, size in zip(cell, self.grid, strict=True)]
        else:
            shares = [random.uniform(size=shape) for shape in shapes.values()]
        return {
            name: np.full(shapes[name], lower + (upper - lower) * share)
            for name, (lower, upper), share in zip(
                shapes, (WIDE, self.x2_range), shares, strict=True
            )
        }

    def build(self) -> Problem:
        space = Space(
            {
                "lr": Hyperparameter(1e-4, 1.0, 0.01, log=True),
                "y1": _outer_variable(WIDE, self.p),
                "y2": _outer_variable(self.y2_range, self.r),
            },
            tuned=("y1", "y2"),
        )
        true_objective = jax.jit(self.true_objective)

        def judge(x: Design, y: Values) -> Scores:
            distance = math.hypot(*np.ravel(y["y1"]), *np.ravel(y["y2"]))
            return {"true_objective": float(true_objective(y)), "distance": distance}

        beside: tuple[Score, ...] = (Score("distance", "distance", "absolute"),)
        rule = "Ranked by F at the exact inner optimum."
        if self.conflicting:
            rule += " F itself is left out: here an unconverged inner problem lowers it."
        else:
            beside = (Score("objective", "F", "absolute"), *beside)
        return Problem(
            inner=self.inner,
            outer=self.outer,
            initial=self.initial,
            space=self.adjust(space),
            judge=Judge(judge, Score("true_objective", "true objective", "absolute"), beside, rule),
            arrays=lambda x, y: x,
            project=self.project,
            **self.published,
        )


class Smd1(SmdSpec):
    """SMD-1, the paper's analytic problem: the levels cooperate, and the inner one is unimodal."""

    name: ClassVar[str] = "smd1"
    published: ClassVar[dict[str, Any]] = {"outer_lr": 0.1, "horizons": (1, 5), "clip": 1.0}

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        lower = _squares(x1) + _squares(y2 - jnp.tan(x2))
        return lower, lower

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return 0.0, jnp.arctan(y2)


class Smd2(SmdSpec):
    """SMD-2: the levels conflict, so an unconverged inner problem lowers F."""

    name: ClassVar[str] = "smd2"
    conflicting: ClassVar[bool] = True
    y2_range: ClassVar[Interval] = (-5.0, 1.0)
    x2_range: ClassVar[Interval] = (_MARGIN, math.e)

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        lower = _squares(x1) + _squares(y2 - jnp.log(x2))
        return -lower, lower

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return 0.0, jnp.exp(y2)


class Smd3(SmdSpec):
    """SMD-3: the levels cooperate, and the inner one has many local minima."""

    name: ClassVar[str] = "smd3"

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        coupling = _squares(y2**2 - jnp.tan(x2))
        return _squares(x1) + coupling, rastrigin(x1) + coupling

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return 0.0, jnp.arctan(y2**2)


class Smd4(SmdSpec):
    """SMD-4: the levels conflict, and the inner one has many local minima."""

    name: ClassVar[str] = "smd4"
    conflicting: ClassVar[bool] = True
    y2_range: ClassVar[Interval] = (-1.0, 1.0)
    x2_range: ClassVar[Interval] = (0.0, math.e)

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        coupling = _squares(jnp.abs(y2) - jnp.log1p(x2))
        return -_squares(x1) - coupling, rastrigin(x1) + coupling

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return 0.0, jnp.expm1(jnp.abs(y2))


class Smd5(SmdSpec):
    """SMD-5: the levels conflict, and the inner optimum lies in Rosenbrock's valley."""

    name: ClassVar[str] = "smd5"
    conflicting: ClassVar[bool] = True
    x2_range: ClassVar[Interval] = WIDE

    q: Count = 2
    """Entries of x1. The valley needs two."""

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        valley = _squares(x1[1:] - x1[:-1] ** 2) + _squares(x1[:-1] - 1)
        lower = valley + _squares(jnp.abs(y2) - x2**2)
        return -lower, lower

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return 1.0, jnp.sqrt(jnp.abs(y2))


class Smd6(SmdSpec):
    """SMD-6: the levels conflict, and the inner one has infinitely many optima."""

    name: ClassVar[str] = "smd6"
    conflicting: ClassVar[bool] = True
    x2_range: ClassVar[Interval] = WIDE

    q: Annotated[NonNegativeInt, Field(le=1_000_000)] = 1
    """Entries of x1 that the inner problem settles."""
    s: Count = 2
    """Further entries of x1, which it only makes equal in pairs."""

    def shapes(self) -> dict[str, tuple[int]]:
        return {"x1": (self.q + self.s,), "x2": (self.r,)}

    def terms(self, x1: Any, x2: Any, y1: Any, y2: Any) -> tuple[Any, Any]:
        settled = _squares(x1[: self.q]) + _squares(y2 - x2)
        free = x1[self.q :]
        return _squares(free) - settled, settled + _squares(free[1::2] - free[:-1:2])

    def response(self, y1: Any, y2: Any) -> tuple[Any, Any]:
        return 0.0, y2


def rastrigin(x: Any) -> jax.Array:
    """0 at the origin, with a local minimum near each whole number within 3 of it."""
    return jnp.sum(1 + x**2 - jnp.cos(2 * jnp.pi * x))


def _squares(x: Any) -> jax.Array:
    return jnp.sum(jnp.square(x))


def _outer_variable(bounds: Interval, size: int) -> Hyperparameter:
    """It starts two thirds of the way up its range, which is never the optimum."""
    start = (bounds[0] + 2 * bounds[1]) / 3
    return Hyperparameter(*bounds, start, shape=(size,) if size > 1 else ())
