"""Which of the `options` of a `Both` change nothing on a problem, whose thresholded `form` it
uses if that is given."""

from typing import Any

import numpy as np

from both.options import Notice
from both.plus.ramps import limits
from both.problem import Problem, rules
from both.space import Space

_NEEDS = (
    "a shipped problem on a mesh, `guided`, `paced`, no `rehearsal`, and under a limit `augmented`"
)
_COLD = "a cold start keeps nothing"
_NO_GUIDE = "the problem has no `guide`"
_UNCONSTRAINED = "the problem names no constraints"
_ONE_OPTIMIZER = 'protocol "practice" gives all methods one inner optimizer'


def idle_options(
    options: Any, problem: Problem, form: Problem | None, longest: int
) -> dict[str, str]:
    """The reason for each. What a release let pass is a `Notice`, so that suites still run."""
    space, shared, ramps = problem.space, rules(problem).keeps_memory, options.steer == "ramps"
    offered = problem.thresholded and problem.thresholded(problem)
    limited = form and problem.constrained
    guideless = not (problem.guide or options.augmented or form)
    refused = [
        ("keep_moments", options.keep_moments and not options.warm_start, _COLD),
        ("keep_moments", shared and not options.keep_moments, _ONE_OPTIMIZER),
        ("unit_gradients", shared and not options.unit_gradients, _ONE_OPTIMIZER),
        ("outer_lr", ramps and options.outer_lr, "the ramps steer in its place"),
        ("guided", options.guided and guideless, _NO_GUIDE),
        ("thresholded", options.thresholded and not form, f"it needs {_NEEDS}"),
        (
            "passes",
            limited or not form,
            "it belongs to `thresholded`, on a problem of given volume",
        ),
        ("augmented", options.augmented and not problem.constrained, _UNCONSTRAINED),
    ]
    unsteered = ("outer_lr", "relative_steps", "exact", "steer")
    still = form or not (options.rehearsal or longest > 1)
    ideas = {"continuation", *form.space.tuned} if form else set()
    if limited:
        ideas.add("multipliers")
    elif ramps:
        ideas.discard("shift")
    absent = ", ".join(sorted(set(options.without) - ideas))
    noticed = [
        *((key, limited, "under a limit it takes no hypergradient") for key in unsteered),
        ("relative_steps", ramps and still, "the ramps steer in its place"),
        ("exact", ramps, "the ramps take no hypergradient"),
        ("exact", longest == 1, "a horizon of one step has no Hessian terms"),
        ("keep_moments", not options.warm_start, _COLD),
        ("keep_moments", shared, _ONE_OPTIMIZER),
        ("unit_gradients", shared, _ONE_OPTIMIZER),
        ("unit_gradients", problem.optimizer, "the problem brings its own optimizer"),
        ("guided", guideless and not (offered or problem.constrained), _NO_GUIDE),
        ("paced", not (offered or limits(space, 0.0) or _rate_to_give(space)), "no `ramp` applies"),
        ("scheduled", form, "the thresholded algorithms always follow the ramps"),
        ("scheduled", not space.ramped, "no `ramp` applies"),
        ("augmented", options.guided and not problem.constrained, _UNCONSTRAINED),
        (
            "augmented",
            problem.constrained and "mu" not in space,
            "the problem has no penalty factor 'mu'",
        ),
        ("thresholded", not offered, "the problem has no thresholded form"),
        ("without", absent, f"the algorithm that runs here does not use {absent}"),
    ]
    given = options.model_dump(exclude_defaults=True)
    found: dict[str, str] = {}
    for kind, rows in ((str, refused), (Notice, noticed)):
        for key, applies, cause in rows:
            if applies and key in given:
                found.setdefault(key, kind(f"{cause}; remove it"))
    if offered and options.thresholded and not form:
        swap = f"it needs {_NEEDS}, so the scalar tuner runs; write thresholded = false for that"
        found.setdefault("thresholded", Notice(swap))
    return found


def _rate_to_give(space: Space) -> bool:
    return space[space.step].start is None and bool(space["lr"].usual)


def moved_starts(options: Any, problem: Problem) -> dict[str, str]:
    """The starts that pacing overrules. They are only noticed while another start counts."""
    space, start = problem.space, options.start
    moved = [n for n, v in start.items() if n in space and _paced(options, space, n, v) != v]
    cause = "`paced` moves it onto the usual continuation; write paced = false to begin there"
    if options.effective_start(problem) or len(moved) < len(start):
        cause = Notice(cause)
    return {f"start.{name}": cause for name in moved}


def effective_start(
    options: Any, problem: Problem, form: Problem | None, start: dict[str, float]
) -> dict[str, float]:
    """`start` where the continuation lets it begin, without what is then at its usual value."""
    space = problem.space
    if form and "continuation" in options.without:
        return start
    if form:
        first = {n: (e.ramp or [e.start])[0] for n, e in form.space.hyperparameters.items()}
        return {n: v for n, v in options.start.items() if n in space and v != first[n]}
    moved = {name: _paced(options, space, name, value) for name, value in start.items()}
    usual = {name: _paced(options, space, name, space[name].start) for name in moved}
    return {n: v for n, v in moved.items() if v is not None and v != usual[n]}


def _paced(options: Any, space: Space, name: str, value: float | None) -> float | None:
    held = limits(space, 0.0, pinned=options.steer == "ramps") if options.paced else {}
    return float(np.clip(value, *held[name])) if value and name in held else value
