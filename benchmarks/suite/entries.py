"""An entry of the catalogue from Python, with the checks and messages of a suite file."""

from pathlib import Path

from benchmarks.errors import InputError
from benchmarks.suite.validation import Table, keys_of, tidy_table, validate
from both import Problem
from both.problems.presets import Catalogue


def entry(table: Table) -> Problem:
    try:
        return validate(Catalogue, tidy_table(table, keys_of(Catalogue), Path())).build()
    except InputError as error:
        raise ValueError(str(error)) from None
