"""Our changes to the published algorithm: the options, and how they wrap the inner level."""

import warnings
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeInt

from both.inner import State
from both.ledger import Ledger
from both.method import Method
from both.options import InputWarning
from both.plus import lagrangian, pacing
from both.plus.coasting import Coasting
from both.plus.feedback import Feedback
from both.plus.local import STEERED_FROM, Local
from both.plus.moments import KeptMoments
from both.plus.passes import Passes
from both.plus.ramps import Ramps
from both.plus.restarts import Restarts
from both.plus.surrogate import Evaluated
from both.plus.unsteered import unsteered
from both.problem import Problem
from both.space import Space
from both.unrolling import Differentiate, InnerLevel, Wrapper


class Changes(Method):
    """The options that depart from the paper. All are off."""

    keep_moments: bool = False
    """Keep the inner Adam's moments from one outer step to the next."""
    unit_gradients: bool = False
    """Give the inner Adam gradients of norm 1, and a shorter memory."""
    relative_steps: bool = False
    """Take outer steps in shares of each hyperparameter's logarithmic range."""
    guided: bool = False
    """Steer by the problem's surrogate objective, its `guide`, in place of F."""
    paced: bool = False
    """Never run ahead of the problem's usual continuation, and begin at its usual learning rate."""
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

    def effective_start(self, problem: Problem) -> dict[str, float]:
        start, space = super().effective_start(problem), problem.space
        if form := self._form(problem):
            first = {n: (e.ramp or [e.start])[0] for n, e in form.space.hyperparameters.items()}
            return {n: v for n, v in self.start.items() if n in space and v != first[n]}
        moved = {name: self._held(space, name, value) for name, value in start.items()}
        usual = {name: self._held(space, name, space[name].start) for name in moved}
        return {n: v for n, v in moved.items() if v is not None and v != usual[n]}

    def ignored(self, problem: Problem) -> dict[str, str]:
        if self._form(problem):
            return {}
        space = problem.space
        moved = [n for n, v in self.start.items() if n in space and self._held(space, n, v) != v]
        cause = "`paced` moves it onto the usual continuation; write paced = false to begin there"
        if self.effective_start(problem) or any(name not in moved for name in self.start):
            for name in moved:
                warnings.warn(f"start.{name}: {cause}", InputWarning, stacklevel=1)
            return {}
        return {f"start.{name}": cause for name in moved}

    def _held(self, space: Space, name: str, value: float | None) -> float | None:
        limits = pacing.limits(space, 0.0, pinned=self.steer == "ramps") if self.paced else {}
        return float(np.clip(value, *limits[name])) if value and name in limits else value

    def model_post_init(self, context: object) -> None:
        if self.augmented and not self.guided:
            raise ValueError("augmented needs guided, as the guide updates the multipliers")

    def prepare(self, problem: Problem) -> Problem:
        problem = self._form(problem) or problem
        return lagrangian.augment(problem) if self.augmented else problem

    def _form(self, problem: Problem) -> Problem | None:
        """The thresholded form, if there is one and the options that it builds on are on."""
        wanted = self.thresholded and self.guided and self.paced and not self.rehearsal
        if wanted and problem.thresholded and (self.augmented or not problem.constrained):
            return problem.thresholded(problem)
        return None

    def differentiating(self, ledger: Ledger, published: Differentiate) -> Differentiate:
        """The hypergradient, or plain steps where it has nothing to steer."""
        return unsteered(ledger, published, self.guided, partial(self._plain, ledger))

    def _plain(self, ledger: Ledger) -> bool:
        form = self._form(ledger.problem)
        if self.steer == "ramps" or (form and form.constrained):
            return True
        return bool(form) and self._passes(ledger).progress() < STEERED_FROM

    def _passes(self, ledger: Ledger) -> Passes:
        """Multipliers take long to settle, so under constraints there is one."""
        return Passes(ledger, 1 if ledger.problem.constrained else self.passes)

    def attach(self, level: Wrapper, first: State, warm: bool, longest: int) -> InnerLevel:
        """The published inner level with the chosen changes around it, innermost first."""
        inner, ledger = level.inner, level.ledger
        around, space = (ledger, level.outer), ledger.space
        if warm and (self.keep_moments or ledger.problem.protocol == "practice"):
            inner = KeptMoments(inner, *around)
        if self._form(ledger.problem):
            passes = self._passes(ledger)
            if ledger.problem.constrained:
                inner = Feedback(lagrangian.Multipliers(inner, *around), *around, passes.progress)
            else:
                inner = Local(inner, *around, self.relative_steps)
            free = space.tuned if self.steer == "hypergradient" else ()
            names = [n for n, e in space.hyperparameters.items() if e.ramp and n not in free]
            inner = Ramps(inner, *around, names, self.start, passes, first)
            return Coasting(
                inner, *around, self.coast, lambda: self._plain(ledger) and ledger.fits(longest)
            )
        watched = [n for n in space.tuned if n != "lr" and not (self.paced and space[n].ramp)]
        inner = restarts = Restarts(inner, *around, self.rehearsal, watched, first)
        if self.paced:
            inner = paced = pacing.Paced(inner, *around, restarts.progress, self.steer == "ramps")
            paced.pace()
        inner = Coasting(lagrangian.Multipliers(inner, *around), *around, self.coast, lambda: True)
        return Evaluated(inner, *around, self.guided, self.coast > 0, longest, restarts.progress)
