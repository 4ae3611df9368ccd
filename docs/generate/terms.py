"""What differs between the methods at equal solves, counted from their stored runs."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.stats.contest import Contest
from analysis.stats.terms import of_runs, without_model
from benchmarks.studies.pages import table
from docs.generate.results import Runs, runs

BO = "gp-ramps"
"""The label of Bayesian optimization in the suites `ladder` and `limits`."""


def history(contest: Contest, method: str) -> pd.DataFrame:
    """Of the method's only run. Packing thins the rows, but keeps the last and their numbers."""
    (run,) = contest.ended[method]["run"]
    return contest.results.history(run)


def load_cases(found: Runs) -> np.ndarray:
    return np.array([contest.ended[m]["load_cases"].iloc[0] for contest, m in found.values()])


def _counts(found: Runs, name: str) -> np.ndarray:
    """One of the terms of each run; NaN where it is not known."""
    return np.array([of_runs([c], method)[0].get(name, np.nan) for c, method in found.values()])


def looks(found: Runs) -> np.ndarray:
    """How often each run analysed its black and white design."""
    return _counts(found, "looks")


def samples(found: Runs) -> np.ndarray:
    """How many schedules each run of a sampler tried."""
    return _counts(found, "samples")


def chosen_by_model(budget: int) -> np.ndarray:
    """On each draw of `ladder`, how many of BO's samples its Gaussian process chose."""
    return _counts(runs("ladder", BO, budget), "chosen_by_model")


def used_model(suite: str, budget: int) -> np.ndarray:
    """For each run of BO, whether it got past its first samples. One that did not has a caveat."""
    found = runs(suite, BO, budget).values()
    return np.array([not contest.ended[BO]["caveat"].iloc[0] for contest, _ in found])


def holds_bo(suite: str, budget: int) -> bool:
    """Whether most runs of BO used their Gaussian process. If not, no page shows them as BO."""
    return not without_model([contest for contest, _ in runs(suite, BO, budget).values()], BO)


def sampling() -> str:
    rows = []
    for budget in (200, 600, 2000):
        found = runs("ladder", BO, budget)
        cases = load_cases(found)
        for count in np.unique(cases):
            (tried,) = set(samples(found)[cases == count])
            (chosen,) = set(chosen_by_model(budget)[cases == count])
            rows.append(
                {
                    "solves": f"{budget:,}",
                    "load cases": f"{count}",
                    "problems": f"{(cases == count).sum()}",
                    "samples": f"{tried}",
                    "chosen by the Gaussian process": f"{chosen}",
                }
            )
    return table(rows)


BLOCKS: dict[str, Callable[[], str]] = {"sampling": sampling}
"""By the name of a generated block, what writes it."""
