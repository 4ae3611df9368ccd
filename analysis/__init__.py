"""From result folders to tables, statistics, figures and a report. It reads files only."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.io.format import ResultError
from analysis.palette import colours

if TYPE_CHECKING:
    from analysis.io.packing import pack
    from analysis.report.writing import write_report
    from analysis.results import Results, load
    from analysis.samples import table
    from analysis.stats.ladder import ladder

__all__ = ["ResultError", "Results", "colours", "ladder", "load", "pack", "table", "write_report"]

_ON_FIRST_USE = {
    "Results": "results",
    "ladder": "stats.ladder",
    "load": "results",
    "pack": "io.packing",
    "table": "samples",
    "write_report": "report.writing",
}
"""By name, the module to import. They need pandas, which checking a suite should not wait for."""


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    return getattr(import_module(f"analysis.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
