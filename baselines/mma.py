"""The method of moving asymptotes along the usual continuation."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar

import jax
import numpy as np
from pydantic import Field, PositiveInt

from baselines.densities import direct, missing_for_densities
from both import DivergedError, Ledger, Method, Problem
from both.methods.plus.elementwise import Elementwise
from both.methods.plus.limited import Limited
from both.optimizers.mma import MMA

_MESH_MOVE = 4.0
_TRUSS_SHARPNESS, _RAMP_SHARE = (4.0, 1e4), 0.7
_FEWEST_STEPS = 100


class MovingAsymptotes(Method):
    """MMA (Svanberg, 1987) with no tuning. On a mesh it is `both-plus`'s own recipe over MMA.

    So there it is no independent expert: it runs `elementwise` with `steer = "ramps"`, or under a
    limit the usual schedule with multipliers, with MMA in place of Adam.

    On a truss the constraint is the lower Kreisselmeier-Steinhauser bound of the vanishing
    constraints (Verbart et al., 2016), which relaxes them less and less.
    """

    name: ClassVar[str] = "mma"
    revision: ClassVar[int] = 3
    libraries: ClassVar[tuple[str, ...]] = ("pymoto",)

    steps: PositiveInt = 400
    """About how many steps one continuation takes. On a mesh it runs two if they fit the budget,
    or under a limit one of twice the length."""
    move: float = Field(default=0.05, gt=0, le=1)
    """The most that a bar's variable changes in a step. On a mesh, it is 4 times this at first."""
    interval: PositiveInt = 5
    """Steps between checks of the thresholded design, or between evaluations on a truss."""

    def skip_reason(self, problem: Problem) -> str | None:
        return None if _is_truss(problem) else missing_for_densities(problem)

    def minimum_budget(self, problem: Problem) -> int:
        if _is_truss(problem):
            return super().minimum_budget(problem)
        return self._recipe(problem).minimum_budget(problem)

    def prepare(self, problem: Problem) -> Problem:
        if _is_truss(problem):
            return problem
        move = MMA.hyperparameters["move"].clip(_MESH_MOVE * self.move)
        radius = self.start.get("rmin", problem.space["rmin"].start)
        return self._recipe(problem).prepare(direct(MMA, problem, move=move, rmin=radius))

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {k: v for k, v in super().effective_start(problem).items() if k == "rmin"}

    def ignored(self, problem: Problem) -> dict[str, str]:
        reason = "MMA has a continuation of its own, and takes only the radius; remove it"
        return {f"start.{name}": reason for name in self.start if name != "rmin"}

    def run(self, ledger: Ledger, seed: int) -> None:
        if _is_truss(ledger.problem):
            return self._on_truss(ledger)
        prices = ledger.prices
        wanted = 2 * (prices.sample(self.steps) + 2 * self.steps // self.interval * prices.value)
        ledger.spend_at_most(max(wanted, self.minimum_budget(ledger.problem)))
        self._recipe(ledger.problem).run(ledger, seed)
        if ledger.budget < min(wanted, prices.sample(_FEWEST_STEPS)):
            ledger.caveat = f"its continuation had fewer than {_FEWEST_STEPS} steps"

    def _recipe(self, problem: Problem) -> Method:
        plain_steps = max(self.interval - 2, 0)  # each round has two steps beside these
        if problem.constrained:
            return Limited(coast=plain_steps)
        return Elementwise(coast=plain_steps, steer="ramps", pass_steps=self.steps)

    def _on_truss(self, ledger: Ledger) -> None:
        with ledger.untimed():
            from baselines.asymptotes import Asymptotes as Stepper
        model: Any = ledger.problem.model
        optimizer = Stepper(np.size(ledger.x0))
        x = np.asarray(model.areas(ledger.x0)) / model.largest_area
        whole, rest = divmod(ledger.remaining, ledger.prices.sample(self.interval))
        steps = min(self.steps, whole * self.interval + max(ledger.prices.steps_within(rest), 0))
        first, last = _TRUSS_SHARPNESS
        for step in range(1, steps + 1):
            sharpness = first * (last / first) ** min(step / (_RAMP_SHARE * steps), 1.0)
            excess, mass_slope, slope = ledger.gradient(_truss_kernel(model), x, sharpness)
            if not np.isfinite(slope).all():
                raise DivergedError("the gradient of the aggregated stress is not finite")
            x = optimizer.advance(x, mass_slope, excess, slope, self.move)
            if step % self.interval == 0 or step == steps:
                ledger.evaluate(model.design(model.largest_area * x), ledger.values())


def _is_truss(problem: Problem) -> bool:
    return all(hasattr(problem.model, name) for name in ("mass", "constraints", "design"))


@lru_cache(maxsize=4)
def _truss_kernel(model: Any) -> Callable[..., Any]:
    def aggregate(x: jax.Array, sharpness: float) -> tuple[jax.Array, jax.Array]:
        constraints = model.constraints(model.largest_area * x)
        bound = jax.nn.logsumexp(sharpness * constraints, b=1 / constraints.size) / sharpness
        return bound, jax.grad(lambda x: model.mass(model.largest_area * x))(x)

    return aggregate
