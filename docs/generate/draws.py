"""The sheet of draws, the stored ranking on them, and the scores that the package ships."""

from functools import cache

import numpy as np

import both
from analysis.figures.sketch import sheet
from analysis.io.format import write_whole
from analysis.io.packing import compress
from benchmarks.suite.sketching import sketch_of
from both.problems.draws import known
from both.problems.draws.generator import Table
from docs.generate.catalogue import FIGURES, over_its_design
from docs.generate.results import Runs, over, rival_terms, runs, stored

_SHOWN = {"compliance": 12, "heat": 3, "mechanism": 3}
"""By kind, how many draws the sheet shows."""
_RANKINGS = ("ladder", "ladder-long")
"""The suites on the test draws' own meshes. They share no budget."""
_ON_FAMILIES = ("unfamiliar", "grating")
"""The same for the families' test draws."""


def budgets() -> list[int]:
    return sorted({each.budget for suite in _RANKINGS for each in stored(suite).values()})


def on_draws(method: str, budget: int) -> Runs:
    """The method's runs on the test draws with this budget, if it has any."""
    found = (each for suite in _RANKINGS for each in runs(suite, method, budget).items())
    return {name: (contest, method) for name, (contest, _) in found if method in contest.names}


def over_best(found: Runs) -> np.ndarray:
    """Each score on a test draw over the best known, which is infinite for an unusable part."""
    ratios = []
    for name, (contest, method) in found.items():
        score = contest.scoring.ranking
        ratios.append(over(contest.finals(method, score)[0], scores()[name]["best"], score))
    return np.array(ratios)


@cache
def scores() -> Table:
    """By draw, the best score, and at each budget each method's score, perimeter and terms."""
    found: Table = {}
    suites = (*_RANKINGS, *_ON_FAMILIES)
    for label, contest in (each for suite in suites for each in stored(suite).items()):
        entry = found.setdefault(label.partition(",")[0], {"best": None, "budgets": {}})
        field: Table = entry["budgets"].setdefault(str(contest.budget), {})
        field |= {method: [None, None, {}] for method in contest.names}  # some are skipped
        for method, ended in contest.ended.items():
            (final,) = contest.finals(method, contest.scoring.ranking).tolist()
            terms = rival_terms(contest, method)
            field[method] = [None, None, terms]
            if np.isfinite(final):
                field[method] = [final, float(ended["perimeter"].iloc[0]), terms]
                entry["best"] = min(entry["best"] or final, final)
    return found


def write() -> None:
    write_whole(known.SCORES, compress(scores()))


def draw() -> None:
    """The first training draws of each kind, with the design of a short run below."""
    pictures = {}
    for kind, count in _SHOWN.items():
        for seed in range(count):
            problem = both.drawn(seed, kind, brief=True)
            solid = both.run(problem, both.BothPlus(), 200 * problem.load_cases).arrays["solid"]
            pictures[f"{kind} {seed}"] = over_its_design(sketch_of(problem) or {}, solid)
    sheet(pictures, 6).quantize(64).save(FIGURES / "drawn.png")
