"""A problem under a limit, with `Multipliers` as its inner level."""

import math
from dataclasses import replace
from functools import lru_cache

from both.accounting.ledger import Ledger
from both.compiling.pytrees import bound
from both.optimizers.multipliers import Multipliers
from both.problem import Problem, inner_optimizer
from both.space import Space

_FEWEST_STEPS = 80


def has_multipliers(problem: Problem) -> bool:
    return isinstance(problem.optimizer, Multipliers)


def too_short(ledger: Ledger) -> str:
    """The caveat of a run in which the multipliers cannot settle."""
    if ledger.budget >= (wanted := ledger.prices.sample(_FEWEST_STEPS)):
        return ""
    return f"it took fewer than {_FEWEST_STEPS} steps, which cost {wanted:,} solves"


@lru_cache(maxsize=4)
def with_multipliers(problem: Problem, form: Problem) -> Problem:
    """The thresholded `form` of `problem`, with its fields left to the multipliers. Their settings
    are tuned, beside what `problem` tunes."""
    if has_multipliers(form):
        return form
    space, settings = form.space, Multipliers.hyperparameters
    tuned = [name for name in problem.space.tuned if not space[name].shape]
    entries = {n: replace(e, log=e.log or n in tuned) for n, e in space.hyperparameters.items()}
    entries["beta"] = replace(entries["beta"], usual=None)  # the cut does the sharpening
    scheduled = tuple(name for name in space.scheduled if name not in tuned)
    mesh = space["shift"].shape
    shape = (math.prod(space["reserve"].shape) // math.prod(mesh), form.load_cases, *mesh)
    base = inner_optimizer(replace(form, protocol="practice"))
    return replace(
        form,
        space=Space(entries | settings, (*tuned, *settings), scheduled),
        optimizer=Multipliers(base, bound(form.constrained), shape),
    )
