"""The scalar tuner: `both-plus` on a problem with no thresholded form.

It is the published loop on the problem's own hyperparameters, with safeguards around each step.
"""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from both.accounting.ledger import Ledger
from both.bilevel.inner import State
from both.bilevel.outer import OuterOptimizer
from both.bilevel.rounds import Rounds
from both.methods.plus.base import SHAPED_FROM, Algorithm, thresholded
from both.methods.plus.lagrangian import augment, next_multipliers
from both.problem import Problem
from both.schedule import Schedule, ramps
from both.settings.options import Notice
from both.space import Space, Values

_SETTLED = 0.85
"""The share of a run by which the multipliers and the learning rate's floor have settled."""
_WARM_UP_FACTOR = 3.0
"""Outer steps are this much longer until the first check for a restart."""
_RESTART_DISTANCE = 0.1
"""The share of its range that a hyperparameter must move for the design to start again."""
_LAST_RESTART = 0.5
"""The share of the budget from which the design never starts again."""


class Scalar(Algorithm):
    """BOTH on the problem's own hyperparameters, kept behind the usual continuation."""

    name: ClassVar[str] = "scalar"

    outer_lr: PositiveFloat = 0.04
    """The outer learning rate, as a share of each hyperparameter's logarithmic range."""
    guided: bool = True
    """Steer by the problem's surrogate objective, its `guide`, and pay for F besides."""
    paced: bool = True
    """Never run ahead of the problem's usual continuation, and begin at its usual learning rate."""
    scheduled: bool = False
    """Follow the usual ramps, and let the hypergradient correct them once there is a shape."""
    augmented: bool = True
    """Treat constraints as inequalities, by an augmented Lagrangian with a multiplier each."""
    rehearsal: float = Field(default=0.0, ge=0, lt=0.5)
    """The share of the budget in which to tune fast. After one, two and three such shares, the
    design starts again if a hyperparameter has moved far."""
    steer: Literal["hypergradient", "ramps"] = "hypergradient"
    """With `ramps` it takes no hypergradient, and all that is paced stays at its limit."""

    def model_post_init(self, context: object) -> None:
        if self.augmented and not self.guided:
            raise ValueError("augmented needs guided, as the guide updates the multipliers")

    def skip_reason(self, problem: Problem) -> str | None:
        if problem.constrained and problem.guide and thresholded(problem) and not self.guided:
            return "under a limit, the thresholded F has no derivative; write guided = true"
        return None

    def prepare(self, problem: Problem) -> Problem:
        return augment(problem) if self.augmented else problem

    def optimize(self, rounds: Rounds) -> None:
        ledger = rounds.ledger
        outer = rounds.outer
        state = rounds.first
        space = ledger.space
        prices = ledger.prices
        outer.confine(self.limits(space, 0.0))
        schedule = ramps(space, space.ramped if self.scheduled else [])
        scheduled_before = outer.y
        restarts = _Restarts(ledger, outer, self.rehearsal, self._watched(space), state)
        evaluation = prices.value if self.guided else 0

        def left(horizon: int) -> int:
            """The solves that an outer step would leave."""
            return ledger.remaining - prices.hypergradient(horizon)

        while rounds.fits() and left(rounds.annealing.horizon) >= evaluation:
            # Restart if the hyperparameters have moved far, and keep them behind their ramps.
            state = restarts.check(rounds.inner.begin(state))
            outer.confine(self.limits(space, restarts.progress()))
            scheduled_now = schedule.at(restarts.progress(), space)
            _carry(outer, space, scheduled_before, scheduled_now)
            scheduled_before = scheduled_now
            # Differentiate, update the multipliers, and go on with plain steps.
            steps_follow = self.coast > 0 and left(rounds.annealing.horizon) >= prices.sample(1)
            shaped = not self.scheduled or restarts.progress() >= SHAPED_FROM
            steers = self.steer == "hypergradient" and shaped
            outer_step = rounds.differentiated if steers else rounds.plain
            unrolled = outer_step(state, outer.y)
            multipliers = next_multipliers(unrolled)
            outer.y = outer.y | multipliers
            state, _ = rounds.plain_steps(unrolled.state, outer.y)
            # Pay for F. Until the multipliers settle, designs are infeasible, and F may like that.
            unsettled = multipliers and restarts.progress() < _SETTLED
            if unsettled and left(rounds.annealing.last) > prices.value:
                ledger.evaluate_guide(state.x, outer.y)
            elif ledger.problem.capabilities.mending and left(rounds.annealing.last) >= evaluation:
                pass  # the inner level does the looking, until the last round
            elif steps_follow or (self.guided and ledger.problem.guide):
                ledger.evaluate(state.x, outer.y)
            rounds.end(unrolled)
            outer.update(unrolled.gradient)

    def _watched(self, space: Space) -> list[str]:
        """The names whose move restarts the design: not the step length, nor what is paced."""
        paced = [name for name in space.tuned if self.paced and space[name].ramp]
        return [name for name in space.tuned if name != space.step and name not in paced]

    def limits(self, space: Space, progress: float) -> dict[str, tuple[Any, Any]]:
        """Lower and upper limits after this share of a run: what each ramp has left behind.

        A short horizon always prefers a sharper projection, a smaller radius and a smaller step
        right now, and so freezes the first layout that it finds. Far behind a ramp, a uniform gray
        sheet is a local minimum. A learning rate with no ramp has only a floor, which sinks.
        """
        knots = dict(ramps(space, space.tuned if self.paced else []).knots)
        behind = {name: first for name, ((_, first), _) in knots.items()}
        free_rate = self.paced and "lr" in space.tuned and "lr" not in knots
        usual_rate = space["lr"].usual if free_rate else None
        if usual_rate:
            knots["lr"] = ((0, usual_rate / 2), (_SETTLED, usual_rate / 20))
            behind["lr"] = space["lr"].upper
        edges = Schedule(knots).at(progress, space)
        if self.steer == "ramps":
            behind = edges
        return {
            name: (np.minimum(behind[name], edge), np.maximum(behind[name], edge))
            for name, edge in edges.items()
        }

    def effective_start(self, problem: Problem) -> dict[str, float]:
        space = problem.space
        starts = {}
        for name, value in super().effective_start(problem).items():
            clipped = self._clipped(space, name, value)
            if clipped is not None and clipped != self._clipped(space, name, space[name].start):
                starts[name] = clipped
        return starts

    def ignored(self, problem: Problem) -> dict[str, str]:
        """The starts that the ramps overrule. They are only noticed while another start counts."""
        space = problem.space
        start = self.start
        moved = [
            name
            for name, value in start.items()
            if name in space and self._clipped(space, name, value) != value
        ]
        cause = "`paced` moves it onto the usual continuation; write paced = false to begin there"
        if self.effective_start(problem) or len(moved) < len(start):
            cause = Notice(cause)
        return {f"start.{name}": cause for name in moved}

    def _clipped(self, space: Space, name: str, value: float | None) -> float | None:
        """`value` within the limits at the start of a run."""
        limits = self.limits(space, 0.0).get(name)
        if value is None or not limits:
            return value
        return float(np.clip(value, *limits).max())


def _carry(outer: OuterOptimizer, space: Space, before: Values, now: Values) -> None:
    """Move each hyperparameter as far as its schedule has, on the scale on which it is tuned."""
    for name, value in now.items():
        entry = space[name]
        change = entry.encode(value) - entry.encode(before[name])
        moved = entry.clip(entry.decode(entry.encode(outer.y[name]) + change))
        outer.confine({name: (moved, moved)})


class _Restarts:
    """Fast tuning at first. After one, two and three times `share` of the budget, it checks the
    `watched` values, and goes back to the `first` state if one has moved far."""

    def __init__(
        self, ledger: Ledger, outer: OuterOptimizer, share: float, watched: list[str], first: State
    ) -> None:
        self._ledger = ledger
        self._outer = outer
        self._watched = watched
        self._first = first
        shares = [share * count for count in (1, 2, 3)]
        self._checks = [each * ledger.budget for each in shares if 0 < each < _LAST_RESTART]
        self._warming_up = share > 0
        self._began = ledger.charged
        self._rate = outer.rate
        self._places = outer.places()

    def check(self, state: State) -> State:
        """The state to go on from: `state`, or the first one after a restart."""
        ledger = self._ledger
        outer = self._outer
        if self._checks and ledger.charged >= self._checks[0]:
            del self._checks[0]
            places = outer.places()
            distances = [abs(places[name] - self._places[name]) for name in self._watched]
            far = any(distance > _RESTART_DISTANCE for distance in distances)
            if far or self._warming_up:
                self._warming_up = False
                self._began = ledger.charged
            if far:
                state = self._first
                self._places = places
                rate = ledger.space[ledger.space.step]
                if rate.usual and "lr" in ledger.space.tuned:  # a settled design's is too fast
                    outer.confine({"lr": (rate.lower, rate.clip(rate.usual))})
        outer.rate = _WARM_UP_FACTOR * self._rate if self._warming_up else self._rate
        return state

    def progress(self) -> float:
        """The share spent of the budget that the last restart left."""
        left = max(self._ledger.budget - self._began, 1)
        return 0.0 if self._warming_up else (self._ledger.charged - self._began) / left
