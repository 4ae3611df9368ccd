"""What one table says by itself, at its longest samples. Lower scores are better."""

import numpy as np

from both.problems.catalogue.families import Table
from both.problems.tables.stored import Stored

_BINS = 8


def summary(table: Stored) -> Table:
    """The scores of its `usual`, `median` and `best` sample, and of the one that F `picks`.

    `agreement` is how well F ranks the samples as the judge does. Each of the `effects` is the
    share of the variance in F's rank that one hyperparameter explains by itself.
    """
    scores, objectives = table.scores[:, -1], table.columns["objective"][:, -1]
    even = slice(table.about["spread"])
    ranks, quarter = _ranks(objectives[even]), _ranks(objectives) <= len(objectives) / 4
    effects = {}
    for name, places in zip(table.about["names"], table.places[even].T, strict=True):
        bins = (places * _BINS).astype(int).clip(0, _BINS - 1)
        means = np.bincount(bins, ranks) / np.bincount(bins)
        effects[name] = round(float(means[bins].var() / ranks.var()), 3)
    chosen = {"usual": scores[0], "median": np.median(scores[even]), "best": scores.min()}
    chosen["picks"] = scores[objectives.argmin()]
    return {name: float(score) if score < np.inf else None for name, score in chosen.items()} | {
        "usable": float(np.isfinite(scores[even]).mean()),
        "agreement": _correlation(objectives, scores),
        "agreement_quarter": _correlation(objectives[quarter], scores[quarter]),
        "effects": effects,
        "price": int(table.columns["charged"].max()),
    }


def _ranks(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2


def _correlation(first: np.ndarray, second: np.ndarray) -> float | None:
    """Spearman's, unless all of one are equal."""
    a, b = _ranks(first), _ranks(second)
    return round(float(np.corrcoef(a, b)[0, 1]), 3) if a.var() and b.var() else None
