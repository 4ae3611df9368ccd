"""Which options of `both` and `both-plus` change nothing on a problem."""

from typing import Any

from both.bilevel.rounds import Stepping
from both.problem import Problem, rules
from both.settings.options import Notice

_NEEDS = (
    "a shipped problem on a mesh, `guided`, `paced`, no `rehearsal`, and under a limit `augmented`"
)
_COLD = "a cold start keeps nothing"
_NO_GUIDE = "the problem has no `guide`"
_UNCONSTRAINED = "the problem names no constraints"
_ONE_OPTIMIZER = 'protocol "practice" gives all methods one inner optimizer'


def idle_options(options: Any, problem: Problem, form: Problem | None) -> dict[str, str]:
    """The reason for each, where the run takes this thresholded `form` of the problem, or none."""
    _, longest = Stepping.of(options).horizons(problem)
    space, shared, ramps = problem.space, rules(problem).keeps_memory, options.steer == "ramps"
    available = problem.thresholded and problem.thresholded(problem)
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
    unsteered = set(vars(Stepping())) - {"guided", "paced", "coast"} | {"steer"}
    still = form or not (options.rehearsal or longest > 1)
    ideas = {"continuation", "erosion", "shift"} if form else set()
    if limited:
        ideas = {"continuation", "multipliers", "reserve", "shift"}
    elif ramps:
        ideas.discard("shift")
    absent = ", ".join(sorted(set(options.without) - ideas))
    rate = space[space.step]
    has_ramps = rate.usual and (rate.start is None or "lr" in space.tuned)
    has_ramps = has_ramps or any(space[name].ramp for name in space.tuned)
    noticed = [
        *((key, limited, "under a limit it takes no outer steps") for key in sorted(unsteered)),
        ("relative_steps", ramps and still, "the ramps steer in its place"),
        ("exact", ramps, "the ramps take no hypergradient"),
        ("exact", longest == 1, "a horizon of one step has no Hessian terms"),
        ("keep_moments", not options.warm_start, _COLD),
        ("keep_moments", shared, _ONE_OPTIMIZER),
        ("unit_gradients", shared, _ONE_OPTIMIZER),
        ("unit_gradients", problem.optimizer, "the problem brings its own optimizer"),
        ("guided", guideless and not (available or problem.constrained), _NO_GUIDE),
        ("paced", not (available or has_ramps), "no `ramp` applies"),
        ("scheduled", form, "the thresholded algorithms always follow the ramps"),
        ("scheduled", not space.ramped, "no `ramp` applies"),
        ("augmented", options.guided and not problem.constrained, _UNCONSTRAINED),
        (
            "augmented",
            problem.constrained and "mu" not in space,
            "the problem has no penalty factor 'mu'",
        ),
        ("thresholded", not available, "the problem has no thresholded form"),
        ("without", absent, f"the algorithm that runs here does not use {absent}"),
    ]
    given = options.model_dump(exclude_defaults=True)
    found: dict[str, str] = {}
    for kind, rows in ((str, refused), (Notice, noticed)):
        for key, applies, cause in rows:
            if applies and key in given:
                found.setdefault(key, kind(f"{cause}; remove it"))
    if available and options.thresholded and not form:
        swap = f"it needs {_NEEDS}, so the scalar tuner runs; write thresholded = false for that"
        found.setdefault("thresholded", Notice(swap))
    return found
