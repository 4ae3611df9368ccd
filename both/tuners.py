"""The methods `both` and `both-plus`: their options, and setting the loop up from them."""

from functools import partial
from typing import ClassVar

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from both import costs
from both.annealing import Annealing
from both.inner import CLIP_FACTOR, RESPONSIVE
from both.ledger import Ledger
from both.loop import optimize
from both.outer import OuterOptimizer
from both.plus.options import Changes
from both.plus.relative import RelativeSteps
from both.probe import probe_learning_rate
from both.problem import Problem
from both.space import Values
from both.unrolling import Published, Wrapper

_FEWEST_STEPS = 20


class Both(Changes):
    """Bilevel Optimization of Topology and Hyperparameters (Sanu, Aragón and Bessa).

    Each outer step takes `t` inner steps of Adam from where the last ended, differentiates the
    outer objective through them, and moves the hyperparameters by one step of Adam:

        x[j + 1] = Adam(x[j], clip(grad f(stop_gradient(x[j]), y)), y["lr"]),  j < t
        y <- project(Adam(y, clip(dF(x[t], y) / dy), outer_lr))

    The defaults are Algorithm 1 of the paper, arXiv:2609.21758.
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

    def run(self, ledger: Ledger, seed: int) -> None:
        problem, horizons = ledger.problem, self._horizons(ledger.problem)
        y, clip = self._set_up(ledger)
        rate = (self.outer_lr or problem.outer_lr) * (self.steer == "hypergradient")
        optimizer = RelativeSteps if self.relative_steps else OuterOptimizer
        outer = optimizer(ledger.space, y, rate, problem.clip)
        first = ledger.begin(ledger.x0, clip, RESPONSIVE if self.unit_gradients else None)
        unroll = partial(ledger.hypergradient, exact=self.exact, guided=self.guided)
        steer = self.differentiating(ledger, unroll)
        published = Published(ledger, first, steer, self.warm_start, self.inner_step_budget)
        inner = self.attach(Wrapper(published, ledger, outer), first, self.warm_start, horizons[1])
        annealing = Annealing(*horizons, self.inner_step_budget or ledger.remaining)
        optimize(first, inner, outer, annealing)
        if published.taken < _FEWEST_STEPS and not self.inner_step_budget:
            ledger.caveat = f"it took fewer than {_FEWEST_STEPS} outer steps"

    def ignored(self, problem: Problem) -> dict[str, str]:
        practice = problem.protocol == "practice"
        useless = {
            "keep_moments": (not self.warm_start, "a cold start keeps nothing"),
            "outer_lr": (self.steer == "ramps", "the ramps steer in its place"),
            "guided": (
                not (problem.guide or self.augmented or self._form(problem)),
                "the problem has no `guide`",
            ),
            "thresholded": (
                not self._form(problem),
                "it needs a shipped problem on a mesh, `guided`, `paced`, no `rehearsal`, and "
                "under a limit `augmented`",
            ),
            "passes": (
                not self._form(problem) or problem.constrained,
                "it belongs to `thresholded`, on a problem of given volume",
            ),
            "augmented": (not problem.constrained, "the problem names no constraints"),
        }
        defaults = {key: field.default for key, field in type(self).model_fields.items()}
        found = {
            key: f"{cause}; remove it"
            for key, (applies, cause) in useless.items()
            if applies and getattr(self, key) not in (None, False, defaults[key])
        }
        for key in ("keep_moments", "unit_gradients") if practice else ():
            if defaults[key] and not getattr(self, key):
                found[key] = 'protocol "practice" gives all methods one inner optimizer; remove it'
        return super().ignored(problem) | found

    def minimum_budget(self, problem: Problem) -> int:
        clipping_norm = 0 if problem.clip else costs.GRADIENT * problem.load_cases
        return clipping_norm + self._first_step(problem)

    def _first_step(self, problem: Problem) -> int:
        cost = costs.hypergradient(self._horizons(problem)[0]) + self.guided * costs.VALUE
        return cost * problem.load_cases

    def _horizons(self, problem: Problem) -> tuple[int, int]:
        first, last = problem.horizons
        first = self.first_horizon or min(first, self.last_horizon or first)
        return first, self.last_horizon or max(first, last)

    def _set_up(self, ledger: Ledger) -> tuple[Values, float]:
        """The first hyperparameters and the inner clipping norm."""
        problem, y = ledger.problem, ledger.values()
        clip = problem.clip or CLIP_FACTOR * ledger.step(ledger.begin(), y)[1].gradient_norm
        rate = ledger.space["lr"]
        if rate.start is None and self.paced and rate.usual:
            y = ledger.values({"lr": rate.clip(rate.usual)})
        elif rate.start is None:
            horizon, reserve = self._horizons(problem)[0], self._first_step(problem)
            y = ledger.values({"lr": probe_learning_rate(ledger, y, horizon, reserve)})
        ledger.end_setup()
        return y, clip

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.first_horizon and self.last_horizon and self.first_horizon > self.last_horizon:
            raise ValueError("first_horizon must not be above last_horizon")


class BothPlus(Both):
    """BOTH along a fixed continuation, tuning each element by the black and white design.

    It is the same loop as `both` with other defaults, which are the same on every problem.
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
