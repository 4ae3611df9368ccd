"""Which flags of `both` and `both-plus` change nothing on a problem, and why.

A flag that asks for what the run cannot do is refused. One that is merely without effect gets a
`Notice`. This file and `flags.py` are the only ones that know how the flags combine.
"""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from both.bilevel.rounds import Stepping
from both.methods.plus.base import thresholded
from both.problem import Problem, rules
from both.settings.options import Notice
from both.space import Space

Causes = Iterator[tuple[str, str]]
"""Flags, each with a cause for which it has no effect."""

_THRESHOLDED_NEEDS = (
    "it needs a shipped problem on a mesh, `guided`, `paced`, no `rehearsal`, "
    "and under a limit `augmented`"
)
_COLD_START = "a cold start keeps nothing"
_NO_GUIDE = "the problem has no `guide`"
_NO_RAMP = "no `ramp` applies"
_RAMPS_STEER = "the ramps steer in its place"
_UNCONSTRAINED = "the problem names no constraints"
_ONE_OPTIMIZER = 'protocol "practice" gives all methods one inner optimizer'


def ignored_flags(flags: Any, problem: Problem, runs_thresholded: bool) -> dict[str, str]:
    """The reason for each flag that was given and changes nothing. Its first cause counts.

    Args:
        flags: A `Both`. A flag was given if it is not at its default.
        runs_thresholded: Whether the flags choose an algorithm for the black and white design.
    """
    given = flags.model_dump(exclude_defaults=True)
    reasons: dict[str, str] = {}
    for flag, cause in _refused(flags, problem, runs_thresholded):
        if flag in given:
            reasons.setdefault(flag, f"{cause}; remove it")
    for flag, cause in _noticed(flags, problem, runs_thresholded):
        if flag in given:
            reasons.setdefault(flag, Notice(f"{cause}; remove it"))
    # Even at its default, say so if other flags have switched `thresholded` off.
    if flags.thresholded and thresholded(problem) and not runs_thresholded:
        remedy = "so the scalar tuner runs; write thresholded = false for that"
        reasons.setdefault("thresholded", Notice(f"{_THRESHOLDED_NEEDS}, {remedy}"))
    return reasons


def _refused(flags: Any, problem: Problem, runs_thresholded: bool) -> Causes:
    """The flags that ask for what this run cannot do."""
    if flags.keep_moments and not flags.warm_start:
        yield "keep_moments", _COLD_START
    if rules(problem).keeps_memory:
        if not flags.keep_moments:
            yield "keep_moments", _ONE_OPTIMIZER
        if not flags.unit_gradients:
            yield "unit_gradients", _ONE_OPTIMIZER
    if flags.steer == "ramps" and flags.outer_lr:
        yield "outer_lr", _RAMPS_STEER
    if flags.guided and not _has_guide(flags, problem, runs_thresholded):
        yield "guided", _NO_GUIDE
    if flags.thresholded and not runs_thresholded:
        yield "thresholded", _THRESHOLDED_NEEDS
    if problem.constrained or not runs_thresholded:
        yield "passes", "it belongs to `thresholded`, on a problem of given volume"
    if flags.augmented and not problem.constrained:
        yield "augmented", _UNCONSTRAINED


def _noticed(flags: Any, problem: Problem, runs_thresholded: bool) -> Causes:
    """The flags whose value makes no difference to this run."""
    yield from _of_the_outer_steps(flags, problem, runs_thresholded)
    yield from _of_the_inner_optimizer(flags, problem)
    yield from _of_the_safeguards(flags, problem, runs_thresholded)
    unused = set(flags.without) - _ideas_in_use(flags, problem, runs_thresholded)
    if unused:
        yield "without", f"the algorithm that runs here does not use {', '.join(sorted(unused))}"


def _of_the_outer_steps(flags: Any, problem: Problem, runs_thresholded: bool) -> Causes:
    if runs_thresholded and problem.constrained:
        of_outer_steps = {field.name for field in fields(Stepping)} | {"steer"}
        for flag in sorted(of_outer_steps - {"guided", "paced", "coast"}):
            yield flag, "under a limit it takes no outer steps"
    _, last_horizon = Stepping.of(flags).horizons(problem)
    if flags.steer == "ramps":
        # Restarts and annealing measure how far `y` has moved, on the scale of the outer steps.
        measures_moves = not runs_thresholded and (flags.rehearsal or last_horizon > 1)
        if not measures_moves:
            yield "relative_steps", _RAMPS_STEER
        yield "exact", "the ramps take no hypergradient"
    if last_horizon == 1:
        yield "exact", "a horizon of one step has no Hessian terms"


def _of_the_inner_optimizer(flags: Any, problem: Problem) -> Causes:
    if not flags.warm_start:
        yield "keep_moments", _COLD_START
    if rules(problem).keeps_memory:
        yield "keep_moments", _ONE_OPTIMIZER
        yield "unit_gradients", _ONE_OPTIMIZER
    if problem.optimizer:
        yield "unit_gradients", "the problem brings its own optimizer"


def _of_the_safeguards(flags: Any, problem: Problem, runs_thresholded: bool) -> Causes:
    # Where there is a thresholded form, `guided` and `paced` matter, as they help to choose it.
    has_thresholded_form = thresholded(problem) is not None
    if not has_thresholded_form:
        if not (_has_guide(flags, problem, runs_thresholded) or problem.constrained):
            yield "guided", _NO_GUIDE
        if not _can_be_paced(problem.space):
            yield "paced", _NO_RAMP
    if runs_thresholded:
        yield "scheduled", "the thresholded algorithms always follow the ramps"
    if not problem.space.ramped:
        yield "scheduled", _NO_RAMP
    if flags.guided and not problem.constrained:
        yield "augmented", _UNCONSTRAINED
    if problem.constrained and "mu" not in problem.space:
        yield "augmented", "the problem has no penalty factor 'mu'"
    if not has_thresholded_form:
        yield "thresholded", "the problem has no thresholded form"


def _has_guide(flags: Any, problem: Problem, runs_thresholded: bool) -> bool:
    """Whether the problem has a guide, or the flags give it one."""
    return bool(problem.guide or flags.augmented or runs_thresholded)


def _can_be_paced(space: Space) -> bool:
    """Whether there is a usual learning rate to begin at or stay near, or a ramp to stay behind."""
    rate = space[space.step]
    if rate.usual and (rate.start is None or "lr" in space.tuned):
        return True
    return any(space[name].ramp for name in space.tuned)


def _ideas_in_use(flags: Any, problem: Problem, runs_thresholded: bool) -> set[str]:
    """What `without` can leave out of the algorithm that runs."""
    if not runs_thresholded:
        return set()
    if problem.constrained:
        return {"continuation", "multipliers", "reserve", "shift"}
    if flags.steer == "ramps":
        return {"continuation", "erosion"}
    return {"continuation", "erosion", "shift"}
