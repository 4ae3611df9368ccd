"""A schedule that was learned on other problems, and restarts, over a problem that mends."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import InstanceOf
from scipy import ndimage

from both.accounting.ledger import Ledger
from both.driving.descent import Descent
from both.method import Method
from both.methods.following import stopped_short
from both.methods.plus.base import thresholded
from both.methods.plus.limited import too_short
from both.problem import Design, Problem, rules
from both.schedule import Schedule, ramps
from both.space import Space
from both.topopt.density.builder import with_mending
from both.topopt.density.spaces import LEAST_RADIUS

_PASS_STEPS = 40
"""A run has `n` passes once each can have `n` times so many steps."""
_KEPT_DEVIATION = 1.5
"""The standard deviation of the logits of a design that is softened for another pass."""
_NOISE = 0.7
"""That of the noise which is added to them."""
_GRAIN = 3
"""The length, in elements, over which that noise is smooth."""
_RESUMED_AT = 0.2
"""The share of the schedule from which such a pass follows it."""
_LEARNING_BUDGETS = {"compliance": 60_000, "heat": 30_000, "mechanism": 30_000, "stress": 330_000}
"""By family, the budget of solves with which its shipped schedule was learned."""


class Learned(Method):
    """A schedule that BOTH learned on training draws, with the mending of `mending = true`.

    The budget goes into passes. The first follows the schedule, the second is led to another
    layout, and each later one softens the best design so far and sharpens it again.

    Under a limit it follows a schedule that CMA-ES learned, once. If stress is the only limit, the
    last solves go into trimming the black and white part.

    Examples:
        >>> problem = both.catalogue("mbb_beam", mesh=(24, 8))
        >>> both.run(problem, both.Learned(), budget=100).scores["usable"]
        True
    """

    name: ClassVar[str] = "learned"

    follow: Literal["usual"] | Path | InstanceOf[Schedule] | None = None
    """In place of the shipped schedule, the usual one or a file. Its radius is scaled to end where
    the problem's usual ramp does. Its erosion is used only if the problem itself has `mending`."""
    without: tuple[Literal["looks", "erosion", "ridges", "passes", "trimming"], ...] = ()
    """Ideas to leave out, for an ablation. With no looks, the erosion has nothing to react to."""

    def skip_reason(self, problem: Problem) -> str | None:
        offers = problem.capabilities
        if not offers.family or not thresholded(problem):
            return (
                "it needs a shipped or simulated problem on a mesh, and at a given volume one "
                "without buckling"
            )
        if rules(problem).published or not offers.adam_on_pixels:
            return 'its schedules are for pixels, Adam and protocol = "practice"'
        return None

    def prepare(self, problem: Problem) -> Problem:
        remedies = problem.capabilities.require_densities().remedies
        form = with_mending(problem, remedies - set(self.without))
        form.space.require("follow", self._given(form).knots)
        if self._follows_the_user:
            _check_bounds(self._given(form), form.space)
        return form

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {name: value for name, value in self.start.items() if name in problem.space}

    def ignored(self, problem: Problem) -> dict[str, str]:
        offers = problem.capabilities
        ideas = offers.require_densities().remedies | (set() if offers.limits else {"passes"})
        idle = ", ".join(sorted(set(self.without) - ideas))
        return {"without": f"on this problem it does not use {idle}; remove it"} if idle else {}

    def learning_solves(self, problem: Problem) -> int | None:
        if self._follows_the_user:
            return None
        return 0 if self.follow else _LEARNING_BUDGETS.get(problem.capabilities.family or "")

    def run(self, ledger: Ledger, seed: int) -> None:
        schedule = self._fitted(ledger)
        steps = ledger.budget // ledger.prices.gradient
        if ledger.problem.capabilities.limits:
            return self._under_a_limit(ledger, schedule)
        passes = 1 if "passes" in self.without else max(math.isqrt(steps // _PASS_STEPS), 1)
        for index in range(passes):
            solves = ledger.remaining // (passes - index)
            if index >= 2 and ledger.best:
                self.run_pass(
                    ledger, solves, schedule, _softened(ledger.best.x, index), _RESUMED_AT
                )
            else:
                self.run_pass(
                    ledger, solves, _bolder(schedule) if index else schedule, ledger.x0, 0
                )

    def run_pass(
        self, ledger: Ledger, solves: int, schedule: Schedule, x: Design, begin: float
    ) -> None:
        """Spend `solves` on following `schedule` from the design `x` and the share `begin` on."""
        state = ledger.planned(ledger.begin(x), solves, begin)
        y = ledger.values()
        end = ledger.charged + solves
        least = ledger.prices.sample(1)
        progress = begin
        while end - ledger.charged >= least:
            progress = 1 - (1 - begin) * (end - ledger.charged) / solves
            y = y | schedule.at(progress, ledger.space, self.start)
            state, _ = ledger.step(state, y, check=False)
            if end - ledger.charged < least:
                ledger.evaluate(state.x, y)
        if self._follows_the_user:
            ledger.caveat = stopped_short(schedule, progress, ledger.space)

    def _under_a_limit(self, ledger: Ledger, schedule: Schedule) -> None:
        descent = Descent.on(ledger)
        progress = 0.0
        while not descent.spent:
            progress = descent.progress
            descent.step(schedule.at(progress, ledger.space, self.start))
        descent.evaluate()
        ledger.caveat = too_short(ledger)
        # Trimming cuts a schedule short by design, whatever the budget.
        trims = "trimming" in ledger.problem.capabilities.mending
        if self._follows_the_user and not (trims or ledger.caveat):
            ledger.caveat = stopped_short(schedule, progress, ledger.space)

    @property
    def _follows_the_user(self) -> bool:
        return isinstance(self.follow, Path | Schedule)

    def _given(self, problem: Problem) -> Schedule:
        if self.follow == "usual":
            return ramps(problem.space, problem.space.ramped)
        if isinstance(self.follow, Schedule):
            return self.follow
        if self.follow:
            return Schedule.load(self.follow)
        # The hyperparameters of a user's material are not in it, and keep their usual ramps.
        shipped = Schedule.load(Path(__file__).with_name(f"{problem.capabilities.family}.toml"))
        usual = Schedule.usual(problem)
        known = {name: knots for name, knots in shipped.knots.items() if name in problem.space}
        return Schedule({**usual.knots, **known})

    def _fitted(self, ledger: Ledger) -> Schedule:
        """What the problem lets a schedule move, with the radius scaled to end at its usual end."""
        space = ledger.space
        moving = [name for name in (*space.tuned, *space.scheduled) if not space[name].shape]
        knots = {n: k for n, k in self._given(ledger.problem).knots.items() if n in moving}
        if "rmin" in knots and (usual := space["rmin"].ramp):
            scale = usual[1] / knots["rmin"][-1][1]
            knots["rmin"] = tuple((share, scale * radius) for share, radius in knots["rmin"])
        return Schedule(knots)


def _check_bounds(schedule: Schedule, space: Space) -> None:
    """Raise a `ValueError` for a knot that is out of bounds."""
    for name, knots in schedule.knots.items():
        entry = space[name]
        if name == "rmin":  # it is yet to be scaled up to the problem's `min_width`
            entry = replace(entry, lower=min(entry.lower, LEAST_RADIUS))
        for _, value in knots:
            entry.check(name, value)


def _bolder(schedule: Schedule) -> Schedule:
    """With the last penalty from the start, and a radius that is twice as far from its last."""
    knots: dict[str, Any] = dict(schedule.knots)
    if "penal" in knots:
        knots["penal"] = knots["penal"][-1][1]
    if radii := knots.get("rmin"):
        knots["rmin"] = [(share, 2 * radius - radii[-1][1]) for share, radius in radii]
    return Schedule(knots)


def _softened(x: Design, seed: int) -> np.ndarray:
    """The logits, small enough for members to move again, with some smooth noise."""
    x = np.asarray(x)
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=x.shape), _GRAIN)
    return _KEPT_DEVIATION * (x - x.mean()) / (x.std() or 1) + _NOISE * noise / (noise.std() or 1)
