"""What comes of a run: its best design, the judge's scores, its costs and its history."""

from __future__ import annotations

import math
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

import jax
import numpy as np

from both.accounting.books import Row
from both.accounting.ledger import Ledger, Point
from both.judge import Judge, Scores
from both.problem import Design, Problem
from both.schedule import Schedule
from both.settings.hints import headline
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
        terms: What else the run had: its `looks`, which are its evaluations of `F`, its `samples`,
            how many of those were `chosen_by_model`, and the inner steps of its `longest_descent`.
            What is not known is left out.
        objective: The best outer objective; NaN if there was none.
        final_objective: That of the last iterate, which the paper returns.
        x: The design that gave `objective`. A run that broke off before it had one keeps the last
            design that it analysed, without scores.
        y: The hyperparameters that gave it.
        schedule: The one that the method chose, if it says so, as `Auto` does.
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
    terms: dict[str, int] = field(default_factory=dict)
    schedule: Schedule | None = None


def open_run(problem: Problem, budget: int, init: int) -> tuple[Ledger, Callable[[], Result]]:
    """The ledger of a run that a user drives, and the function that ends it."""
    judge = Judging(problem)
    ledger = Ledger(problem, whole("budget", budget), init, watch=judge.consider)
    return ledger, cache(lambda: result_of(ledger, judge))


def whole(key: str, count: Any) -> int:
    """`count` as an integer of at least 1, or else a `ValueError` that begins with `key`."""
    if not (isinstance(count, int | float | np.integer) and count >= 1 and count % 1 == 0):
        raise ValueError(f"{key}: should be a whole number of at least 1, not {count!r}")
    return int(count)


def result_of(ledger: Ledger, judge: Judging, fault: dict[str, Any] | None = None) -> Result:
    """End the run on `ledger`, which may have been stopped by a `fault`."""
    ledger.close()
    books = ledger.books
    outcome = fault or _status(ledger)
    costs = books.totals() | books.setup
    if outcome["status"] == "diverged" and books.meter.trouble:
        outcome["reason"] += f", as {books.meter.trouble}"
    try:
        with books.aside():
            outcome |= _judged(ledger, judge)
    except MemoryError as error:
        outcome = failure(error)
    outcome |= {"caveat": ledger.caveat, "replayed": bool(ledger.problem.replay)}
    outcome["schedule"] = ledger.schedule
    return Result(costs=costs, terms=_terms(ledger), history=_table(books.rows), **outcome)


def _terms(ledger: Ledger) -> dict[str, int]:
    counts = {
        "looks": sum(not math.isnan(row["objective"]) for row in ledger.books.rows),
        "samples": ledger.descents.samples,
        "chosen_by_model": ledger.chosen_by_model,
        "longest_descent": ledger.descents.longest,
    }
    return {name: int(count) for name, count in counts.items() if count is not None}


def _judged(ledger: Ledger, judge: Judging) -> dict[str, Any]:
    """The best design and the last, judged."""
    problem = ledger.problem
    best = ledger.best
    last = ledger.last
    if not (best and last):
        return _unjudged(problem, ledger.latest) if ledger.latest else {}
    judge.consider(ledger, last=True)
    scores = judge.scores
    arrays = _arrays(problem, best)
    if isinstance(problem.judge, Judge) and problem.judge.closing:
        scores = scores | problem.judge.closing(best.x, best.y)
    if last is best:
        scores = scores | _final(judge.scores)
        arrays |= _final(arrays)
    elif math.isfinite(last.objective):
        scores = scores | _final(problem.judge(last.x, last.y) if problem.judge else {})
        arrays |= _final(_arrays(problem, last))
    return {
        "objective": best.objective,
        "final_objective": last.objective,
        "x": None if problem.replay else jax.device_get(best.x),
        "y": _hyperparameters(problem, best),
        "scores": scores,
        "arrays": arrays,
    }


def _unjudged(problem: Problem, point: Point) -> dict[str, Any]:
    """What is kept of a run that broke off before it had a finite `F`."""
    kept = {"x": jax.device_get(point.x), "y": _hyperparameters(problem, point)}
    with suppress(Exception):  # its arrays may need the very analysis that has just failed
        kept["arrays"] = _arrays(problem, point)
    return kept


def _hyperparameters(problem: Problem, point: Point) -> Values:
    return {name: np.asarray(point.y[name]) for name in problem.space.hyperparameters}


def failure(error: Exception) -> dict[str, Any]:
    """The fields of a `Result` for the error that is being handled."""
    reason = headline(error)
    return {"status": "failed", "reason": reason, "traceback": traceback.format_exc()}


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
        self._judge = problem.judge
        self._interim = getattr(problem.judge, "interim", None)
        self._judged: Point | None = None
        self._due = 0.0

    def consider(self, ledger: Ledger, last: bool = False) -> None:
        """Judge the best design if that is due, or if this is the `last` row."""
        new = ledger.best is not self._judged
        # A table's verdicts cost nothing, so each new best gets one.
        due = new if ledger.problem.replay else ledger.charged >= self._due
        if not (self._judge and ledger.best and (last or due)):
            return
        if new or (last and self._interim):
            judge = self._interim if self._interim and not last else self._judge
            self.scores = judge(ledger.best.x, ledger.best.y)
            self._judged = ledger.best
        self._due = ledger.charged * _JUDGING_INTERVAL
        ledger.books.rows[-1] |= {
            f"judge_{name}": float(score)
            for name, score in self.scores.items()
            if not isinstance(score, str)
        }


def _arrays(problem: Problem, point: Point) -> dict[str, np.ndarray]:
    named = dict(problem.arrays(point.x, point.y)) if problem.arrays else {}
    for name, entry in problem.space.hyperparameters.items():
        if entry.shape:
            named[name] = point.y[name]
    return {name: np.asarray(array) for name, array in named.items()}


def _final(named: dict[str, Any]) -> dict[str, Any]:
    return {f"final_{name}": value for name, value in named.items()}


def _table(rows: list[Row]) -> pd.DataFrame:
    import pandas as pd  # checking a suite should not wait for it

    return pd.DataFrame(rows)
