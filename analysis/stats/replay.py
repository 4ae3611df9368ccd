"""What replayed runs and their tables say: the room for tuning, the gain from more samples, and
how many solves a sampler needs to match a single run of another method."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.stats.contest import Contest, by_structure
from analysis.stats.entrants import entrants
from analysis.stats.intervals import Sample, median, subtract
from analysis.stats.overall import ratio
from analysis.stats.rank_tests import holm, signed_rank
from analysis.stats.tables import Row

COUNTS = (5, 10, 20, 50, 100, 200)
"""Budgets, in samples of full length."""


def with_tables(contests: Sequence[Contest]) -> list[Contest]:
    return [each for each in contests if "table" in each.known]


def room(contest: Contest) -> Row:
    """The table's samples as ratios to the best known, and each hyperparameter's effect."""
    table = dict(contest.known["table"])
    for name in ("usual", "median", "best", "picks"):
        table[name] = float(_ratios(contest, [_score(table[name])])[0])
    effects = {f"effect_{name}": share for name, share in table.pop("effects").items()}
    return {"problem": contest.problem} | table | effects


def by_samples(contests: Sequence[Contest]) -> list[Row]:
    """Each method's median ratio to the best known at each budget, over problems and seeds.

    `gain` is the median over the problems of random search's ratio over its own, and `p_holm` is
    that of a signed-rank test of it, corrected for all budgets and methods.
    """
    names = _names(contests)
    random_search = next((method for method, name in names.items() if name == "random"), None)
    rows = []
    for count in COUNTS:
        affordable = [
            each for each in contests if count * each.known["table"]["price"] <= each.budget
        ]
        if not affordable:
            continue
        found = {
            m: by_structure(affordable, [_after(each, m, count) for each in affordable])
            for m in names
        }
        for method, own in found.items():
            ends = zip(("ratio", "low", "high"), median(Sample(own)), strict=True)
            row = {"samples": count, "method": method, "problems": len(affordable)} | dict(ends)
            rows.append(row)
            if random_search and method != random_search:
                gaps = subtract(np.log(found[random_search]), np.log(own))
                with np.errstate(invalid="ignore"):
                    row |= {"gain": float(np.exp(np.median(gaps))), "p_holm": signed_rank(gaps)}
    tested: list[Row] = [row for row in rows if "p_holm" in row]
    for row, p in zip(tested, holm([row["p_holm"] for row in tested]), strict=True):
        row["p_holm"] = float(p)
    return rows


def exchange(contest: Contest) -> Iterator[Row]:
    """The median solves after which each method first holds a design as good as a rival's run.

    They are `inf` if half its runs never do within `limit`. `rate` is over the rival's budget.
    """
    score = contest.scoring.ranking
    for rival in contest.known["rivals"]:
        target = np.array([min(_score(rival["final"]), np.finfo(float).max)])
        for method in contest.ranks:
            solves = median(Sample([c.crossings(target)[0] for c in contest.curves(method, score)]))
            yield {
                "problem": contest.problem,
                "method": method,
                "rival": rival["method"],
                "short": rival["short"],
                "budget": rival["budget"],
                "limit": contest.budget,
                **dict(zip(("solves", "low", "high"), solves, strict=True)),
                "rate": solves.value / rival["budget"],
            }


def overall_exchange(contests: Sequence[Contest], rows: Sequence[Row]) -> Iterator[Row]:
    """The median `rate` over the problems, with an interval that resamples them.

    On a problem where a method has no runs, it never matches the rival.
    """
    groups: dict[tuple[bool, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row["short"], row["rival"]), []).append(row)
    for (short, rival), group in groups.items():
        found = {(row["method"], row["problem"]): row["rate"] for row in group}
        by_problem = {row["problem"]: row for row in group}
        among = [each for each in contests if each.problem in by_problem]
        for method in _names(among):
            rates = [found.get((method, each.problem), math.inf) for each in among]
            rate = median(Sample(by_structure(among, rates)))
            yield {
                "method": method,
                "rival": rival,
                "short": short,
                "budget": int(np.median([row["budget"] for row in by_problem.values()])),
                **dict(zip(("rate", "low", "high"), rate, strict=True)),
                "limit": min(row["limit"] / row["budget"] for row in group),
                "matched": sum(map(math.isfinite, rates)),
                "problems": len(among),
            }


def _names(contests: Sequence[Contest]) -> dict[str, str]:
    """The name behind each label, for the methods that are planned on every problem."""
    names = {m: runs["method_name"].iloc[0] for c in contests for m, runs in c.ended.items()}
    return {method: names[method] for method in entrants(contests) if method in names}


def _after(contest: Contest, method: str, count: int) -> float:
    if method not in contest.ended:
        return math.inf
    charge = np.array([count * contest.known["table"]["price"]])
    curves = contest.curves(method, contest.scoring.ranking)
    scores = [math.inf if each.failed else each.at("charged", charge)[0] for each in curves]
    return float(np.median(_ratios(contest, scores)))


def _ratios(contest: Contest, scores: list[float]) -> np.ndarray:
    best = contest.known.get("best", _score(contest.known["table"]["best"]))
    return ratio(np.array(scores), best, contest.scoring.ranking)


def _score(stored: float | None) -> float:
    return math.inf if stored is None else stored
