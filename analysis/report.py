"""Everything that is derived from stored results."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from analysis import text
from analysis.results import load


def write_report(folders: str | Path | Iterable[str | Path], out: str | Path | None = None) -> str:
    """Write `runs.csv` into `out`, by default the first folder, and return a table as text."""
    paths = [folders] if isinstance(folders, str | Path) else list(folders)
    results = load(*paths)
    out = Path(paths[0] if out is None else out)
    out.mkdir(parents=True, exist_ok=True)
    (out / "runs.csv").write_text(text.csv(results.runs), encoding="utf-8")
    table = results.runs[["problem", "method", "status", "charged", "objective"]]
    return "\n".join([table.to_string(index=False), *results.warnings])
