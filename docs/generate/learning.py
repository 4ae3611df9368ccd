"""The tables of the method `learned`, and of the comparison of learners."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.stats.contest import Contest
from analysis.stats.overall import NEAR
from analysis.stats.rank_tests import signed_rank
from analysis.stats.scores import column
from analysis.text import number
from benchmarks.learning.comparison import BUDGET, TEST_SOLVES
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from docs.generate.draws import rungs, scores
from docs.generate.results import REFERENCE, over, stored

Runs = dict[str, tuple[Contest, str]]
"""By structure, where one method's run is, and its label there."""


def runs(suite: str, method: str, budget: int) -> Runs:
    found = stored(suite).items()
    return {k.partition(",")[0]: (c, method) for k, c in found if c.budget == budget}


def ratios(ours: Runs, theirs: Runs) -> np.ndarray:
    """One's score over the other's. Below 1 is better, for an output too."""
    found = []
    for name, (contest, _) in ours.items():
        score = contest.scoring.ranking
        first, second = (each.finals(m, score)[0] for each, m in (ours[name], theirs[name]))
        found.append(over(first, second, score))
    return np.array(found)


def _beside(ours: Runs, theirs: Runs, name: str) -> str:
    """The median ratio of another of the judge's figures, where both runs have it."""
    own, other = (
        np.array([column(each[key][0].ended[each[key][1]], name)[0] for key in ours])
        for each in (ours, theirs)
    )
    found = (own / other)[np.isfinite(own / other) & (own > 0)]
    return f"{np.median(found):.3f}" if len(found) else ""


def _usable(ours: Runs) -> str:
    finals = [contest.finals(m, contest.scoring.ranking)[0] for contest, m in ours.values()]
    return f"{np.isfinite(finals).sum()}"


def _worst(found: np.ndarray) -> str:
    return number(float(found.max()), 3) if np.isfinite(found).all() else "unusable"


def targets() -> str:
    sets = {
        "100 test draws": ("ladder", "ladder", (100, 200, 2000)),
        "32 catalogue entries": ("learned", "control", (100, 200, 2000)),
        "6 finer meshes and 3 in 3D": ("learned-large", "learned-large", (200,)),
    }
    rows = []
    for title, (suite, other, budgets) in sets.items():
        for budget in budgets:
            ours, theirs = runs(suite, "learned", budget), runs(other, "both-plus", 2000)
            found = ratios(ours, theirs)
            rows.append(
                {"problems": title if budget == budgets[0] else "", "solves": f"{budget:,}"}
                | {"median": f"{np.median(found):.3f}", "over 5% worse": f"{(found > NEAR).sum()}"}
                | {"worst": _worst(found)}
                | {"usable": _usable(ours), "perimeter": _beside(ours, theirs, "perimeter")}
                | {"on a finer mesh": _beside(ours, theirs, "fine_score")}
            )
    return table(rows)


def ablation() -> str:
    def on_draws(method: str) -> Runs:
        return runs("ladder" if method == "learned" else "learned-ablation", method, 200)

    def row(title: str, ours: Runs, theirs: Runs) -> Row:
        found = ratios(ours, theirs)
        return {
            "left out": title,
            "median": f"{np.median(found):.3f}",
            "worst": _worst(found),
            "over 5% worse": f"{(found > NEAR).sum()} of {len(found)}",
            "over 5% better": f"{(found < 1 / NEAR).sum()}",
            "p": number(signed_rank(np.log(found.clip(1e-300))), 2),
        }

    pairs = {
        'The learned schedule: `follow = "usual"`': ("usual schedule", "learned"),
        "`ridges`": ("no ridges", "learned"),
        "`erosion`": ("no erosion", "learned"),
        "`looks`, against the row above": ("no looks", "no erosion"),
    }
    passes = (runs("learned", method, 2000) for method in ("one pass", "learned"))
    rows = [row(title, *map(on_draws, pair)) for title, pair in pairs.items()]
    return table([*rows, row("`passes`, on the catalogue with 2,000 solves", *passes)])


def by_seed() -> pd.DataFrame:
    """Each learned schedule's median and ninth decile of the ratios on the test draws."""
    found = pd.read_csv(REFERENCE / "learning" / "scores.csv")
    found["ratio"] = found["score"] / found["problem"].map(
        {k: v["best"] for k, v in scores().items()}
    )
    groups = found.groupby(["learner", "values", "seed"], sort=False)["ratio"]
    return groups.agg(median="median", decile=lambda r: np.quantile(r, 0.9, method="inverted_cdf"))


def learners() -> str:
    ladder = rungs().ladder
    usual = ladder.rungs["schedule"][TEST_SOLVES]
    rows = [
        {"learner": "None: the usual schedule", "values": ""}
        | {"median": f"{usual.median[0] - 1:.1%}", "ninth decile": f"{usual.decile[0] - 1:.0%}"}
        | {"pays after": ""}
    ]
    for (learner, values), seeds in by_seed().groupby(["learner", "values"], sort=False):
        middle, low, high = (seeds.agg(how) - 1 for how in ("median", "min", "max"))
        target = np.full(len(usual.median), 1 + middle["median"])
        saved = ladder.matches("schedule", target)[0] - TEST_SOLVES
        rows.append(
            {"learner": f"`{learner}`", "values": str(values)}
            | {
                "median": "{:.1%} ({:.1%} to {:.1%})".format(
                    *(e["median"] for e in (middle, low, high))
                )
            }
            | {
                "ninth decile": "{:.0%} ({:.0%} to {:.0%})".format(
                    *(e["decile"] for e in (middle, low, high))
                )
            }
            | {"pays after": f"{BUDGET / saved:,.0f} problems" if saved >= 1 else "never"}
        )
    return table(rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "learned": targets,
    "learned-ablation": ablation,
    "learners": learners,
}
