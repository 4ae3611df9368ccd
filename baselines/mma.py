"""The method of moving asymptotes along the usual continuation."""

from dataclasses import dataclass
from typing import ClassVar

import jax
import numpy as np
from pydantic import Field, PositiveInt

from baselines.densities import missing_for_densities, space_over
from both import DivergedError, Ledger, Method, Problem
from both.capabilities import Bars
from both.methods.plus.elementwise import Elementwise
from both.methods.plus.limited import Limited
from both.optimizers.mma import MMA
from both.topopt.density import builder

_MESH_MOVE = 4.0
"""The first move limit on a mesh, as a multiple of `move`."""
_TRUSS_SHARPNESS = (4.0, 1e4)
"""The first and the last parameter of the Kreisselmeier-Steinhauser bound."""
_RAMP_SHARE = 0.7
"""The share of the steps on a truss over which that parameter rises."""
_FEWEST_STEPS = 100
"""A run on a mesh whose budget holds fewer steps gets a caveat."""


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
    own_loop: ClassVar[bool] = True

    steps: PositiveInt = 400
    """About how many steps one continuation takes. On a mesh it runs two if they fit the budget,
    or under a limit one of twice the length."""
    move: float = Field(default=0.05, gt=0, le=1)
    """The most that a bar's variable changes in a step. On a mesh, it is 4 times this at first."""
    interval: PositiveInt = 5
    """Steps between checks of the thresholded design, or between evaluations on a truss."""

    def skip_reason(self, problem: Problem) -> str | None:
        return None if problem.capabilities.bars else missing_for_densities(problem)

    def minimum_budget(self, problem: Problem) -> int:
        if problem.capabilities.bars:
            return super().minimum_budget(problem)
        return self._recipe(problem).minimum_budget(problem)

    def prepare(self, problem: Problem) -> Problem:
        if problem.capabilities.bars:
            return problem
        move = MMA.hyperparameters["move"].clip(_MESH_MOVE * self.move)
        space = space_over(MMA, problem).changed(
            start=self.effective_start(problem) | {"move": move}
        )
        return self._recipe(problem).prepare(builder.over(MMA, problem, space, thresholded=False))

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {k: v for k, v in super().effective_start(problem).items() if k == "rmin"}

    def ignored(self, problem: Problem) -> dict[str, str]:
        reason = "MMA has a continuation of its own, and takes only the radius; remove it"
        return {f"start.{name}": reason for name in self.start if name != "rmin"}

    def run(self, ledger: Ledger, seed: int) -> None:
        if bars := ledger.problem.capabilities.bars:
            return self._on_truss(ledger, bars)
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

    def _on_truss(self, ledger: Ledger, bars: Bars) -> None:
        with ledger.untimed():
            from baselines.pymoto_mma import PymotoMMA
        optimizer = PymotoMMA(np.size(ledger.x0))
        x = np.asarray(bars.areas(ledger.x0)) / bars.largest_area
        whole, rest = divmod(ledger.remaining, ledger.prices.sample(self.interval))
        steps = min(self.steps, whole * self.interval + max(ledger.prices.steps_within(rest), 0))
        aggregated = _Aggregated(bars)
        first, last = _TRUSS_SHARPNESS
        ledger.descents.begin()
        for step in range(1, steps + 1):
            sharpness = first * (last / first) ** min(step / (_RAMP_SHARE * steps), 1.0)
            excess, mass_slope, slope = ledger.gradient(aggregated, x, sharpness)
            if not np.isfinite(slope).all():
                raise DivergedError("the gradient of the aggregated stress is not finite")
            x = optimizer.advance(x, mass_slope, excess, slope, self.move)
            if step % self.interval == 0 or step == steps:
                ledger.evaluate(bars.design(bars.largest_area * x), ledger.values())


@dataclass(frozen=True)
class _Aggregated:
    """The one constraint of a truss, and the gradient of its mass."""

    bars: Bars

    def __call__(self, x: jax.Array, sharpness: float) -> tuple[jax.Array, jax.Array]:
        bars = self.bars
        constraints = bars.constraints(bars.largest_area * x)
        bound = jax.nn.logsumexp(sharpness * constraints, b=1 / constraints.size) / sharpness
        return bound, jax.grad(lambda x: bars.mass(bars.largest_area * x))(x)
