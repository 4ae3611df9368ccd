"""The verdicts and the gallery as Markdown, from stored results alone."""

import os
from collections import Counter
from pathlib import Path
from typing import get_args
from urllib.parse import quote

from analysis.io.format import write_whole
from benchmarks.studies.catalog import CLAIMS, PLATES
from benchmarks.studies.claims.rule import Verdict
from benchmarks.studies.experiments import STUDIES
from benchmarks.studies.stored import RECORD, Stored
from benchmarks.studies.tables import TABLES, Row

_GENERATED = "<!-- Written by `python -m benchmarks.studies`. Edit the code, not this page. -->"
_HOW_TO_READ = """\
Each verdict is what a rule in `benchmarks/studies/claims/` makes of the stored results. Where a
rule lists *checks*, the claim is reproduced if all hold, and partly if some do. Where it takes a
*share*, it is reproduced from three quarters, and partly from one quarter. The authors' code and
figures were not available, so a verdict is on the paper's text as we read it. `docs/studies.md`
says how to run the studies, and why the main claims that fail do so."""


def finished(root: Path) -> dict[str, Stored]:
    """The studies in `root` that have ended."""
    return {name: Stored(root / name) for name in STUDIES if (root / name / RECORD).exists()}


def write_pages(root: Path, to: Path) -> None:
    """Write `verdicts.md` and `gallery.md` for the studies in `root` into the folder `to`."""
    studies = finished(root)
    write_whole(to / "verdicts.md", _verdicts(studies).encode())
    write_whole(to / "gallery.md", _gallery(studies, to).encode())


def _verdicts(studies: dict[str, Stored]) -> str:
    sections, tally, overview = [], Counter[str](), []
    for name, stored in studies.items():
        judged = [(claim, claim.judge(stored)) for claim in CLAIMS if claim.study == name]
        counts = Counter(finding.verdict for _, finding in judged)
        tally.update(counts)
        record = stored.record
        seconds = record["measure_seconds"] + sum(record["run_seconds"].values())
        overview.append(
            {"study": f"`{name}`", "size": _size(stored)}
            | {verdict: str(counts[verdict]) for verdict in get_args(Verdict)}
            | {"CPU minutes": f"{seconds / 60:.1f}"}
        )
        rows = [
            {
                "where": claim.where,
                "the paper says": claim.says,
                "verdict": f"**{finding.verdict}**",
                "we measured": finding.measured,
                "runs": f"{finding.runs:,}",
                "rule": claim.rule,
            }
            for claim, finding in judged
        ]
        if rows:
            sections += [f"## {STUDIES[name].title}", _about(stored), _table(rows)]
        if name in TABLES:
            sections += [
                "Every setting, with one value for each run:",
                _table(TABLES[name](stored)),
            ]
    totals = ", ".join(f"{tally[verdict]} {verdict}" for verdict in get_args(Verdict))
    head = [f"Of {tally.total()} claims: {totals}.", _HOW_TO_READ, *_missing(studies)]
    return _page(
        "Verdicts on the paper's claims", *head, _table(overview), _time(studies), *sections
    )


def _gallery(studies: dict[str, Stored], to: Path) -> str:
    blocks = [
        "Every data figure of the paper, drawn from our runs, and those that we add. The paper's "
        "Figure 1 is a diagram. [The verdicts](verdicts.md) say what the figures show.",
        *_missing(studies),
    ]
    for name, stored in studies.items():
        blocks += [f"## {STUDIES[name].title}", _about(stored)]
        for plate in (plate for plate in PLATES if plate.study == name):
            file = Path(os.path.relpath(stored.folder / "figures" / f"{plate.name}.png", to))
            heading = f"Figure {plate.paper}" if plate.paper else "Added"
            blocks += [
                f"![{plate.name}]({quote(file.as_posix())})",
                f"**{heading}.** {plate.caption}",
            ]
    return _page("Gallery", *blocks)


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
    return f"Study `{stored.record['study']}`. {stored.record['about']}{warning}"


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


def _table(rows: list[Row]) -> str:
    """Without padding, so that one changed cell changes one line."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _page(title: str, *blocks: str) -> str:
    return "\n\n".join([f"# {title}", _GENERATED, *blocks]) + "\n"
