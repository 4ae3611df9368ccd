"""A method against its control, problem by problem."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from analysis.stats.contest import noise_floor
from analysis.stats.overall import NEAR
from analysis.stats.paired import verdict
from analysis.stats.rank_tests import holm, signed_rank
from analysis.text import number
from benchmarks.studies.pages import table
from docs.generate.results import Runs, over


class Pair(NamedTuple):
    """The runs of a method and of its control, and the cells that name them in a table."""

    names: dict[str, Any]
    ours: Runs
    control: Runs


def ratios(ours: Runs, theirs: Runs) -> np.ndarray:
    """One's score over the other's. Below 1 is better, for an output too."""
    found = []
    for name, (contest, _) in ours.items():
        score = contest.scoring.ranking
        first, second = (each.finals(m, score)[0] for each, m in (ours[name], theirs[name]))
        found.append(over(first, second, score))
    return np.array(found)


def p_value(found: Sequence[float] | np.ndarray) -> float:
    """That of the signed-rank test on these ratios."""
    return signed_rank(np.log(np.clip(found, 1e-300, None)))


def floor(found: Runs) -> float | None:
    """The noise floor of the problems of these runs, if they have a twin."""
    return noise_floor([contest for contest, _ in found.values()])


def findings(pairs: Sequence[Pair]) -> list[bool]:
    """Whether each difference passes Holm's correction over `pairs`, and its noise floor."""
    found = [ratios(pair.ours, pair.control) for pair in pairs]
    corrected = holm([p_value(each) for each in found])
    return [
        verdict(float(np.log(np.median(each))), p, floor(pair.ours)) in ("better", "worse")
        for pair, each, p in zip(pairs, found, corrected, strict=True)
    ]


def marked(cell: str, is_finding: bool) -> str:
    return f"**{cell}**" if is_finding else cell


def worst(found: np.ndarray, form: str) -> str:
    return form.format(found.max()) if np.isfinite(found).all() else "unusable"


def table_of(pairs: Sequence[Pair]) -> str:
    """A row for each pair. The median is bold where it is a finding."""
    rows = []
    for pair, is_finding in zip(pairs, findings(pairs), strict=True):
        found = ratios(pair.ours, pair.control)
        cells = {
            "median": marked(f"{np.median(found):.3f}", is_finding),
            "better": f"{(found < 1 / NEAR).sum()}",
            "worse": f"{(found > NEAR).sum()}",
            "worst": worst(found, "{:.2f}"),
            "p": number(p_value(found), 1),
        }
        rows.append(pair.names | cells)
    return table(rows)
