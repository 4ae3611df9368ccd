"""One method against each rival, in pairs of runs on the same problem or starting design."""

from collections.abc import Mapping

import numpy as np

from analysis.stats.answer import LEVEL
from analysis.stats.contest import Contest
from analysis.stats.intervals import Estimate, Sample, median, subtract
from analysis.stats.noise import stands_clear
from analysis.stats.rank_tests import holm, signed_rank
from analysis.stats.tables import Row, spread


def against_each(method: str, ratios: Mapping[str, np.ndarray], floor: float | None) -> list[Row]:
    """A row for each rival. These tests are one family for Holm's correction.

    Args:
        method: The one to test.
        ratios: By method, its ratio to the best known on each structure.
        floor: The noise floor, if there is a twin.
    """
    own = np.log(ratios[method])
    differences = {m: subtract(own, np.log(each)) for m, each in ratios.items() if m != method}
    plain = [signed_rank(each) for each in differences.values()]
    rows = []
    for (rival, each), p, p_holm in zip(differences.items(), plain, holm(plain), strict=True):
        typical = median(Sample(each))
        rows.append(
            {
                "method": method,
                "against": rival,
                "structures": len(each),
                **Estimate(*np.exp(typical)).named("ratio"),
                "better_on": int((each < 0).sum()),
                "worse_on": int((each > 0).sum()),
                "p": p,
                "p_holm": p_holm,
                "verdict": verdict(typical.value, p_holm, floor),
            }
        )
    return rows


def on_one_problem(method: str, contest: Contest) -> list[Row]:
    """The same over the replicates of one problem, with a difference in the place of the ratio."""
    score = contest.scoring.ranking
    tests = {m: contest.comparisons(score)[method, m] for m in contest.ranks if m != method}
    adjusted = holm([test.p for test in tests.values()])
    rows = []
    for (rival, test), p_holm in zip(tests.items(), adjusted, strict=True):
        found = verdict(0.5 - test.improvement.value, p_holm, None)
        if found != "not apart" and not contest.clear_of_noise(method, rival):
            found = "within noise"
        rows.append(
            {"problem": contest.problem, "method": method, "against": rival, "test": test.test}
            | spread("difference", test.difference, score)
            | {"p": test.p, "p_holm": p_holm, "verdict": found}
        )
    return rows


def verdict(difference: float, p: float, floor: float | None) -> str:
    """`better` or `worse` for a finding, and else `not apart` or `within noise`."""
    if p > LEVEL or difference == 0:
        return "not apart"
    if not stands_clear(difference, floor):
        return "within noise"
    return "better" if difference < 0 else "worse"
