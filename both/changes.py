"""Our changes to the published algorithm: the options, and what they do around each outer step."""

from __future__ import annotations

from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeInt

from both import lagrangian, pacing
from both.hypergradient import Unrolled
from both.inner import PUBLISHED, RESPONSIVE, State
from both.ledger import Ledger
from both.method import Method
from both.outer import OuterOptimizer
from both.problem import Design, Problem

_HASTE = 3.0
"""Outer steps are this much longer during the rehearsal."""
_FAR = 0.1
"""The share of its range that a hyperparameter must move for the design to start again."""


class Changes(Method):
    """The options that depart from the paper. All are off."""

    keep_moments: bool = False
    """Keep the inner Adam's moments from one outer step to the next."""
    unit_gradients: bool = False
    """Give the inner Adam gradients of norm 1, and a shorter memory."""
    relative_steps: bool = False
    """Take outer steps in shares of each hyperparameter's logarithmic range."""
    guided: bool = False
    """Steer by the problem's guide, where it has one, in place of F."""
    paced: bool = False
    """Stay on the problem's usual ramps or lag on them, and begin at its usual learning rate."""
    augmented: bool = False
    """Treat constraints as inequalities, by an augmented Lagrangian with a multiplier each."""
    coast: NonNegativeInt = 0
    """Plain inner steps, at half the price, between outer steps."""
    rehearsal: float = Field(default=0.0, ge=0, lt=0.5)
    """The share of the budget in which to tune fast. After one, two and three such shares, the
    design starts again if a hyperparameter has moved far."""
    steer: Literal["hypergradient", "ramps"] = "hypergradient"
    """What moves the hyperparameters. `ramps` is a control, which pays for the same steps."""

    def effective_start(self, problem: Problem) -> dict[str, float]:
        start = super().effective_start(problem)
        if not self.paced:
            return start
        space = problem.space
        limits = pacing.limits(space, 0.0, pinned=self.steer == "ramps")

        def held(name: str, value: float | None) -> float | None:
            return float(np.clip(value, *limits[name])) if value and name in limits else value

        moved = {name: held(name, value) for name, value in start.items()}
        return {n: v for n, v in moved.items() if v is not None and v != held(n, space[n].start)}

    def model_post_init(self, context: object) -> None:
        if self.augmented and not self.guided:
            raise ValueError("augmented needs guided, as the guide updates the multipliers")

    def prepare(self, problem: Problem) -> Problem:
        return lagrangian.augment(problem) if self.augmented else problem


class Changed:
    """The changes at work in one run."""

    def __init__(
        self, options: Changes, ledger: Ledger, outer: OuterOptimizer, clip: float, longest: int
    ) -> None:
        self._options, self._ledger, self._outer, self._clip = options, ledger, outer, clip
        self._rehearsing = options.rehearsal > 0
        shares = [options.rehearsal * count for count in (1, 2, 3)]
        self._reviews = [share * ledger.budget for share in shares if 0 < share < 0.5]
        space = ledger.space
        self._unpaced = [
            n for n in space.tuned if n != "lr" and not (options.paced and space[n].ramp)
        ]
        self._began = ledger.charged
        self._reserve = (4 * longest + 3) * ledger.problem.load_cases  # for one more step
        self._pace()
        self._first = outer.places()

    def begin(self, x: Design) -> State:
        """The inner optimizer with fresh moments."""
        recipe = RESPONSIVE if self._options.unit_gradients else PUBLISHED
        return self._ledger.begin(x, self._clip, recipe)

    def fits(self, horizon: int) -> bool:
        """Whether the budget holds another outer step, and after a guided one an evaluation."""
        cost = 4 * horizon + 2 + self._options.guided
        return cost * self._ledger.problem.load_cases <= self._ledger.remaining

    def before_step(self, state: State) -> State:
        """Start again if tuning has moved far, and keep the hyperparameters behind their ramps."""
        ledger = self._ledger
        if self._reviews and ledger.charged >= self._reviews[0]:
            del self._reviews[0]
            places = self._outer.places()
            far = any(abs(places[n] - self._first[n]) > _FAR for n in self._unpaced)
            if far or self._rehearsing:
                self._rehearsing, self._began = False, ledger.charged
            if far:
                state, self._first = self.begin(ledger.x0), places
                self._reset_rate()
        self._pace()
        return state

    def after_step(self, unrolled: Unrolled) -> State:
        """Update the multipliers, coast, and find the outer objective if it is not known."""
        ledger, state = self._ledger, unrolled.state
        if lagrangian.MULTIPLIERS in unrolled.parts:
            multipliers = np.asarray(unrolled.parts[lagrangian.MULTIPLIERS])
            self._outer.y = self._outer.y | {lagrangian.MULTIPLIERS: multipliers}
        steps = max(min(self._options.coast, ledger.steps_left), 0)
        for _ in range(steps):
            state, _ = ledger.step(state, self._outer.y)
        # Until the multipliers settle, designs are infeasible, and F may like them for it.
        early = lagrangian.MULTIPLIERS in unrolled.parts and self._progress < pacing.RAMP_END
        if early and ledger.remaining > self._reserve:
            ledger.evaluate_guide(state.x, self._outer.y)
        elif steps or (self._options.guided and ledger.problem.guide):
            ledger.evaluate(state.x, self._outer.y)
        return state

    def rate(self, usual: float) -> float:
        """The outer learning rate now."""
        if self._options.steer != "hypergradient":
            return 0.0
        return _HASTE * usual if self._rehearsing else usual

    @property
    def _progress(self) -> float:
        """The share spent of what the rehearsal left."""
        left = max(self._ledger.budget - self._began, 1)
        return 0.0 if self._rehearsing else (self._ledger.charged - self._began) / left

    def _reset_rate(self) -> None:
        """A rate that was learned on a settled design is too fast for a new one."""
        rate = self._ledger.space["lr"]
        if rate.usual and "lr" in self._ledger.space.tuned:
            self._outer.confine({"lr": (rate.lower, rate.clip(rate.usual))})

    def _pace(self) -> None:
        if self._options.paced:
            pinned = self._options.steer == "ramps"
            self._outer.confine(pacing.limits(self._ledger.space, self._progress, pinned))
