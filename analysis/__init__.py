"""From result folders to tables, statistics, figures and a report. It reads files only."""

from analysis.io.format import ResultError
from analysis.io.packing import pack
from analysis.palette import colours
from analysis.report.writing import write_report
from analysis.results import Results, load

__all__ = ["ResultError", "Results", "colours", "load", "pack", "write_report"]
