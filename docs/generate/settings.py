"""Which settings of BO and of BOTH did best on training draws."""

from collections.abc import Callable

import numpy as np

from benchmarks.studies.pages import table
from docs.generate.pairs import marked
from docs.generate.results import over, stored

RANKINGS = {"settings": "ladder", "settings-long": "ladder-long", "settings-limits": "limits"}
"""By the suite that chooses, the ranking on our own problems that it chooses for."""
OPTIONS = {
    "gp-ramps": ("most_steps", "long_run", "startup_trials"),
    "both": ("outer_lr", "last_horizon"),
}
"""By method, what is chosen."""
_MOST_RATIO = 1.25
"""A worse run counts as this, so that one broken part does not decide."""


def losses(suite: str, name: str) -> dict[str, float]:
    """By candidate of this method, how far its geometric mean is behind each draw's best run."""
    contests = list(stored(suite).values())
    score = {contest.structure: contest.scoring.ranking for contest in contests}
    finals = [
        (contest.structure, label, contest.finals(label, contest.scoring.ranking)[0])
        for contest in contests
        for label in contest.ended
    ]
    best = {draw: min(f for d, _, f in finals if d == draw) for draw in score}
    behind = [(label, over(final, best[draw], score[draw])) for draw, label, final in finals]
    names = contests[0].names
    found = {}
    for candidate in (label for label in names if names[label] == name):
        ratios = [ratio for label, ratio in behind if label == candidate]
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


def for_the_families() -> str:
    suite = "settings-families"
    return table(
        [
            {"candidate": label, "behind": marked(f"{loss:.1%}", label == chosen(suite, name))}
            for name in OPTIONS
            for label, loss in losses(suite, name).items()
        ]
    )


BLOCKS: dict[str, Callable[[], str]] = {
    "settings-bo": lambda: candidates("gp-ramps"),
    "settings-both": lambda: candidates("both"),
    "settings-families": for_the_families,
}
"""By the name of a generated block, what writes it."""
