"""Everything that is derived from stored results."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from analysis import text
from analysis.io.format import write_whole
from analysis.results import load

_LATEX_NEEDS = "% Needs \\usepackage{booktabs,graphicx}.\n"


def write_report(folders: str | Path | Iterable[str | Path], out: str | Path | None = None) -> str:
    """Write the tables, `figures/` and `report.html`, and return plain text for the terminal.

    Args:
        folders: One result folder or several, finished or not.
        out: Where to write. By default it is the folder itself, or for several, `combined` in the
            first.

    Raises:
        ResultError: If a folder cannot be read, or `out` cannot be written.
    """
    paths = [folders] if isinstance(folders, str | Path) else list(folders)
    results = load(*paths)
    if out is None:
        out = paths[0] if len(results.manifests) == 1 else Path(paths[0]) / "combined"
    out = Path(out)
    write_whole(out / "runs.csv", text.csv(results.runs))

    # Importing these takes seconds, which `load` alone should not cost.
    from analysis.figures.drawing import draw
    from analysis.report.page import page
    from analysis.report.ranking import Ranking
    from analysis.stats import tables
    from analysis.stats.contest import contests
    from analysis.stats.duel import TITLE, duels

    problems = contests(results)
    headline = duels(problems)
    rankings = [Ranking(contest) for contest in problems]
    write_whole(out / "summary.csv", _csv([row for ranking in rankings for row in ranking.rows]))
    write_whole(out / "summary.tex", _LATEX_NEEDS + "\n".join(each.latex() for each in rankings))
    for table in (tables.statistics, tables.comparisons, tables.targets, tables.horizons):
        write_whole(
            out / f"{table.__name__}.csv", _csv([row for p in problems for row in table(p)])
        )

    names = text.file_names(contest.problem for contest in problems)
    pictures: dict[str, dict[str, bytes]] = {contest.problem: {} for contest in problems}
    for contest in problems:
        for kind, drawn in draw(contest):
            write_whole(out / "figures" / f"{kind}-{names[contest.problem]}.png", drawn.png)
            write_whole(out / "figures" / f"{kind}-{names[contest.problem]}.pdf", drawn.pdf)
            pictures[contest.problem][kind] = drawn.png
    write_whole(out / "report.html", page(results, rankings, pictures, headline))

    warnings = [f"Warning: {text.one_line(warning)}" for warning in results.warnings]
    lines = [f"{duel.problem}: {duel.sentence}" for duel in headline]
    first = ["\n".join([TITLE, *(text.wrapped(f"- {line}", "  ") for line in lines)])] * bool(lines)
    notices = [f"> {text.markdown(warning)}\n" for warning in warnings]
    if lines:
        notices += [f"## {TITLE}\n", *(f"- {text.markdown(line)}" for line in lines), ""]
    write_whole(out / "summary.md", "\n".join([*notices, *(each.markdown() for each in rankings)]))
    ending = "\n".join([*warnings, f"Report: {out / 'report.html'}"])
    return "\n\n".join([*first, *(ranking.terminal() for ranking in rankings), ending])


def _csv(rows: list[dict[str, object]]) -> str:
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["problem", "method"])
    counts = {name: "Int64" for name in ("rank", "replicates", "compared") if name in table}
    return text.csv(table.astype(counts))
