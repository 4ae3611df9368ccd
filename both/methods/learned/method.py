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
from both.topopt.density.spaces import LEAST_RADIUS

_PASS_STEPS = 40
"""A run has `n` passes once each can have `n` times so many steps."""
_LOOKS_FROM = 0.55
"""The share of a pass from which it looks at the cut design."""
_LOOKS_EVERY = 3
"""The steps between two looks."""
_TOLERATED = 0.02
"""How much worse than the gray design the cut one may be, before members are thickened."""
_MORE_EROSION = 0.03
"""What the erosion then rises by."""
_RIDGE = 0.7
"""The shift of an element, over how far it stands above its surroundings."""
_KEPT_DEVIATION = 1.5
"""The standard deviation of the logits of a design that is softened for another pass."""
_NOISE = 0.7
"""That of the noise which is added to them."""
_GRAIN = 3
"""The length, in elements, over which that noise is smooth."""
_RESUMED_AT = 0.2
"""The share of the schedule from which such a pass follows it."""
_TRIMS_FROM = 0.87
"""The share of a run under a stress limit from which it trims."""
_LEARNING_BUDGETS = {"compliance": 60_000, "heat": 30_000, "mechanism": 30_000, "stress": 330_000}
"""By family, the budget of solves with which its shipped schedule was learned."""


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
                "it needs a shipped or simulated problem on a mesh, and at a given volume one "
                "without buckling"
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
        ideas = _ideas(ledger.problem) - set(self.without)
        state = ledger.begin(x)
        y = ledger.values()
        end = ledger.charged + solves
        least = ledger.prices.sample(1)
        steps_since_look = 0
        progress = begin
        while end - ledger.charged >= least:
            progress = 1 - (1 - begin) * (end - ledger.charged) / solves
            y = y | schedule.at(progress, ledger.space, self.start)
            state, seen = ledger.step(state, y, check=False)
            steps_since_look += 1
            due = "looks" in ideas and progress >= _LOOKS_FROM and steps_since_look >= _LOOKS_EVERY
            if due or end - ledger.charged < least:
                steps_since_look = 0
                ridges = _ridges(ledger.problem, state.x, y) if "ridges" in ideas else {}
                loss = ledger.evaluate(state.x, y | ridges) - seen.value
                # The cut design is worse than the gray one, so members must grow thicker.
                if "erosion" in ideas and loss > _TOLERATED:
                    y = y | {"erosion": ledger.space["erosion"].clip(y["erosion"] + _MORE_EROSION)}
        if self._follows_the_user:
            ledger.caveat = stopped_short(schedule, progress, ledger.space)

    def _under_a_limit(self, ledger: Ledger, schedule: Schedule) -> None:
        descent = Descent.on(ledger)
        trims = "trimming" in _ideas(ledger.problem) - set(self.without)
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


def _ideas(problem: Problem) -> set[str]:
    """Those that it uses on `problem`."""
    offers = problem.capabilities
    if offers.limits:
        return {"trimming"} if offers.limits == ("peak stress",) else set()
    thickening = {"erosion", "ridges"} if offers.thickening_helps else set()
    return {"looks", "passes"} | thickening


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


def _ridges(problem: Problem, x: Design, y: Values) -> Values:
    """A shift that lifts the crest of each thin member over the cut. It takes no solve."""
    smooth = problem.capabilities.require_densities().smooth(x, y["rmin"])
    crests = smooth - ndimage.gaussian_filter(smooth, 1, mode="nearest")
    return {"shift": problem.space["shift"].clip(_RIDGE * np.nan_to_num(crests))}
