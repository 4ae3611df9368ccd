"""BOTH: Algorithm 1 of the paper."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from both.annealing import Annealing
from both.changes import Changed, Changes
from both.hypergradient import Unrolled
from both.inner import CLIP_FACTOR
from both.ledger import DivergedError, Ledger
from both.outer import OuterOptimizer
from both.probe import probe_learning_rate
from both.problem import Problem
from both.space import Values


class Both(Changes):
    """Bilevel Optimization of Topology and Hyperparameters (Sanu, Aragón and Bessa).

    Each outer step takes `t` inner steps of Adam from where the last ended, differentiates the
    outer objective through them, and moves the hyperparameters by one step of Adam. The defaults
    are the algorithm as published.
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
        problem = ledger.problem
        y, clip = self._set_up(ledger)
        outer = OuterOptimizer(ledger.space, y, problem.clip, self.relative_steps)
        budget, spent = self.inner_step_budget or ledger.remaining, 0
        annealing = Annealing(*self._horizons(problem), budget)
        # With the default options, `changed` only starts Adam afresh and passes the rest through.
        changed = Changed(self, ledger, outer, clip, self._horizons(problem)[1])
        state = changed.begin(ledger.x0)
        while changed.fits(horizon := annealing.horizon) and spent + horizon <= budget:
            charged = ledger.charged
            if not self.warm_start:
                state = changed.begin(ledger.x0)
            elif not self.keep_moments:
                state = changed.begin(state.x)
            state = changed.before_step(state)
            unrolled = ledger.hypergradient(state, outer.y, horizon, self.exact, self.guided)
            _require_finite(unrolled)
            state = changed.after_step(unrolled)
            spent += horizon if self.inner_step_budget else ledger.charged - charged
            annealing.observe(unrolled.objective, outer.variables, spent)
            outer.update(unrolled.gradient, changed.rate(self.outer_lr or problem.outer_lr))

    def minimum_budget(self, problem: Problem) -> int:
        clipping_norm = 0 if problem.clip else 2
        return (
            clipping_norm + 4 * self._horizons(problem)[0] + 2 + self.guided
        ) * problem.load_cases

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
            horizon = self._horizons(problem)[0]
            one_step = (4 * horizon + 2 + self.guided) * problem.load_cases
            y = ledger.values({"lr": probe_learning_rate(ledger, y, horizon, reserve=one_step)})
        ledger.end_setup()
        return y, clip

    def model_post_init(self, context: object) -> None:
        super().model_post_init(context)
        if self.first_horizon and self.last_horizon and self.first_horizon > self.last_horizon:
            raise ValueError("first_horizon must not be above last_horizon")


def _require_finite(unrolled: Unrolled) -> None:
    if not np.isfinite(unrolled.objective):
        raise DivergedError("the outer objective is not finite")
    for name, derivative in unrolled.gradient.items():
        if not np.all(np.isfinite(derivative)):
            raise DivergedError(f"the hypergradient of '{name}' is not finite")
