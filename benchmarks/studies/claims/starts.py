"""Whether other starts, or other settings that the paper leaves open, avoid the gray end."""

import pandas as pd

from benchmarks.studies import grid
from benchmarks.studies.claims.comparison import discrete_designs
from benchmarks.studies.claims.rule import Finding, by_checks, by_settings, follow_up
from benchmarks.studies.designs import is_discrete
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import count, middle


@follow_up("open-settings", discrete_designs)
def some_setting_is_discrete(stored: Stored) -> Finding:
    """A setting holds if all its runs work. Checks: three quarters of the settings hold; one
    does."""
    verdict, holding, runs = by_settings(stored, is_discrete)
    measured = f"{count(is_discrete(runs))} runs. Median grayness {middle(runs['grayness'])}."
    return Finding(verdict, f"{holding}, and {measured}", len(runs))


@follow_up("starts", discrete_designs)
def some_start_is_discrete(stored: Stored) -> Finding:
    """A cell holds if all its runs work. Checks: one holds at the two rates that the paper states;
    one holds at any rates."""
    cells = grid.cells(stored)
    chosen = grid.working(stored)
    runs = stored.runs()
    stated = pd.concat([runs for cell, runs in cells.items() if not cell.departures])
    holding = [is_discrete(runs).all() for runs in cells.values()]
    return Finding(
        by_checks(chosen and not chosen.departures, chosen),
        f"{count(is_discrete(stated))} runs work at the stated rates, and "
        f"{count(is_discrete(runs))} in all; {count(holding)} cells hold. The working start: "
        f"{chosen or 'none'}.",
        len(runs),
    )
