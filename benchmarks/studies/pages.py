"""The verdicts and the gallery as Markdown, from stored results alone."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import get_args
from urllib.parse import quote

import pandas as pd

from analysis.io.format import write_whole
from analysis.text import csv
from benchmarks.studies.catalog import CLAIMS, PLATES
from benchmarks.studies.claims.rule import Claim, Finding, Verdict
from benchmarks.studies.designs import DISCRETE
from benchmarks.studies.experiments import STUDIES
from benchmarks.studies.figures.plates import Plate
from benchmarks.studies.stored import RECORD, Stored
from benchmarks.studies.tables import TABLES, Row

_GENERATED = "<!-- Written by `python -m benchmarks.studies`. Edit the code, not this page. -->"
"""The warning at the top of each page."""
_HOW_TO_READ = f"""\
Each verdict is what a rule in `benchmarks/studies/claims/` makes of the stored results. The
authors' code and figures were not available, so it is on the paper's text. What a rule takes for
granted, and the text does not state, is marked as *our reading*. `docs/explanations/paper.md` says
why the claims that fail do so.

| a rule with | reproduced | partly |
| --- | --- | --- |
| *checks* | All hold. | Some do. |
| *needs* and *in full* | All of it holds. | What it needs holds. |
| a *share* | From three quarters. | From one quarter. |

A run on the beam *works* if its best design is usable, with a grayness of at most {DISCRETE}.
Runs that end gray refute only one claim, that of Fig. 5c. A claim about what a working run does
is tested on runs that work, and is *untested* if there are none. A second look at a claim is *not
counted*."""
"""The introduction to the verdicts."""


def finished(root: Path) -> dict[str, Stored]:
    """The studies in `root` that have ended."""
    return {name: Stored(root / name) for name in STUDIES if (root / name / RECORD).exists()}


def write_pages(root: Path) -> None:
    """Write `verdicts.md`, its `sweeps/` and `gallery.md` beside the studies in `root`."""
    studies = finished(root)
    for name in studies.keys() & TABLES.keys():
        rows = pd.DataFrame(TABLES[name](studies[name]))
        write_whole(root / "sweeps" / f"{name}.csv", csv(rows))
    write_whole(root / "verdicts.md", _verdicts(studies))
    write_whole(root / "gallery.md", _gallery(studies, root))


def write_summaries(root: Path, to: Path) -> None:
    """The manual's pages: each claim under its verdict, and the paper's own figures."""
    studies = finished(root)
    judged = [(c, c.judge(studies[c.study])) for c in CLAIMS if c.counted and c.study in studies]
    judged.sort(key=lambda pair: list(STUDIES).index(pair[0].study))
    blocks = [
        "`results/reference/verdicts.md` has each claim's rule, measurements and settings. A star "
        "marks a verdict that rests on our reading of the paper.",
        *_missing(studies),
    ]
    for verdict in get_args(Verdict):
        claims = [claim for claim, finding in judged if finding.verdict == verdict]
        lines = list(map(_bullet, claims))
        if lines:
            blocks += [f"## {verdict.capitalize()}: {len(lines)}", "\n".join(lines)]
    write_whole(to / "verdicts.md", _page("Verdicts on the paper's claims", *blocks))
    blocks = ["The paper's figures, from our runs. `results/reference/gallery.md` adds our own."]
    plates = [plate for plate in PLATES if plate.paper and plate.study in studies]
    for plate in sorted(plates, key=lambda plate: plate.paper or 0):
        blocks += _shown(plate, studies[plate.study], to)
    write_whole(to / "gallery.md", _page("Gallery", *blocks))


def _bullet(claim: Claim) -> str:
    """A star marks a claim whose rule rests on our reading."""
    star = r"\*" if claim.reading else ""
    return f"- {claim.where}: {claim.says}{star}"


def _verdicts(studies: dict[str, Stored]) -> str:
    judged = {
        name: [(claim, claim.judge(stored)) for claim in CLAIMS if claim.study == name]
        for name, stored in studies.items()
    }
    counts = {
        name: Counter(finding.verdict for claim, finding in pairs if claim.counted)
        for name, pairs in judged.items()
    }
    tally = sum(counts.values(), Counter[Verdict]())
    verdicts = [each for each in get_args(Verdict) if tally[each] or each != "untested"]
    sections = []
    overview = []
    for name, stored in studies.items():
        record = stored.record
        seconds = record["measure_seconds"] + sum(record["run_seconds"].values())
        overview.append(
            {"study": f"`{name}`", "size": _size(stored)}
            | {verdict: str(counts[name][verdict]) for verdict in verdicts}
            | {"CPU minutes": f"{seconds / 60:.1f}"}
        )
        if rows := [_row(*pair) for pair in judged[name]]:
            sections += [f"## {STUDIES[name].title}", _about(stored), table(rows)]
        if name in TABLES:
            sections.append(f"[A table](sweeps/{name}.csv) has every setting of this sweep.")
    totals = ", ".join(f"{tally[verdict]} {verdict}" for verdict in verdicts)
    head = [f"Of {tally.total()} claims: {totals}.", _HOW_TO_READ, *_missing(studies)]
    return _page(
        "Verdicts on the paper's claims", *head, table(overview), _time(studies), *sections
    )


def _row(claim: Claim, finding: Finding) -> Row:
    return {
        "where": claim.where,
        "the paper says": claim.says,
        "verdict": f"**{finding.verdict}**" + ("" if claim.counted else " (not counted)"),
        "we measured": finding.measured,
        "runs": f"{finding.runs:,}",
        "our rule": claim.rule + (f" *Our reading:* {claim.reading}" if claim.reading else ""),
    }


def _gallery(studies: dict[str, Stored], to: Path) -> str:
    blocks = [
        "Every data figure of the paper, drawn from our runs, and those that we add. The paper's "
        "Figure 1 is a diagram. [The verdicts](verdicts.md) have each study's settings and result.",
        *_missing(studies),
    ]
    for name, stored in studies.items():
        title = STUDIES[name].title
        about = _about(stored)
        if any(claim.study == name for claim in CLAIMS):
            anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            about = f"[Study `{name}`](verdicts.md#{anchor}), at its {_size(stored)} size."
        blocks += [f"## {title}", about]
        for plate in (plate for plate in PLATES if plate.study == name):
            blocks += _shown(plate, stored, to)
    return _page("Gallery", *blocks)


def _shown(plate: Plate, stored: Stored, to: Path) -> list[str]:
    file = Path(os.path.relpath(stored.folder / "figures" / f"{plate.name}.png", to))
    heading = f"Figure {plate.paper}" if plate.paper else "Added"
    return [f"![{plate.name}]({quote(file.as_posix())})", f"**{heading}.** {plate.caption}"]


def _size(stored: Stored) -> str:
    if stored.record["size"] == "tiny":
        return "tiny"
    return "reduced" if stored.record["reduced"] else "full"


def _about(stored: Stored) -> str:
    warning = {
        "tiny": " **This size is for tests: its results mean nothing.**",
        "reduced": " **This is a reduced size**; `--size full` runs the whole.",
        "full": "",
    }[_size(stored)]
    study = STUDIES[stored.record["study"]]
    ours = f"\n\n*Our choices:* {study.ours}" if study.ours else ""
    return f"Study `{study.name}`. {stored.record['about']}{warning}{ours}"


def _time(studies: dict[str, Stored]) -> str:
    records = [stored.record for stored in studies.values()]
    runs = {run: seconds for record in records for run, seconds in record["run_seconds"].items()}
    seconds = sum(runs.values()) + sum(record["measure_seconds"] for record in records)
    processors = " and ".join(sorted({cpu for record in records for cpu in record["cpus"]}))
    return (
        f"In all {seconds / 60:.0f} CPU minutes on {processors}, with compiling. A run that two "
        "studies share is done and counted once."
    )


def _missing(studies: dict[str, Stored]) -> list[str]:
    names = [f"`{name}`" for name in STUDIES if name not in studies]
    return [f"Not run yet: {', '.join(names)}."] if names else []


def table(rows: list[Row]) -> str:
    """Without padding, so that one changed cell changes one line."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _page(title: str, *blocks: str) -> str:
    return "\n\n".join([f"# {title}", _GENERATED, *blocks]) + "\n"
