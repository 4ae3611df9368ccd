"""What one table says by itself, at its longest samples. Lower scores are better."""

import numpy as np

from both.problems.catalogue.families import Table
from both.problems.tables.stored import Stored

_BINS = 8
"""The equal parts into which a hyperparameter's range is cut, to measure its effect."""


def summary(table: Stored) -> Table:
    """The scores of its `usual`, `median` and `best` sample, and of the one that F `picks`.

    `agreement` is how well F ranks the samples as the judge does. Each of the `effects` is the
    share of the variance in F's rank that one hyperparameter explains by itself.
    """
    scores = table.scores[:, -1]
    objectives = table.columns["objective"][:, -1]
    even = slice(table.about["spread"])
    ranks = _ranks(objectives[even])
    best_quarter = _ranks(objectives) <= len(objectives) / 4
    effects = {}
    for name, places in zip(table.about["names"], table.places[even].T, strict=True):
        bins = (places * _BINS).astype(int).clip(0, _BINS - 1)
        means = np.bincount(bins, ranks) / np.bincount(bins)
        effects[name] = round(float(means[bins].var() / ranks.var()), 3)
    chosen = {
        "usual": scores[0],
        "median": np.median(scores[even]),
        "best": scores.min(),
        "picks": scores[objectives.argmin()],
    }
    finite = {name: float(score) if score < np.inf else None for name, score in chosen.items()}
    return finite | {
        "usable": float(np.isfinite(scores[even]).mean()),
        "agreement": _correlation(objectives, scores),
        "agreement_quarter": _correlation(objectives[best_quarter], scores[best_quarter]),
        "effects": effects,
        "price": int(table.columns["charged"].max()),
    }


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 1 up. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2


def _correlation(first: np.ndarray, second: np.ndarray) -> float | None:
    """Spearman's, unless all of one are equal."""
    a = _ranks(first)
    b = _ranks(second)
    return round(float(np.corrcoef(a, b)[0, 1]), 3) if a.var() and b.var() else None
