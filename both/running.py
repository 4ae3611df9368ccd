"""One run of a method on a problem."""

import warnings
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from both.accounting.books import Row
from both.accounting.ledger import DivergedError, Ledger, OverBudgetError
from both.method import Method, why_skipped
from both.methods.following import Following
from both.problem import Design, Problem
from both.result import Judging, Result, failure, result_of
from both.schedule import Schedule
from both.settings.options import InputWarning
from both.space import Values

_TWIN_NOISE = 0.001
"""The standard deviation of the noise on each variable of a twin's starting design."""


def run(
    problem: Problem,
    method: Method | Schedule,
    budget: int,
    *,
    seed: int = 0,
    init: int = 0,
    watch: Callable[[Row, Design, Values], None] | None = None,
) -> Result:
    """Spend `budget` charged solves of `method` on `problem`.

    A method that diverges or raises gives a result too, with all it did until then.

    Args:
        problem: What to solve.
        method: How to tune it, or a schedule to follow.
        budget: The limit on charged solves.
        seed: The method's randomness.
        init: Which starting design.
        watch: Called after each step or sample with its history row, design and hyperparameters.
            Its time and solves are not counted.

    Raises:
        ValueError: If the budget is too small for one step, or a start or a schedule has an
            unknown name or a value out of bounds.

    Examples:
        >>> result = both.run(both.catalogue("mbb_beam", mesh=(16, 8)), both.Both(), budget=100)
        >>> result.costs["charged"] <= 100
        True
    """
    if isinstance(method, Schedule):
        method = Following(follow=method)
    if reason := why_skipped(method, problem):
        return Result(status="skipped", reason=reason)
    least = method.minimum_budget(problem)
    if budget < least:
        raise ValueError(f"budget: {budget} is too small for one step, which costs {least}")
    for key, reason in method.ignored(problem).items():
        warnings.warn(f"{key}: is ignored: {reason}", InputWarning, stacklevel=2)
    given = problem
    problem = method.prepare(given)
    start = {name: value for name, value in method.start.items() if name in problem.space}
    given.space.require("start", method.start.keys() - start.keys())
    judge = Judging(problem)

    def after_each_row(ledger: Ledger) -> None:
        judge.consider(ledger)
        if watch and ledger.last:
            watch(dict(ledger.books.rows[-1]), ledger.last.x, ledger.last.y)

    try:
        ledger = Ledger(problem, budget, init, start, after_each_row)
    except MemoryError as error:
        return Result(**failure(error))
    if method.twin:
        ledger.x0 = _nudged(problem, ledger.x0, init)
    return result_of(ledger, judge, _attempt(method, ledger, seed))


def _nudged(problem: Problem, x: Design, init: int) -> Design:
    """The starting design of a twin."""
    random = np.random.default_rng([init, 1])  # `init` alone may have drawn the design itself

    def nudge(leaf: jax.Array) -> jax.Array:
        return leaf + np.asarray(_TWIN_NOISE * random.normal(size=leaf.shape), leaf.dtype)

    x = jax.tree.map(nudge, x)
    return problem.project(x) if problem.project else x


def _attempt(method: Method, ledger: Ledger, seed: int) -> dict[str, Any] | None:
    """Run the method, and return the fields of the `Result` that say why it stopped, if it did."""
    ledger.books.answer_for_strays()
    try:
        method.run(ledger, seed)
    except OverBudgetError:
        return None
    except DivergedError as error:
        return {"status": "diverged", "reason": str(error)}
    except Exception as error:
        return failure(error)
    return None
