"""Whether other starts, or other settings that the paper leaves open, avoid the gray end."""

import pandas as pd

from benchmarks.studies import grid
from benchmarks.studies.claims.comparison import discrete_designs
from benchmarks.studies.claims.rule import CONTROL, Finding, by_checks, follow_up
from benchmarks.studies.designs import is_discrete
from benchmarks.studies.stored import Stored
from benchmarks.studies.wording import count, middle


@follow_up("open-settings", discrete_designs)
def some_setting_is_discrete(stored: Stored) -> Finding:
    """A setting holds if all its runs work. Checks: three quarters of the settings hold; one
    does."""
    settings = {k: v for k, v in stored.settings().items() if not k.startswith(CONTROL)}
    holding = [label for label, runs in settings.items() if is_discrete(runs).all()]
    runs = pd.concat(settings.values())
    return Finding(
        by_checks(len(holding) >= 0.75 * len(settings), holding),
        f"{len(holding)} of {len(settings)} settings hold ({'; '.join(holding) or 'none'}), and "
        f"{count(is_discrete(runs))} runs. Median grayness {middle(runs['grayness'])}.",
        len(runs),
    )


@follow_up("starts", discrete_designs)
def some_start_is_discrete(stored: Stored) -> Finding:
    """A cell holds if all its runs work. Checks: one holds at the two rates that the paper states;
    one holds at any rates."""
    cells, chosen, runs = grid.cells(stored), grid.working(stored), stored.runs()
    stated = pd.concat([runs for cell, runs in cells.items() if not cell.departures])
    holding = [is_discrete(runs).all() for runs in cells.values()]
    return Finding(
        by_checks(chosen and not chosen.departures, chosen),
        f"{count(is_discrete(stated))} runs work at the stated rates, and "
        f"{count(is_discrete(runs))} in all; {count(holding)} cells hold. The working start: "
        f"{chosen or 'none'}.",
        len(runs),
    )
