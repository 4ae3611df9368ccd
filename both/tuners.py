"""The methods `both` and `both-plus`: their options, and the one place that translates them."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from both import loop
from both.annealing import Annealing
from both.inner import State
from both.ledger import Ledger
from both.method import Method
from both.optimizers.adam import RESPONSIVE
from both.optimizers.clipping import CLIP_FACTOR
from both.outer import OuterOptimizer
from both.plus import ignoring
from both.plus.elementwise import Elementwise
from both.plus.lagrangian import augment
from both.plus.limited import Limited
from both.plus.plain import PlainSteps
from both.plus.relative import RelativeSteps
from both.plus.scalar import Scalar
from both.probe import probe_learning_rate
from both.problem import Problem, prices, rules
from both.space import Values
from both.unrolling import Differentiate, InnerLevel

Idea = Literal["continuation", "erosion", "shift", "reserve", "multipliers"]
Algorithm = Callable[[State, InnerLevel, OuterOptimizer, Annealing], None]

_FEWEST_STEPS = 20


class Both(Method):
    """Bilevel Optimization of Topology and Hyperparameters (Sanu, Aragón and Bessa).

    Each outer step takes `t` inner steps of Adam from where the last ended, differentiates the
    outer objective through them, and moves the hyperparameters by one step of Adam:

        x[j + 1] = Adam(x[j], clip(grad f(stop_gradient(x[j]), y)), y["lr"]),  j < t
        y <- project(Adam(y, clip(dF(x[t], y) / dy), outer_lr))

    The defaults are Algorithm 1 of the paper, arXiv:2609.21758. The options from `keep_moments` on
    depart from it, and lead to the algorithms of `both-plus`.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(16, 8))
        >>> result = both.run(problem, both.Both(outer_lr=0.05), budget=100)
        >>> result.history["inner_steps"].iloc[0].item()
        2
    """

    name: ClassVar[str] = "both"

    outer_lr: PositiveFloat | None = None
    """The outer learning rate; by default the paper's for the problem."""
    first_horizon: PositiveInt | None = None
    """Inner steps per outer step at first; by default the paper's for the problem."""
    last_horizon: PositiveInt | None = None
    """The longest horizon. Equal to the first, it switches annealing off."""
    warm_start: bool = True
    """Go on from the last design. If false, each outer step begins at the starting design."""
    exact: bool = False
    """Keep the Hessian terms that the pseudo first-order hypergradient drops."""
    inner_step_budget: PositiveInt | None = None
    """Anneal over this many inner steps and stop there, as the paper does on SMD-1."""

    keep_moments: bool = False
    """Keep the inner optimizer's memory from one outer step to the next."""
    unit_gradients: bool = False
    """Give the inner Adam gradients of norm 1, and a shorter memory."""
    relative_steps: bool = False
    """Take outer steps in shares of each hyperparameter's logarithmic range."""
    guided: bool = False
    """Steer by the problem's surrogate objective, its `guide`, in place of F."""
    paced: bool = False
    """Never run ahead of the problem's usual continuation, and begin at its usual learning rate."""
    scheduled: bool = False
    """Follow the problem's usual ramps, and let the hypergradient correct them."""
    augmented: bool = False
    """Treat constraints as inequalities, by an augmented Lagrangian with a multiplier each."""
    coast: NonNegativeInt = 0
    """Plain inner steps, at half the price, between outer steps."""
    rehearsal: float = Field(default=0.0, ge=0, lt=0.5)
    """The share of the budget in which to tune fast. After one, two and three such shares, the
    design starts again if a hyperparameter has moved far."""
    thresholded: bool = False
    """Steer by F of the black and white design, where the problem offers it, with hyperparameters
    for each element, and hand that design in. It needs `guided` and `paced`, and no `rehearsal`."""
    passes: int = Field(default=2, ge=1, le=2)
    """With `thresholded`: the most continuations to run, each with 800 solves or more."""
    steer: Literal["hypergradient", "ramps"] = "hypergradient"
    """What moves the hyperparameters. `ramps` is a control, which takes more steps instead."""
    without: tuple[Idea, ...] = ()
    """With `thresholded`: ideas to leave out, for an ablation. Their values stay at the start."""

    def skip_reason(self, problem: Problem) -> str | None:
        form = problem.thresholded and problem.thresholded(problem)
        if problem.constrained and problem.guide and form and not self.guided:
            return "under a limit, the thresholded F has no derivative; write guided = true"
        return None

    def prepare(self, problem: Problem) -> Problem:
        problem = self._form(problem) or problem
        return augment(problem) if self.augmented else problem

    def run(self, ledger: Ledger, seed: int) -> None:
        problem = ledger.problem
        y, clip = self._set_up(ledger)
        responsive = self.unit_gradients and problem.optimizer is None
        first = ledger.begin(ledger.x0, clip, RESPONSIVE if responsive else None)
        published = partial(ledger.hypergradient, exact=self.exact, guided=self.guided)
        differentiate = self.differentiating(ledger, published)
        level = InnerLevel(
            ledger,
            first,
            differentiate,
            warm=self.warm_start,
            keeps_memory=self.keep_moments or rules(problem).keeps_memory,
            most_steps=self.inner_step_budget,
        )
        kind = RelativeSteps if self.relative_steps else OuterOptimizer
        outer = kind(ledger.space, y, self.outer_lr or problem.outer_lr, problem.clip)
        annealing = Annealing(*self._horizons(problem), self.inner_step_budget or ledger.remaining)
        inner = self.attach(level, first, self.warm_start, annealing.last)
        self._algorithm(level)(first, inner, outer, annealing)
        if level.taken < _FEWEST_STEPS and not self.inner_step_budget:
            ledger.caveat = f"it took fewer than {_FEWEST_STEPS} outer steps"

    def _algorithm(self, level: InnerLevel) -> Algorithm:
        """The published loop, or the algorithm of `both-plus` that suits options and problem."""
        ledger, space, steers = level.ledger, level.ledger.space, self.steer == "hypergradient"
        plain = PlainSteps(level, self.coast, self.guided)
        if not self._form(ledger.problem):
            safeguards = self.guided, self.paced, self.scheduled, self.rehearsal
            if steers and not (self.coast or any(safeguards)):
                return loop.optimize
            return Scalar(ledger, plain, steers, *safeguards).optimize
        fields = [name for name in space.tuned if name not in self.without]
        ramped = [name for name in space.hyperparameters if name not in space.tuned]
        if "continuation" in self.without:
            ramped = []
        if ledger.problem.constrained:
            return Limited(ledger, plain, ramped, self.start, self.without).optimize
        ramped, steered = (ramped, fields) if steers else (ramped + fields, [])
        return Elementwise(
            ledger, plain, ramped, self.start, steered, self.relative_steps, self.passes
        ).optimize

    def _form(self, problem: Problem) -> Problem | None:
        """The thresholded form, if there is one and the options that it builds on are on."""
        wanted = self.thresholded and self.guided and self.paced and not self.rehearsal
        if wanted and problem.thresholded and (self.augmented or not problem.constrained):
            return problem.thresholded(problem)
        return None

    def differentiating(self, ledger: Ledger, published: Differentiate) -> Differentiate:
        """For a subclass to override: the function that gives an outer step's hypergradient."""
        return published

    def attach(self, level: InnerLevel, first: State, warm: bool, longest: int) -> InnerLevel:
        """For a subclass to override: the inner level, with `fits`, `spent`, `begin`, `unroll`."""
        return level

    def effective_start(self, problem: Problem) -> dict[str, float]:
        start = super().effective_start(problem)
        return ignoring.effective_start(self, problem, self._form(problem), start)

    def ignored(self, problem: Problem) -> dict[str, str]:
        form, (_, longest) = self._form(problem), self._horizons(problem)
        starts = {} if form else ignoring.moved_starts(self, problem)
        return starts | ignoring.idle_options(self, problem, form, longest)

    def minimum_budget(self, problem: Problem) -> int:
        clipping_norm = 0 if problem.clip else prices(problem).gradient
        return clipping_norm + self._first_step(problem)

    def _first_step(self, problem: Problem) -> int:
        horizon, _ = self._horizons(problem)
        evaluation = prices(problem).value if self.guided else 0
        return prices(problem).hypergradient(horizon) + evaluation

    def _horizons(self, problem: Problem) -> tuple[int, int]:
        first, last = problem.horizons
        first = self.first_horizon or min(first, self.last_horizon or first)
        return first, self.last_horizon or max(first, last)

    def _set_up(self, ledger: Ledger) -> tuple[Values, float]:
        """The first hyperparameters and the inner clipping norm."""
        problem, y = ledger.problem, ledger.values()
        if not (clip := problem.clip):
            _, seen = ledger.step(ledger.begin(), y)
            clip = CLIP_FACTOR * seen.gradient_norm
        rate = ledger.space[ledger.space.step]
        if rate.start is None and self.paced and rate.usual:
            y = ledger.values({"lr": rate.clip(rate.usual)})
        elif rate.start is None:
            (horizon, _), reserve = self._horizons(problem), self._first_step(problem)
            y = ledger.values({"lr": probe_learning_rate(ledger, y, horizon, reserve)})
        ledger.end_setup()
        return y, clip

    def model_post_init(self, context: object) -> None:
        if self.augmented and not self.guided:
            raise ValueError("augmented needs guided, as the guide updates the multipliers")
        if self.first_horizon and self.last_horizon and self.first_horizon > self.last_horizon:
            raise ValueError("first_horizon must not be above last_horizon")


class BothPlus(Both):
    """BOTH along a fixed continuation, tuning each element by the black and white design.

    It has the options of `both` with other defaults, which are the same on every problem. They
    choose one algorithm for a given volume, one for a limit, and one for problems with no mesh.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(16, 8))
        >>> both.run(problem, both.BothPlus(), budget=100).scores["grayness"]
        0.0
    """

    name: ClassVar[str] = "both-plus"
    revision: ClassVar[int] = 2

    outer_lr: PositiveFloat | None = 0.04
    first_horizon: PositiveInt | None = 1
    last_horizon: PositiveInt | None = 1
    keep_moments: bool = True
    unit_gradients: bool = True
    relative_steps: bool = True
    guided: bool = True
    paced: bool = True
    augmented: bool = True
    thresholded: bool = True
    coast: NonNegativeInt = 2
    rehearsal: float = Field(default=0.0, ge=0, lt=0.5)
