"""`python -m benchmarks.tables`: build the tables that are missing or out of date."""

import argparse
import sys
from pathlib import Path

from benchmarks.errors import CommandError, say
from benchmarks.tables.building import build, every_key, is_current
from both.problems.catalogue.families import family


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tables", description=__doc__)
    add = parser.add_argument
    add("entries", nargs="*", type=family, metavar="ENTRY", help="only these of the catalogue")
    add("--again", action="store_true", help="also those that are up to date")
    add("--out", type=Path, default=Path("results/tables"), help="where the runs are kept")
    add("--jobs", type=int, metavar="N", help="runs at once (default: the usable cores)")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")
    options = parser.parse_args(arguments)
    names = [each.name for each in options.entries]
    keys = [key for key in every_key() if key[0] in names or not names]
    if not options.again:
        keys = [key for key in keys if not is_current(key)]
    if not keys:
        say("The tables are up to date; --again builds them all the same.")
        return 0
    try:
        build(keys, options.out, options.jobs, options.scheduler, options.again)
    except CommandError as error:
        say(f"Error: {error}")
        return error.status
    return 0


if __name__ == "__main__":
    sys.exit(main())
