"""What still differs between the methods of a ranking, counted from their stored runs."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.stats.contest import Contest
from analysis.stats.terms import of_runs, without_model
from benchmarks.studies.pages import table
from docs.generate.draws import budgets, on_draws
from docs.generate.results import Runs

BO = "gp-ramps"
"""The label of Bayesian optimization in the rankings."""
_SAMPLERS = (BO, "random-ramps")
"""Bayesian optimization and its control."""
_HEADINGS = {
    "looks": "looks",
    "samples": "samples",
    "chosen_by_model": "chosen by its model",
    "longest_descent": "longest descent",
    "learning_solves": "solves to learn",
}
"""Those of the terms that the manual shows."""


def history(contest: Contest, method: str) -> pd.DataFrame:
    """Of the method's only run. Packing thins the rows, but keeps the last and their numbers."""
    (run,) = contest.ended[method]["run"]
    return contest.results.history(run)


def counts(found: Runs, name: str) -> np.ndarray:
    """One of the terms of each run; NaN where it is not known."""
    return np.array([of_runs([c], method)[0].get(name, np.nan) for c, method in found.values()])


def is_shown(found: Runs) -> bool:
    """Whether there are runs to show. A sampler has none where BO's model chose no sample."""
    if not found:
        return False
    (method,) = {method for _, method in found.values()}
    contests = [contest for contest, _ in found.values()]
    return method not in _SAMPLERS or not without_model(contests, BO)


def terms() -> str:
    """The tuners with 2,000 solves, and BO at every budget at which it is shown."""
    methods = ("schedule", "both", "both-plus", "no hypergradient", "learned")
    cases = [*((method, 2000) for method in methods), *((BO, budget) for budget in budgets())]
    rows = []
    for method, budget in cases:
        if is_shown(found := on_draws(method, budget)):
            medians = {words: np.median(counts(found, name)) for name, words in _HEADINGS.items()}
            cells = {words: "" if np.isnan(n) else f"{n:,.0f}" for words, n in medians.items()}
            rows.append({"method": f"`{method}`", "solves": f"{budget:,}"} | cells)
    return table(rows)


BLOCKS: dict[str, Callable[[], str]] = {"terms": terms}
"""By the name of a generated block, what writes it."""
