"""The tables and drawings of the catalogue, and of `both-plus` on it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from analysis.figures.sketch import sheet, sketch
from analysis.io.format import Record
from analysis.report.league import League
from analysis.stats.overall import NEAR, Overall
from analysis.stats.rank_tests import signed_rank
from analysis.text import number
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from both.problems.catalogue import known
from both.problems.catalogue.families import families, members
from docs.generate.results import over, stored

FIGURES = Path(__file__).parents[1] / "figures"
Entrant = tuple[str, str]
"""A stored suite, with a budget if it has several, as in `control, 200`, and a method in it."""

_GIVEN = members("given-volume", 1)
_IN_WORDS = {
    "both-plus": "A fixed schedule, corrected by BOTH's gradient (`both-plus`, ours)",
    "no hypergradient": "The same schedule with no correction",
    "random": "Random search",
    "both": "BOTH",
    "optuna-gp": "Bayesian optimization",
}


def _of_kind(*kinds: str, group: str = "all") -> list[str]:
    return [name for name in members(group) if families()[name].keys["name"] in kinds]


def _median(entrant: Entrant, name: str) -> float:
    suite, comma, budget = entrant[0].partition(",")
    contest = stored(suite)[name + comma + budget]
    return float(np.median(contest.finals(entrant[1], contest.scoring.ranking)))


def _against(entrant: Entrant, other: Entrant, names: list[str]) -> Row:
    """One's score over the other's. Below 1 is better, for an output too."""
    scores = [stored("catalogue")[name].scoring.ranking for name in names]
    pairs = [(_median(entrant, name), _median(other, name)) for name in names]
    ratios = np.array([over(*pair, score) for pair, score in zip(pairs, scores, strict=True)])
    with np.errstate(divide="ignore"):
        p = signed_rank(np.log(ratios)) if len(names) > 5 else np.nan
    worst = f"{ratios.max():.3f}" if np.isfinite(ratios.max()) else "unusable"
    return {
        "median": f"{np.median(ratios):.3f}",
        "worst": f"{worst}, `{names[ratios.argmax()]}`",
        "better on": f"{(ratios < 1).sum()} of {len(names)}",
        "p": number(p, 2),
    }


def ranking(group: str = "all", kinds: tuple[str, ...] = ()) -> str:
    names = _of_kind(*kinds, group=group) if kinds else members(group)
    columns = League(Overall([stored("catalogue")[name] for name in names])).columns()
    columns["Method"] = [f"`{method}`" for method in columns["Method"]]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    shown = [key for key in columns if key not in ("#", "Worst")]
    return table([{key: row[key] for key in shown} for row in rows if row["Ran"][0] != "0"])


def on_given_volume() -> Overall:
    """The control and `both-plus` with 2,000 solves, among the catalogue's stored rivals."""
    own = [stored("control")[f"{name}, 2000"] for name in _GIVEN]
    return Overall(own, [*stored("catalogue").values(), *stored("learned").values()])


def answer() -> str:
    """The README's table: a few methods, in words."""
    overall, rows = on_given_volume(), []
    for method, words in _IN_WORDS.items():
        standing = overall.standings[method]
        gap, low, high = (f"{each - 1:.1%}" for each in standing.median)
        rows.append(
            {"How the hyperparameters are set": words}
            | {"Median gap to the best known part (95% interval)": f"{gap} ({low} to {high})"}
            | {"Within 5% on": f"{(standing.ratios <= NEAR).sum()} of {len(_GIVEN)}"}
            | {"Usable designs": f"{standing.usable.mean():.0%}"}
        )
    return table(rows)


def control() -> str:
    rows = []
    for budget in (2000, 200):
        plus, plain = ((f"control, {budget}", m) for m in ("both-plus", "no hypergradient"))
        for group in ("open", "held-out"):
            names = [name for name in _GIVEN if name in members(group)]
            rows.append({"solves": f"{budget:,}", "entries": group} | _against(plain, plus, names))
    return table(rows)


def buckling() -> str:
    names = _of_kind("buckling")
    methods = Overall([stored("catalogue")[name] for name in names]).standings
    return table(
        [
            {"method": f"`{method}`"}
            | {n.partition("_")[2]: number(-_median(("catalogue", method), n), 3) for n in names}
            for method, standing in methods.items()
            if standing.ran.all()
        ]
    )


def column() -> str:
    contests = {"60x30": stored("catalogue")["buckling_column"]} | stored("column")
    scores = {mesh: each.ended["both-plus"].iloc[0] for mesh, each in contests.items()}
    return table(
        [
            {"mesh": title} | {mesh: number(run[name], 3) for mesh, run in scores.items()}
            for name, title in (("buckling_factor", "factor"), ("cap_ratio", "compliance over cap"))
        ]
    )


def features() -> str:
    columns = League(Overall([stored("catalogue")[n] for n in _of_kind("compliance")])).beside()
    columns["Method"] = [f"`{method}`" for method in columns["Method"]]
    return table([dict(zip(columns, r, strict=True)) for r in zip(*columns.values(), strict=True)])


def entries() -> str:
    return table(
        [
            {
                "`structure`": f"`{name}`" + " (held out)" * each.held_out,
                "mesh": "x".join(map(str, each.sizes[0]["mesh"])),
                "best known": number(known.best(name)["score"], 5),
            }
            for name, each in families().items()
        ]
    )


def draw() -> None:
    """Each entry's domain, supports and loads, with its best known design below."""
    sketches = next(iter(stored("catalogue").values())).results.sketches
    pictures = {n: over_its_design(sketches[n], known.best_design(n)) for n in families()}
    sheet(pictures, 6).quantize(64).save(FIGURES / "catalogue.png")


def over_its_design(record: Record, solid: np.ndarray) -> Image.Image:
    drawing, scale = sketch(record, (170, 110)), min(170 / solid.shape[0], 110 / solid.shape[1])
    size = round(solid.shape[0] * scale), round(solid.shape[1] * scale)
    design = Image.fromarray(~solid.T[::-1]).convert("L").resize(size, Image.Resampling.BOX)
    picture = Image.new("RGB", (240, drawing.height + size[1] + 16), "white")
    picture.paste(drawing, ((240 - drawing.width) // 2, 0))
    picture.paste(design, ((240 - size[0]) // 2, drawing.height))
    return picture


BLOCKS: dict[str, Callable[[], str]] = {
    "answer": answer,
    "buckling": buckling,
    "column": column,
    "catalogue": ranking,
    "catalogue-compliance": lambda: ranking(kinds=("compliance",)),
    "catalogue-features": features,
    "catalogue-entries": entries,
    "plus-control": control,
}
