"""A schedule that was learned on other problems, with a cure for members that the cut breaks."""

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
from both.methods.learned.trimming import trim
from both.methods.plus.base import thresholded
from both.methods.plus.limited import too_short
from both.problem import Design, Problem, rules
from both.schedule import Schedule, ramps
from both.space import Space, Values
from both.topopt.density.builder import with_multipliers

_PASS_STEPS = 40
"""A run has `n` passes once each can have `n` times so many steps."""
_LOOKS_FROM, _LOOKS_EVERY = 0.55, 3
_TOLERATED, _MORE_EROSION = 0.02, 0.03
_RIDGE = 0.7
_KEPT, _NOISE, _GRAIN, _RESUMED_AT = 1.5, 0.7, 3, 0.2
_TRIMS_FROM = 0.87
_LEAST_RADIUS = 1.5
"""The lower bound of `rmin` on a problem with no `min_width`, for which schedules are written."""


class Learned(Method):
    """A schedule that BOTH learned on training draws. It looks at its cut design, and reacts.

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
    """In place of the shipped schedule, the usual one or a file. Its erosion is not used, and its
    radius is scaled to end where the problem's usual ramp does."""
    without: tuple[Literal["looks", "erosion", "ridges", "passes", "trimming"], ...] = ()
    """Ideas to leave out, for an ablation. With no looks, the erosion has nothing to react to."""

    def skip_reason(self, problem: Problem) -> str | None:
        offers = problem.capabilities
        if not offers.family or not thresholded(problem):
            return (
                "it needs a shipped problem on a mesh, and at a given volume one without buckling"
            )
        if rules(problem).published or not offers.adam_on_pixels:
            return 'its schedules are for pixels, Adam and protocol = "practice"'
        return None

    def prepare(self, problem: Problem) -> Problem:
        if problem.capabilities.limits:
            form = with_multipliers(problem)
        else:
            form = thresholded(problem) or problem
        form.space.require("follow", self._given(form).knots)
        if self._follows_the_user:
            _check_bounds(self._given(form), form.space)
        return form

    def effective_start(self, problem: Problem) -> dict[str, float]:
        return {name: value for name, value in self.start.items() if name in problem.space}

    def ignored(self, problem: Problem) -> dict[str, str]:
        idle = ", ".join(sorted(set(self.without) - _ideas(problem)))
        return {"without": f"on this problem it does not use {idle}; remove it"} if idle else {}

    def run(self, ledger: Ledger, seed: int) -> None:
        schedule, steps = self._fitted(ledger), ledger.budget // ledger.prices.gradient
        if ledger.problem.capabilities.limits:
            return self._under_a_limit(ledger, schedule)
        passes = 1 if "passes" in self.without else max(math.isqrt(steps // _PASS_STEPS), 1)
        for index in range(passes):
            solves = ledger.remaining // (passes - index)
            if index >= 2 and ledger.best:
                self._pass(ledger, solves, schedule, _softened(ledger.best.x, index), _RESUMED_AT)
            else:
                self._pass(ledger, solves, _bolder(schedule) if index else schedule, ledger.x0, 0)

    def _pass(
        self, ledger: Ledger, solves: int, schedule: Schedule, x: Design, begin: float
    ) -> None:
        """Follow `schedule` from the share `begin` on."""
        state, y, end, unseen = ledger.begin(x), ledger.values(), ledger.charged + solves, 0
        least = ledger.prices.sample(1)
        progress = begin
        while end - ledger.charged >= least:
            progress = 1 - (1 - begin) * (end - ledger.charged) / solves
            y = y | schedule.at(progress, ledger.space, self.start)
            (state, seen), unseen = ledger.step(state, y, check=False), unseen + 1
            due = progress >= _LOOKS_FROM and unseen >= _LOOKS_EVERY and "looks" not in self.without
            if due or end - ledger.charged < least:
                ridges = {} if "ridges" in self.without else _ridges(ledger.problem, state.x, y)
                loss, unseen = ledger.evaluate(state.x, y | ridges) - seen.value, 0
                # The cut design is worse than the gray one, so members must grow thicker.
                if loss > _TOLERATED and "erosion" not in self.without:
                    y = y | {"erosion": ledger.space["erosion"].clip(y["erosion"] + _MORE_EROSION)}
        if self._follows_the_user:
            ledger.caveat = stopped_short(schedule, progress, ledger.space)

    def _under_a_limit(self, ledger: Ledger, schedule: Schedule) -> None:
        descent, trims = Descent.on(ledger), _ideas(ledger.problem) - set(self.without)
        progress = 0.0
        while not (descent.spent or (trims and descent.progress >= _TRIMS_FROM)):
            progress = descent.progress
            descent.step(schedule.at(progress, ledger.space, self.start))
        descent.evaluate()
        ledger.caveat = too_short(ledger)
        # Trimming cuts a schedule short by design, whatever the budget.
        if self._follows_the_user and not (trims or ledger.caveat):
            ledger.caveat = stopped_short(schedule, progress, ledger.space)
        if trims and ledger.best:
            trim(ledger, ledger.best.x, ledger.best.y)

    @property
    def _follows_the_user(self) -> bool:
        return isinstance(self.follow, Path | Schedule)

    def _given(self, problem: Problem) -> Schedule:
        if self.follow == "usual":
            return ramps(problem.space, problem.space.ramped)
        if isinstance(self.follow, Schedule):
            return self.follow
        shipped = Path(__file__).with_name(f"{problem.capabilities.family}.toml")
        return Schedule.load(self.follow or shipped)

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
            entry = replace(entry, lower=min(entry.lower, _LEAST_RADIUS))
        for _, value in knots:
            entry.check(name, value)


def _ideas(problem: Problem) -> set[str]:
    """Those that it uses on `problem`."""
    offers = problem.capabilities
    if offers.limits:
        return {"trimming"} if offers.limits == ("peak stress",) else set()
    return {"looks", "erosion", "ridges", "passes"}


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
    return _KEPT * (x - x.mean()) / (x.std() or 1) + _NOISE * noise / (noise.std() or 1)


def _ridges(problem: Problem, x: Design, y: Values) -> Values:
    """A shift that lifts the crest of each thin member over the cut. It takes no solve."""
    smooth = problem.capabilities.require_densities().smooth(x, y["rmin"])
    crests = smooth - ndimage.gaussian_filter(smooth, 1, mode="nearest")
    return {"shift": problem.space["shift"].clip(_RIDGE * np.nan_to_num(crests))}
