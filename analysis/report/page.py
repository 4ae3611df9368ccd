"""`report.html`: one page that needs nothing else to be read."""

import base64
import io
import json
from typing import Any, NamedTuple

import jinja2
import numpy as np
from PIL import Image

from analysis.figures import pictures
from analysis.figures.panels import Panel
from analysis.report import chart
from analysis.report.contents import Contents
from analysis.report.introduction import introduction
from analysis.report.naming import in_words
from analysis.report.outcomes import tally, troubles
from analysis.report.table import WORDS, styled
from analysis.stats.duel import TITLE
from analysis.text import number

_OPENING_ROWS = 4
"""The most problems that the first screen shows."""
_COSTS = {
    "charged": "charged solves",
    "solves": "real solves",
    "factorizations": "factorizations",
    "seconds": "seconds",
}
"""What the page calls each cost."""


class Picture(NamedTuple):
    """A figure on the page, with the path of its PDF from there."""

    png: bytes
    pdf: str
    panels: tuple[Panel, ...]


def page(
    contents: Contents,
    figures: dict[str, dict[str, Picture]],
    across: dict[str, Picture],
    files: list[str],
) -> str:
    """The report. `figures` are by problem and kind, and those `across` problems by kind.

    It links to their PDFs, and to the other `files` beside it.
    """
    results = contents.results
    rankings = contents.rankings
    brief = contents.brief
    costs = {"charged": _COSTS["charged"]} if brief else _COSTS
    problems = [
        {
            "ranking": ranking,
            "contest": ranking.contest,
            "strips": chart.strips(ranking.contest),
            "charts": chart.charts(ranking.contest, list(costs)) if ranking.contest.ranks else {},
            "designs": pictures.designs(ranking.contest),
            "figures": figures.get(ranking.contest.problem, {}),
        }
        for ranking in rankings
    ]
    verdicts = {each.problem: each.brief for each in contents.duels}
    opening_rows = 1 if brief else _OPENING_ROWS
    opening = [
        (problem, chart.small(ranking.contest), verdicts.get(ranking.contest.title, ""))
        for problem, ranking in zip(problems[:opening_rows], rankings, strict=False)
    ]
    return template("report.html").render(
        title=", ".join(dict.fromkeys(str(m.get("name", "results")) for m in results.manifests)),
        tally=tally(contents.contests),
        contents=contents,
        opening=opening,
        duel_title=TITLE,
        problems=problems,
        troubles=troubles(contents.contests),
        warnings=results.warnings,
        manifests=results.manifests,
        costs=costs,
        brief=brief,
        across=across,
        files=files,
        pdfs=[each.pdf for kinds in (across, *figures.values()) for each in kinds.values()],
        introduction=introduction([ranking.contest for ranking in rankings], brief),
    )


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("analysis.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"png": _data_url, "pretty": _pretty, "number": number}
    environment.filters |= {"named": in_words, "styled": styled}
    environment.tests["filled"] = any
    environment.globals["WORDS"] = WORDS
    return environment.get_template(name)


def _data_url(image: bytes | np.ndarray | Image.Image) -> str:
    if isinstance(image, np.ndarray):
        image = Image.fromarray(image)
    if isinstance(image, Image.Image):
        file = io.BytesIO()
        image.save(file, "png")
        image = file.getvalue()
    return f"data:image/png;base64,{base64.b64encode(image).decode()}"


def _pretty(settings: Any) -> str:
    """Settings on one line, without those that are not set."""
    if not isinstance(settings, dict):
        return "unknown" if settings is None else str(settings)
    return ", ".join(
        f"{key} = {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for key, value in settings.items()
        if value not in (None, {}, [])
    )
