"""Which settings of BO and of BOTH did best on training draws."""

from collections.abc import Callable

import numpy as np

from benchmarks.studies.pages import table
from docs.generate.pairs import marked
from docs.generate.results import stored

RANKINGS = {"settings": "ladder", "settings-long": "ladder-long", "settings-limits": "limits"}
"""By the suite that chooses, the ranking that it chooses for."""
OPTIONS = {
    "gp-ramps": ("most_steps", "long_run", "startup_trials"),
    "both": ("outer_lr", "last_horizon"),
}
"""By method, what is chosen."""
_MOST_RATIO = 1.25
"""A worse run counts as this, so that one broken part does not decide."""


def losses(suite: str, name: str) -> dict[str, float]:
    """By candidate of this method, how far its geometric mean is behind each draw's best run."""
    finals = [
        (contest.structure, label, contest.finals(label, contest.scoring.ranking)[0])
        for contest in stored(suite).values()
        for label in contest.ended
    ]
    best = {draw: min(f for d, _, f in finals if d == draw) for draw, _, _ in finals}
    names = next(iter(stored(suite).values())).names
    found = {}
    for candidate in (label for label in names if names[label] == name):
        ratios = [final / best[draw] for draw, label, final in finals if label == candidate]
        found[candidate] = float(np.expm1(np.log(np.minimum(ratios, _MOST_RATIO)).mean()))
    return found


def chosen(suite: str, name: str) -> str:
    found = losses(suite, name)
    return min(found, key=found.__getitem__)


def candidates(name: str) -> str:
    """A row for each candidate, whose label holds its options, and a column for each suite."""
    by_suite = {suite: losses(suite, name) for suite in RANKINGS}
    labels = {label: label.split()[1:] for found in by_suite.values() for label in found}
    rows = []
    for label, values in sorted(labels.items(), key=lambda each: list(map(float, each[1]))):
        row = {f"`{option}`": value for option, value in zip(OPTIONS[name], values, strict=True)}
        for suite, found in by_suite.items():
            cell = f"{found[label]:.1%}" if label in found else ""
            row[f"for `{RANKINGS[suite]}`"] = marked(cell, label == chosen(suite, name))
        rows.append(row)
    return table(rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "settings-bo": lambda: candidates("gp-ramps"),
    "settings-both": lambda: candidates("both"),
}
"""By the name of a generated block, what writes it."""
