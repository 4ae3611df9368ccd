"""The two levels of a run that takes outer steps, set up for a loop to drive."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Self

from both.accounting.ledger import Ledger
from both.bilevel.annealing import Annealing
from both.bilevel.hypergradient import Unrolled
from both.bilevel.inner import State
from both.bilevel.outer import OuterOptimizer
from both.bilevel.probe import probe_learning_rate
from both.bilevel.relative_steps import RelativeSteps
from both.bilevel.unrolling import Differentiate, InnerLevel
from both.method import Method
from both.optimizers.adam import RESPONSIVE
from both.optimizers.clipping import CLIP_FACTOR
from both.problem import Problem, prices, rules
from both.space import Values

_FEWEST_STEPS = 20
"""A run with fewer outer steps gets a caveat."""


@dataclass(frozen=True)
class Stepping:
    """How outer steps are taken. `Both` describes each; the defaults are those of `both-plus`."""

    outer_lr: float | None = 0.04
    first_horizon: int | None = 1
    last_horizon: int | None = 1
    warm_start: bool = True
    exact: bool = False
    inner_step_budget: int | None = None
    keep_moments: bool = True
    unit_gradients: bool = True
    relative_steps: bool = True
    guided: bool = True
    paced: bool = True
    coast: int = 2

    @classmethod
    def of(cls, method: Method) -> Self:
        """With those of these options that `method` has."""
        known = {field.name for field in fields(cls)}
        return cls(**{name: value for name, value in method if name in known})

    def horizons(self, problem: Problem) -> tuple[int, int]:
        """The first and the last horizon. One that is not given is the problem's, if that fits."""
        first, last = problem.horizons
        first = self.first_horizon or min(first, self.last_horizon or first)
        return first, self.last_horizon or max(first, last)

    def first_step(self, problem: Problem) -> int:
        """The charge for the first outer step."""
        evaluation = prices(problem).value if self.guided else 0
        return prices(problem).hypergradient(self.horizons(problem)[0]) + evaluation

    def minimum_budget(self, problem: Problem) -> int:
        clipping_norm = 0 if problem.clip else prices(problem).gradient
        return clipping_norm + self.first_step(problem)


class Rounds:
    """A round is one outer step, differentiated or plain, and the plain inner steps after it.

    Attributes:
        first: The state at the starting design.
        inner: The inner level, which `Both.attach` may replace.
    """

    def __init__(
        self,
        ledger: Ledger,
        stepping: Stepping,
        differentiating: Callable[[Differentiate], Differentiate] = lambda published: published,
    ) -> None:
        self.ledger = ledger
        self.stepping = stepping
        problem = ledger.problem
        y, clip = self._set_up()
        responsive = stepping.unit_gradients and problem.optimizer is None
        self.first = ledger.begin(ledger.x0, clip, RESPONSIVE if responsive else None)
        published = partial(ledger.hypergradient, exact=stepping.exact, guided=stepping.guided)
        self._level = InnerLevel(
            ledger,
            self.first,
            differentiating(published),
            warm=stepping.warm_start,
            keeps_memory=stepping.keep_moments or rules(problem).keeps_memory,
            most_steps=stepping.inner_step_budget,
        )
        self.inner = self._level
        kind = RelativeSteps if stepping.relative_steps else OuterOptimizer
        self.outer = kind(ledger.space, y, stepping.outer_lr or problem.outer_lr, problem.clip)
        budget = stepping.inner_step_budget or ledger.remaining
        self.annealing = Annealing(*stepping.horizons(problem), budget)

    def fits(self) -> bool:
        """Whether another round fits the budget."""
        return self.inner.fits(self.annealing.horizon)

    def may_end(self) -> bool:
        """Whether this round may be the last that fits."""
        return not self.ledger.fits(self.annealing.last)

    def differentiated(self, state: State, y: Values) -> Unrolled:
        """An outer step with its hypergradient."""
        return self.inner.unroll(state, y, self.annealing.horizon)

    def plain(self, state: State, y: Values) -> Unrolled:
        """An outer step with no hypergradient: as many inner steps as that would have cost."""
        ledger = self.ledger
        horizon = self.annealing.horizon
        for _ in range(ledger.prices.steps_within(ledger.prices.hypergradient(horizon))):
            state, seen = ledger.step(state, y)
        guided = self.stepping.guided and ledger.problem.guide
        evaluate = ledger.evaluate_guide if guided else ledger.evaluate
        objective = evaluate(state.x, y)
        return self._level.booked(Unrolled(state, objective, dict(ledger.parts), {}, seen), horizon)

    def plain_steps(self, state: State, y: Values) -> tuple[State, bool]:
        """The steps between two outer steps, and whether any fitted. They join the next sample."""
        count = min(self.stepping.coast, self.ledger.steps_left)
        for _ in range(count):
            state, _ = self.ledger.step(state, y)
        return state, count > 0

    def end(self, unrolled: Unrolled) -> None:
        """End a round. If `F` and `y` stagnate, the horizon may grow."""
        self.annealing.observe(unrolled.objective, self.outer.variables, self.inner.spent())

    def close(self) -> None:
        """End the run, with a caveat if it was too short to tune."""
        if self._level.taken < _FEWEST_STEPS and not self.stepping.inner_step_budget:
            self.ledger.caveat = f"it took fewer than {_FEWEST_STEPS} outer steps"

    def _set_up(self) -> tuple[Values, float]:
        """The first hyperparameters and the inner clipping norm."""
        ledger = self.ledger
        stepping = self.stepping
        problem = ledger.problem
        y = ledger.values()
        clip = problem.clip
        if not clip:
            _, seen = ledger.step(ledger.begin(), y)
            clip = CLIP_FACTOR * seen.gradient_norm
        rate = ledger.space[ledger.space.step]
        if rate.start is None and stepping.paced and rate.usual:
            y = ledger.values({"lr": rate.clip(rate.usual)})
        elif rate.start is None:
            horizon, _ = stepping.horizons(problem)
            reserve = stepping.first_step(problem)
            y = ledger.values({"lr": probe_learning_rate(ledger, y, horizon, reserve)})
        ledger.end_setup()
        return y, clip
