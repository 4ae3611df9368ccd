"""The tables of speed, from the measurements that `make speed STORE=1` keeps."""

import json
from collections.abc import Callable

from benchmarks.speed.rows import milliseconds, ratios
from benchmarks.studies.pages import table
from docs.generate.results import REFERENCE


def _stored(key: str) -> dict:
    return json.loads((REFERENCE / "speed.json").read_text("utf-8"))[key]


def _ratios() -> str:
    rows = ratios(_stored("values"))
    return table([{key: row[key] for key in ("Compared", "Measured", "Ratio")} for row in rows])


BLOCKS: dict[str, Callable[[], str]] = {
    "speed": _ratios,
    "speed-shares": lambda: table(milliseconds(_stored("shares"))),
}
