"""Everything that is derived from stored results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from analysis import text
from analysis.io.format import write_whole
from analysis.report.study import is_measurement, write_study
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
    write_whole(out / "runs.csv", text.csv(results.runs))

    # Importing these takes seconds, which `load` alone should not cost.
    from analysis.figures.drawing import Drawn, draw, render
    from analysis.figures.profiles import profiles
    from analysis.report.findings import Findings
    from analysis.report.league import League
    from analysis.report.page import MOST_IN_FULL, page
    from analysis.report.ranking import Ranking
    from analysis.stats import tables
    from analysis.stats.contest import contests
    from analysis.stats.duel import TITLE, duels, verdict
    from analysis.stats.overall import Overall
    from analysis.stats.replay import with_tables

    def keep(name: str, drawn: Drawn) -> bytes:
        write_whole(out / "figures" / f"{name}.png", drawn.png)
        write_whole(out / "figures" / f"{name}.pdf", drawn.pdf)
        return drawn.png

    def write_table(name: str, rows: list[dict[str, Any]]) -> None:
        if replayed := {each.problem for each in problems if each.replayed}:
            rows = [
                row | {"replayed": row.get("problem", min(replayed)) in replayed} for row in rows
            ]
        write_whole(out / f"{name}.csv", _csv(rows))

    problems = contests(results)
    brief = len(problems) > MOST_IN_FULL
    headline = duels(problems)
    rankings = [Ranking(contest) for contest in problems]
    write_table("summary", [row for ranking in rankings for row in ranking.rows])
    write_whole(out / "summary.tex", _LATEX_NEEDS + "\n".join(each.latex() for each in rankings))
    for table in (tables.statistics, tables.comparisons, tables.targets, tables.horizons):
        write_table(table.__name__, [row for each in problems for row in table(each)])
    leagues = [League(Overall(problems))] if len(problems) > 1 or results.known else []
    profile = None
    for league in leagues:
        write_table("overall", league.rows)
        write_table("ratios", league.ratios())
        if drawn := render(profiles, league.overall):
            profile = keep("profiles", drawn)

    sections = []
    if tabled := with_tables(problems):
        findings = Findings(tabled)
        sections = findings.sections()
        for name, rows in findings.rows.items():
            write_table(name, rows)

    names = text.file_names(contest.problem for contest in problems)
    pictures = {
        each.problem: {k: keep(f"{k}-{names[each.problem]}", d) for k, d in draw(each, brief)}
        for each in problems
    }
    html = page(results, rankings, pictures, headline, leagues, profile, sections)
    write_whole(out / "report.html", html)

    warnings = [f"Warning: {text.one_line(warning)}" for warning in results.warnings]
    notices = [f"> {text.markdown(warning)}\n" for warning in warnings]
    blocks = []
    about = [each for m in results.manifests if (each := m["suite"].get("about"))]
    if headline and not brief:
        lines = [f"{duel.problem}: {duel.sentence}" for duel in headline]
        notices += [f"## {TITLE}\n", f"{text.markdown(verdict(headline))}\n"]
        notices += [*(f"- {text.markdown(line)}" for line in lines), ""]
        opening = [TITLE, text.wrapped(verdict(headline)), ""]
        blocks.append("\n".join([*opening, *(text.wrapped(f"- {line}", "  ") for line in lines)]))
    notices += [f"{text.markdown(each)}\n" for each in about]
    blocks += map(text.wrapped, about)
    notices += [league.markdown() for league in leagues] + [each.markdown() for each in sections]
    write_whole(out / "summary.md", "\n".join([*notices, *(each.markdown() for each in rankings)]))
    blocks += [league.terminal() for league in leagues]
    blocks += [each.terminal() for each in sections if "Method" in each.columns]
    blocks += [] if brief else [ranking.terminal() for ranking in rankings]
    return "\n\n".join([*blocks, "\n".join([*warnings, f"Report: {out / 'report.html'}"])])


def _csv(rows: list[dict[str, object]]) -> str:
    table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=["problem", "method"])
    counts = {name: "Int64" for name in ("rank", "replicates", "compared") if name in table}
    return text.csv(table.astype(counts))
