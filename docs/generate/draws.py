"""The sheet of draws, the stored ranking on them, and the scores that the package ships."""

from functools import cache

import numpy as np

import both
from analysis.figures.sketch import sheet
from analysis.io.format import write_whole
from analysis.io.packing import compress
from analysis.report.rungs import Rungs
from analysis.stats.ladder import Ladder, on_ladder
from benchmarks.suite.sketching import sketch_of
from both.problems.draws import known
from both.problems.draws.generator import Table
from docs.generate.catalogue import FIGURES, over_its_design
from docs.generate.results import rival_terms, stored

_SHOWN = {"compliance": 12, "heat": 3, "mechanism": 3}
"""By kind, how many draws the sheet shows."""


@cache
def rungs() -> Rungs:
    return Rungs(Ladder(on_ladder(list(stored("ladder").values()))))


def scores() -> Table:
    """By draw, the best score, and at each budget each method's score, perimeter and terms."""
    found: Table = {}
    for label, contest in stored("ladder").items():
        entry = found.setdefault(label.partition(",")[0], {"best": None, "budgets": {}})
        field: Table = entry["budgets"].setdefault(str(contest.budget), {})
        for method, runs in contest.ended.items():
            (final,) = contest.finals(method, contest.scoring.ranking).tolist()
            terms = rival_terms(contest, method)
            field[method] = [None, None, terms]
            if np.isfinite(final):
                field[method] = [final, float(runs["perimeter"].iloc[0]), terms]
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
