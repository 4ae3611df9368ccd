"""The methods `both` and `both-plus`: their released flags, and what those stand for.

This is the adapter from the flags to the algorithms in `plus/` and `both/bilevel/loop.py`.
`ignored_flags.py` is its other half, and says which flags change nothing on a problem.
"""

from functools import partial
from typing import ClassVar, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from both.accounting.ledger import Ledger
from both.bilevel import loop
from both.bilevel.inner import State
from both.bilevel.rounds import Rounds, Stepping
from both.bilevel.unrolling import Differentiate, InnerLevel
from both.method import Method
from both.methods.ignored_flags import ignored_flags
from both.methods.plus.base import Algorithm, thresholded
from both.methods.plus.elementwise import Elementwise
from both.methods.plus.limited import Limited
from both.methods.plus.scalar import Scalar
from both.problem import Problem

Idea = Literal["continuation", "erosion", "shift", "reserve", "multipliers"]

_PACING_REVISION = 2
"""The revision of the limits within which the scalar tuner is paced."""


class Both(Method):
    """Bilevel Optimization of Topology and Hyperparameters (Sanu, Aragón and Bessa).

    Each outer step takes `t` inner steps of Adam from where the last ended, differentiates the
    outer objective through them, and moves the hyperparameters by one step of Adam::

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
    """The most continuations to run with `thresholded`. Each has 800 solves or more."""
    steer: Literal["hypergradient", "ramps"] = "hypergradient"
    """What moves the hyperparameters. `ramps` follows those, the erosion's too, with more steps."""
    without: tuple[Idea, ...] = ()
    """Ideas of `thresholded` to leave out, for an ablation. Their values stay at the start."""

    def run(self, ledger: Ledger, seed: int) -> None:
        chosen = algorithm(self, ledger.problem)
        if not isinstance(chosen, Algorithm):  # under a limit it takes no outer steps
            chosen.run(ledger, seed)
            return
        rounds = Rounds(ledger, Stepping.of(self), partial(self.differentiating, ledger))
        first = rounds.first
        annealing = rounds.annealing
        rounds.inner = self.attach(rounds.inner, first, self.warm_start, annealing.last)
        if _departs_from_the_published_loop(self):
            chosen.optimize(rounds)
        else:
            loop.optimize(first, rounds.inner, rounds.outer, annealing)
        rounds.close()

    def differentiating(self, ledger: Ledger, published: Differentiate) -> Differentiate:
        """For a subclass to override: the function that gives an outer step's hypergradient."""
        return published

    def attach(self, level: InnerLevel, first: State, warm: bool, longest: int) -> InnerLevel:
        """For a subclass to override: the inner level, with `fits`, `spent`, `begin`, `unroll`."""
        return level

    def skip_reason(self, problem: Problem) -> str | None:
        return algorithm(self, problem).skip_reason(problem)

    def prepare(self, problem: Problem) -> Problem:
        return algorithm(self, problem).prepare(problem)

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return algorithm(self, problem).effective_start(problem)

    def ignored(self, problem: Problem) -> dict[str, str]:
        chosen = algorithm(self, problem)
        runs_thresholded = not isinstance(chosen, Scalar)
        return chosen.ignored(problem) | ignored_flags(self, problem, runs_thresholded)

    def minimum_budget(self, problem: Problem) -> int:
        return Stepping.of(self).minimum_budget(problem)

    def revisions(self, problem: Problem) -> dict[str, int]:
        revisions = super().revisions(problem)
        # The scalar tuner's limits follow the usual schedule, which a truss has on one scale only.
        scalar = isinstance(algorithm(self, problem), Scalar)
        if scalar and self.paced and not problem.capabilities.bars:
            return revisions | {"pacing": _PACING_REVISION}
        return revisions

    def model_post_init(self, context: object) -> None:
        if self.augmented and not self.guided:
            raise ValueError("augmented needs guided, as the guide updates the multipliers")
        if self.first_horizon and self.last_horizon and self.first_horizon > self.last_horizon:
            raise ValueError("first_horizon must not be above last_horizon")


class BothPlus(Both):
    """BOTH along a fixed continuation, tuning each element by the black and white design.

    It has the options of `both` with other defaults, which are the same on every problem. They
    choose `elementwise` at a given volume, and `scalar` with no mesh. Under a limit it is the usual
    schedule with `multipliers = true`.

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


def algorithm(flags: Both, problem: Problem) -> Method:
    """The method that these flags stand for on `problem`, with those of them that it has."""
    kind: type[Method]
    if not _runs_thresholded(flags, problem):
        kind = Scalar
    elif problem.constrained:
        kind = Limited
    else:
        kind = Elementwise
    options = {name: value for name, value in flags if name in kind.model_fields}
    return kind.model_construct(**options)


def _runs_thresholded(flags: Both, problem: Problem) -> bool:
    """Whether the flags ask for the black and white design, and the problem offers it."""
    if not (flags.thresholded and flags.guided and flags.paced) or flags.rehearsal:
        return False
    if problem.constrained and not flags.augmented:
        return False
    return thresholded(problem) is not None


def _departs_from_the_published_loop(flags: Both) -> bool:
    """Whether a flag needs more than Algorithm 1 with other optimizers."""
    safeguards = (flags.coast, flags.guided, flags.paced, flags.scheduled, flags.rehearsal)
    return any(safeguards) or flags.steer == "ramps"
