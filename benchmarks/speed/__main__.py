"""`python -m benchmarks.speed [--store] [pytest options]`: print each ratio beside its target.

With `--store`, what was measured replaces the same measurements behind the docs.
"""

import json
import os
import sys
from pathlib import Path

import pytest
from tabulate import tabulate

from benchmarks.speed import WORKER_ENVIRONMENT
from benchmarks.speed.rows import STORED, milliseconds, ratios


class Measurements:
    """A pytest plug-in that collects them."""

    def __init__(self) -> None:
        self.values = {"memory_limit": 2000.0, "million_limit": 8000.0, "minute": 60.0}
        self.values["most_added"] = 0.003
        self.values["quick_compliance_limit"] = 282.0
        self.shares: dict[str, dict[str, float]] = {}

    @pytest.fixture
    def measured(self) -> dict[str, float]:
        return self.values

    @pytest.fixture
    def profile(self) -> dict[str, dict[str, float]]:
        return self.shares


def main() -> int:
    if not WORKER_ENVIRONMENT.items() <= os.environ.items():
        command = [sys.executable, "-m", "benchmarks.speed", *sys.argv[1:]]
        os.execve(sys.executable, command, os.environ | WORKER_ENVIRONMENT)
    found, cases = Measurements(), Path(__file__).with_name("cases.py")
    options = [option for option in sys.argv[1:] if option != "--store"]
    status = pytest.main([str(cases), "-q", "--benchmark-quiet", *options], plugins=[found])
    for rows in (ratios(found.values), milliseconds(found.shares)):
        print("\n" + tabulate(rows, "keys", tablefmt="github", disable_numparse=True))
    if "--store" in sys.argv and not status:
        stored = json.loads(STORED.read_text())
        STORED.write_text(
            json.dumps({k: v | getattr(found, k) for k, v in stored.items()}, indent=1)
        )
    return status


if __name__ == "__main__":
    sys.exit(main())
