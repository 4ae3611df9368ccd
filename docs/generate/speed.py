"""The table of speed, from the measurements that `make speed STORE=1` keeps."""

import json
from collections.abc import Callable

from benchmarks.speed.rows import ratios
from benchmarks.studies.pages import table
from docs.generate.results import REFERENCE

_SHOWN = (
    "pyMOTO / inner step, 144x48",
    "pyMOTO / our step, 432x144, late",
    "pyMOTO / our step, 96x48x48, late",
    "Our memory / pyMOTO's, 96x48x48",
    "BOTH step (t = 2) / inner step, pixels",
    "BOTH step, 6,915 / 4 hyperparameters",
    "Inner step, CNN / pixels",
    "Inner step, buckling / compliance, 120x60",
    "A real sample / a replayed one, 96x32",
    "Our time beside a simulator's call, 100x100 / 3 ms",
    "BOTH step (t = 2) / its calls of 20 ms",
    "`--quick` / pyMOTO's recipe, 300x100",
    "Compliance, quick / pyMOTO",
    "`both solve` / pyMOTO's recipe, 300x100",
    "Compliance, `both solve` / pyMOTO",
    "`both solve` / with `--quick`, 48x24x24",
)
"""The comparisons that the manual shows, in its order."""


def speed() -> str:
    values = json.loads((REFERENCE / "speed.json").read_text("utf-8"))["values"]
    rows = {row["Compared"]: row for row in ratios(values)}
    return table([{key: rows[title][key] for key in ("Compared", "Measured")} for title in _SHOWN])


BLOCKS: dict[str, Callable[[], str]] = {"speed": speed}
"""By the name of a generated block, what writes it."""
