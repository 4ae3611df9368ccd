"""Everything that is derived from stored results."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from analysis import text
from analysis.io.format import ResultError, write_whole
from analysis.report.study import is_measurement, write_study
from analysis.results import load

_ACROSS_PROBLEMS = (
    "overall.csv",
    "ratios.csv",
    "paired.csv",
    "ladder.csv",
    "ladder_ratios.csv",
    "room.csv",
    "by_samples.csv",
    "exchange.csv",
    "exchange_overall.csv",
    "figures/ladder.png",
    "figures/ladder.pdf",
    "figures/profiles.png",
    "figures/profiles.pdf",
)
"""The files that a report has only if it can rank across problems."""


def write_report(
    folders: str | Path | Iterable[str | Path],
    out: str | Path | None = None,
    *,
    methods: Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    highlight: Sequence[str] = (),
) -> str:
    """Write the tables, `figures/` and `report.html`, and return plain text for the terminal.

    Args:
        folders: One result folder or several, finished or not.
        out: Where to write. By default it is the folder itself, or for several, `combined` in the
            first.
        methods: The labels of the methods to show; by default all.
        rename: By label, what tables and figures call a method.
        highlight: The labels of the methods to set in bold, and to test against each rival.

    Raises:
        ResultError: If a folder cannot be read, `out` cannot be written, or a label is unknown.

    Examples:
        >>> words = analysis.write_report("results/reference/smd-warm", out="report")
        >>> words.endswith("report.html")
        True
    """
    paths = [folders] if isinstance(folders, str | Path) else list(folders)
    if len(paths) == 1 and is_measurement(Path(paths[0])):
        return write_study(Path(paths[0]), Path(out or paths[0]))
    results = load(*paths)
    if out is None:
        out = paths[0] if len(results.manifests) == 1 else Path(paths[0]) / "combined"
    out = Path(out)

    # Importing these takes seconds, which `load` alone should not cost.
    from analysis.figures.drawing import Drawn, draw, render
    from analysis.figures.ladder import ladder
    from analysis.figures.profiles import profiles
    from analysis.report.contents import Contents
    from analysis.report.page import Picture, page
    from analysis.report.presentation import Presentation

    def keep(name: str, drawn: Drawn) -> Picture:
        write_whole(out / "figures" / f"{name}.png", drawn.png)
        write_whole(out / "figures" / f"{name}.pdf", drawn.pdf)
        return Picture(drawn.png, f"figures/{name}.pdf", drawn.panels)

    contents = Contents(results, Presentation(_labels(methods), rename or {}, _labels(highlight)))
    write_whole(out / "runs.csv", text.csv(results.runs))
    _remove_rankings(out)
    tables = contents.tables()
    for name, rows in tables.items():
        write_whole(out / f"{name}.csv", _csv(rows))
    write_whole(out / "summary.tex", contents.latex())

    across = {}
    if contents.rungs:
        drawn = render(ladder, contents.rungs.ladder)
        if drawn:
            across["ladder"] = keep("ladder", drawn)
    if contents.pooled:
        drawn = render(partial(profiles, ladder=contents.whole_ladder), contents.pooled.overall)
        if drawn:
            across["profiles"] = keep("profiles", drawn)
    # A ladder has hundreds of problems, whose designs are on the page alone.
    shown = [] if contents.brief and contents.rungs else contents.contests
    names = text.file_names(contest.problem for contest in shown)
    figures = {}
    for contest in shown:
        name = names[contest.problem]
        kinds = draw(contest, contents.brief)
        figures[contest.problem] = {kind: keep(f"{kind}-{name}", each) for kind, each in kinds}
    files = ["summary.tex", "summary.md", *(f"{name}.csv" for name in sorted(["runs", *tables]))]
    write_whole(out / "report.html", page(contents, figures, across, files))
    write_whole(out / "summary.md", contents.markdown())
    return f"{contents.terminal()}\nReport: {out / 'report.html'}"


def _labels(given: Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _remove_rankings(out: Path) -> None:
    """An earlier report's files would otherwise stay beside this one's, as a second ranking."""
    for name in _ACROSS_PROBLEMS:
        try:
            (out / name).unlink(missing_ok=True)
        except OSError as error:
            raise ResultError(f"cannot replace {out / name}: {error.strerror}") from None


def _csv(rows: list[dict[str, object]]) -> str:
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["problem", "method"])
    counts = {
        name: "Int64" for name in ("rank", "replicates", "compared", "budget") if name in table
    }
    if "runs" in table and "usable" in table:  # there it counts runs, and elsewhere it is a share
        counts["usable"] = "Int64"
    return text.csv(table.astype(counts))
