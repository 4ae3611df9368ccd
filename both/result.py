"""One run of a method on a problem, and what comes of it."""

from __future__ import annotations

import math
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import jax
import numpy as np

from both.judge import Judge, Scores
from both.ledger import DivergedError, Ledger, Point, Row
from both.method import Method, why_skipped
from both.options import InputWarning
from both.problem import Design, Problem
from both.space import Values

if TYPE_CHECKING:
    import pandas as pd

_JUDGING_INTERVAL = 1.05
"""The best design is judged again once the charge has grown by this factor."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run gave and cost.

    Attributes:
        status: `ok`, `diverged`, `failed` (it raised) or `skipped`.
        reason: Why the status is not `ok`, in one line.
        traceback: That of a failed run.
        caveat: What the budget was too small for, if anything.
        replayed: Its samples came from a table, so it has no design.
        costs: `charged`, `setup`, `solves`, `factorizations`, `seconds`, and the real work inside
            the setup: `setup_solves` and `setup_factorizations`.
        objective: The best outer objective; NaN if there was none.
        final_objective: That of the last iterate, which the paper returns.
        x: The design that gave `objective`.
        y: The hyperparameters that gave it.
        scores: The judge's scores of that design, and of the last one under `final_...`.
        arrays: The arrays of that design, its hyperparameter fields, and the last design's
            under `final_...`.
        history: A row per step or sample. The `judge_...` columns score the best design so far;
            they are filled each time the charge has grown by 5%, and in the last row.

    Examples:
        >>> result = both.run(both.catalogue("mbb_beam", mesh=(16, 8)), both.Both(), 100)
        >>> result.status, result.arrays["density"].shape
        ('ok', (16, 8))
    """

    status: Literal["ok", "diverged", "failed", "skipped"]
    reason: str = ""
    traceback: str = ""
    costs: dict[str, float] = field(default_factory=dict)
    objective: float = math.nan
    final_objective: float = math.nan
    x: Design = None
    y: Values = field(default_factory=dict)
    scores: Scores = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    history: pd.DataFrame = field(default_factory=lambda: _table([]))
    caveat: str = ""
    replayed: bool = False


def run(
    problem: Problem,
    method: Method,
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
        method: How to tune it.
        budget: The limit on charged solves.
        seed: The method's randomness.
        init: Which starting design.
        watch: Called after each step or sample with its history row, design and hyperparameters.
            Its time and solves are not counted.

    Raises:
        ValueError: If the budget is too small for one step, or a start lies outside its bounds.

    Examples:
        >>> result = both.run(both.catalogue("mbb_beam", mesh=(16, 8)), both.Both(), budget=100)
        >>> result.costs["charged"] <= 100
        True
    """
    if reason := why_skipped(method, problem):
        return Result(status="skipped", reason=reason)
    if budget < (least := method.minimum_budget(problem)):
        raise ValueError(f"budget: {budget} is too small for one step, which costs {least}")
    for key, reason in method.ignored(problem).items():
        warnings.warn(f"{key}: is ignored: {reason}", InputWarning, stacklevel=2)
    problem = method.prepare(problem)
    judge = Judging(problem)

    def after_each_row(ledger: Ledger) -> None:
        judge.consider(ledger)
        if watch and ledger.last:
            watch(dict(ledger._rows[-1]), ledger.last.x, ledger.last.y)

    start = {name: value for name, value in method.start.items() if name in problem.space}
    try:
        ledger = Ledger(problem, budget, init, start, after_each_row)
    except MemoryError as error:
        return Result(**_failure(error))
    return result_of(ledger, judge, _attempt(method, ledger, seed))


def result_of(ledger: Ledger, judge: Judging, fault: dict[str, Any] | None = None) -> Result:
    """End the run on `ledger`, which may have been stopped by a `fault`."""
    outcome, costs = fault or _status(ledger), ledger._totals() | ledger._setup
    if outcome["status"] == "diverged" and ledger._meter.trouble:
        outcome["reason"] += f", as {ledger._meter.trouble}"
    try:
        outcome |= _judged(ledger, judge)
    except MemoryError as error:
        outcome = _failure(error)
    outcome |= {"caveat": ledger.caveat, "replayed": bool(ledger.problem.replay)}
    return Result(costs=costs, history=_table(ledger._rows), **outcome)


def _judged(ledger: Ledger, judge: Judging) -> dict[str, Any]:
    """The best design and the last, judged."""
    problem, best, last = ledger.problem, ledger.best, ledger.last
    if not (best and last):
        return {}
    judge.consider(ledger, last=True)
    scores, arrays = judge.scores, _arrays(problem, best)
    if isinstance(problem.judge, Judge) and problem.judge.closing:
        scores = scores | problem.judge.closing(best.x, best.y)
    if math.isfinite(last.objective):
        scores = scores | _final(problem.judge(last.x, last.y) if problem.judge else {})
        arrays |= _final(_arrays(problem, last))
    ledger._meter.check()
    return {
        "objective": best.objective,
        "final_objective": last.objective,
        "x": None if problem.replay else jax.device_get(best.x),
        "y": {name: np.asarray(best.y[name]) for name in problem.space.hyperparameters},
        "scores": scores,
        "arrays": arrays,
    }


def _failure(error: Exception) -> dict[str, Any]:
    reason = f"{type(error).__name__}: {error}".splitlines()[0]
    return {"status": "failed", "reason": reason, "traceback": traceback.format_exc()}


def _attempt(method: Method, ledger: Ledger, seed: int) -> dict[str, Any] | None:
    try:
        method.run(ledger, seed)
    except DivergedError as error:
        return {"status": "diverged", "reason": str(error)}
    except Exception as error:
        return _failure(error)
    return None


def _status(ledger: Ledger) -> dict[str, Any]:
    if ledger.last is None:
        return {"status": "failed", "reason": "the method never evaluated the outer objective"}
    if ledger.best is None:
        return {"status": "diverged", "reason": "no sample had a finite objective"}
    return {"status": "ok"}


class Judging:
    """Scores the best design as a run goes on, and writes the scores into its history."""

    def __init__(self, problem: Problem) -> None:
        self.scores: Scores = {}
        self._judge, self._interim = problem.judge, getattr(problem.judge, "interim", None)
        self._judged: Point | None = None
        self._due = 0.0

    def consider(self, ledger: Ledger, last: bool = False) -> None:
        # A table's verdicts cost nothing, so each new best gets one.
        due = (
            ledger.best is not self._judged
            if ledger.problem.replay
            else ledger.charged >= self._due
        )
        if not (self._judge and ledger.best and (last or due)):
            return
        if ledger.best is not self._judged or (last and self._interim):
            judge = self._judge if last else self._interim or self._judge
            self.scores, self._judged = judge(ledger.best.x, ledger.best.y), ledger.best
        self._due = ledger.charged * _JUDGING_INTERVAL
        ledger._rows[-1] |= {
            f"judge_{name}": float(score)
            for name, score in self.scores.items()
            if not isinstance(score, str)
        }


def _arrays(problem: Problem, point: Point) -> dict[str, np.ndarray]:
    named = dict(problem.arrays(point.x, point.y)) if problem.arrays else {}
    named |= {k: point.y[k] for k, entry in problem.space.hyperparameters.items() if entry.shape}
    return {name: np.asarray(array) for name, array in named.items()}


def _final(named: dict[str, Any]) -> dict[str, Any]:
    return {f"final_{name}": value for name, value in named.items()}


def _table(rows: list[Row]) -> pd.DataFrame:
    import pandas as pd  # checking a suite should not wait for it

    return pd.DataFrame(rows)
