"""The scalar tuner: `both-plus` on a problem with no thresholded form.

It is the published loop on the problem's own hyperparameters, with safeguards around each step.
"""

from dataclasses import dataclass

from both.annealing import Annealing
from both.inner import State
from both.ledger import Ledger
from both.outer import OuterOptimizer
from both.plus.lagrangian import next_multipliers
from both.plus.plain import PlainSteps
from both.plus.ramps import RAMP_END, SHAPED_FROM, limits, on_ramps
from both.space import Space
from both.unrolling import InnerLevel

_HASTE = 3.0
"""Outer steps are this much longer until a rehearsal's first review."""
_FAR = 0.1
"""The share of its range that a hyperparameter must move for the design to start again."""


@dataclass(frozen=True)
class Scalar:
    """The algorithm, with what a run may change of it.

    Attributes:
        steered: The hypergradient moves the hyperparameters. Otherwise all steps are plain.
        guided: Outer steps see the problem's guide, so `F` must be paid for besides.
        paced: The hyperparameters never run ahead of the usual continuation.
        scheduled: The usual ramps carry them along, so that the hypergradient only corrects those,
            once the design has a shape.
        rehearsal: The share of the budget in which to tune fast.
    """

    ledger: Ledger
    plain: PlainSteps
    steered: bool
    guided: bool
    paced: bool
    scheduled: bool
    rehearsal: float

    def optimize(
        self, state: State, inner: InnerLevel, outer: OuterOptimizer, annealing: Annealing
    ) -> None:
        ledger, space, prices = self.ledger, self.ledger.space, self.ledger.prices
        watched = [n for n in space.tuned if n != space.step and not (self.paced and space[n].ramp)]
        self._pace(outer, progress=0.0)
        schedule = _Schedule(outer, space)
        rehearsal = _Rehearsal(ledger, outer, self.rehearsal, watched, state)
        evaluation = prices.value if self.guided else 0
        while inner.fits(horizon := annealing.horizon) and self._left(horizon, evaluation) >= 0:
            # Start the design again if the hyperparameters have moved far, and keep them in pace.
            state = rehearsal.review(inner.begin(state))
            self._pace(outer, rehearsal.progress())
            if self.scheduled:
                schedule.advance(rehearsal.progress())
            # Differentiate, update the multipliers, and go on with plain steps.
            coasts = self.plain.count > 0 and self._left(horizon, prices.sample(1)) >= 0
            shaped = not self.scheduled or rehearsal.progress() >= SHAPED_FROM
            unroll = inner.unroll if self.steered and shaped else self.plain.unroll
            unrolled = unroll(state, outer.y, horizon)
            outer.y = outer.y | (multipliers := next_multipliers(unrolled))
            state, _ = self.plain.coast(unrolled.state, outer.y)
            # Pay for F. Until the multipliers settle, designs are infeasible, and F may like that.
            unsettled = multipliers and rehearsal.progress() < RAMP_END
            if unsettled and self._left(annealing.last, prices.value) > 0:
                ledger.evaluate_guide(state.x, outer.y)
            elif coasts or (self.guided and ledger.problem.guide):
                ledger.evaluate(state.x, outer.y)
            annealing.observe(unrolled.objective, outer.variables, inner.spent())
            outer.update(unrolled.gradient)

    def _pace(self, outer: OuterOptimizer, progress: float) -> None:
        if self.paced:
            outer.confine(limits(self.ledger.space, progress, pinned=not self.steered))

    def _left(self, horizon: int, more: int) -> int:
        """The solves that an outer step would leave, with `more` after it."""
        return self.ledger.remaining - self.ledger.prices.hypergradient(horizon) - more


class _Schedule:
    """Moves each hyperparameter as far as its ramp has moved, on the scale on which it is tuned."""

    def __init__(self, outer: OuterOptimizer, space: Space) -> None:
        self._outer, self._space, self._before = outer, space, outer.y

    def advance(self, progress: float) -> None:
        space, outer = self._space, self._outer
        now = on_ramps(space, space.ramped, progress, {})
        for name, value in now.items():
            entry = space[name]
            change = entry.encode(value) - entry.encode(self._before[name])
            moved = entry.clip(entry.decode(entry.encode(outer.y[name]) + change))
            outer.confine({name: (moved, moved)})
        self._before = now


class _Rehearsal:
    """Fast tuning at first. After one, two and three times `share` of the budget, it reviews the
    `watched` values, and goes back to the `first` state if one has moved far."""

    def __init__(
        self, ledger: Ledger, outer: OuterOptimizer, share: float, watched: list[str], first: State
    ) -> None:
        self._ledger, self._outer, self._watched, self._first = ledger, outer, watched, first
        shares = [share * count for count in (1, 2, 3)]
        self._reviews = [each * ledger.budget for each in shares if 0 < each < 0.5]
        self._hasty, self._began, self._rate = share > 0, ledger.charged, outer.rate
        self._places = outer.places()

    def review(self, state: State) -> State:
        ledger, outer = self._ledger, self._outer
        if self._reviews and ledger.charged >= self._reviews[0]:
            del self._reviews[0]
            places = outer.places()
            far = any(abs(places[name] - self._places[name]) > _FAR for name in self._watched)
            if far or self._hasty:
                self._hasty, self._began = False, ledger.charged
            if far:
                state, self._places, rate = self._first, places, ledger.space[ledger.space.step]
                if rate.usual and "lr" in ledger.space.tuned:  # a settled design's is too fast
                    outer.confine({"lr": (rate.lower, rate.clip(rate.usual))})
        outer.rate = _HASTE * self._rate if self._hasty else self._rate
        return state

    def progress(self) -> float:
        """The share spent of the budget that the last restart left."""
        left = max(self._ledger.budget - self._began, 1)
        return 0.0 if self._hasty else (self._ledger.charged - self._began) / left
