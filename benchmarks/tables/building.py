"""Building the tables: an ordinary suite of long runs, whose histories hold the samples."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax
from scipy.stats import rankdata

import analysis
from analysis.io.format import npz, write_whole
from benchmarks.errors import CommandError, say
from benchmarks.runner import complete
from benchmarks.storage.store import open_store
from benchmarks.suite.plan import make_plan
from benchmarks.suite.reader import read_suite
from both import Judge
from both.accounting.costs import Prices
from both.driving.black_box import TABLE_LENGTHS
from both.problems.catalogue.families import members
from both.problems.presets import Catalogue
from both.problems.tables import stored

Key = tuple[str, str]
"""An entry of the catalogue, and an inner optimizer."""

SUITE = Path(__file__).with_name("tables.toml")
"""The suite that spreads the first samples over each box."""
_METHODS = Path(__file__).with_name("tabulate.py")
"""The file of the methods that take the samples."""
_CENTRES = 4
"""The second stage samples near so many of the best samples."""


def every_key() -> list[Key]:
    return [(name, optimizer) for optimizer in stored.OPTIMIZERS for name in members("all")]


def keys_of(name: str, optimizer: str) -> dict[str, Any]:
    """The suite keys of the real problem behind a table."""
    return {"structure": name, "optimizer": optimizer, "protocol": "practice", "thresholded": True}


def is_current(key: Key) -> bool:
    """Whether the table is whole, and today's code has the revisions that made it."""
    table = _begun(key)
    return table is not None and len(table.values) > table.about["spread"]


def build(keys: list[Key], out: Path, jobs: int | None, scheduler: str | None, again: bool) -> None:
    """First spread samples over each box, and then add some near the best of those.

    A table is written once a stage of it is whole. Until then, `out` keeps its runs.
    """

    def stage(keys: list[Key], **more: Any) -> None:
        problems = [{"name": "catalogue", "label": ", ".join(key)} | keys_of(*key) for key in keys]
        plan = make_plan(read_suite(SUITE, lambda suite: suite | {"problem": problems} | more))
        with open_store(out) as store:
            try:
                complete(plan, store, jobs, scheduler, redo_stale=True)
            finally:
                written = list(collect(analysis.load(out)))
        if len(written) < len(keys):
            raise CommandError(f"some runs in {out} failed; the same command tries them again")

    if fresh := [key for key in keys if again or not _begun(key)]:
        stage(fresh)
    stage(keys, method=list(map(_refining, keys)))
    say(f"Wrote {len(keys)} tables into {stored.FOLDER}")


def collect(results: analysis.Results) -> Iterator[Key]:
    """Write the samples of each problem whose runs have all ended well."""
    for label, runs in results.runs.groupby("problem", sort=False):
        if (runs["status"] == "ok").all():
            name, optimizer = str(label).split(", ")
            history = pd.concat(map(results.history, runs["run"]))
            libraries = results.record(runs["run"].iloc[0])["libraries"]
            _write(stored.file_of(name, optimizer), _table((name, optimizer), history, libraries))
            yield name, optimizer


def _write(file: Path, table: stored.Stored) -> None:
    about = np.frombuffer(json.dumps(table.about).encode(), np.uint8)
    arrays = {"about": about, "values": table.values} | table.columns
    write_whole(file, npz(arrays))
    stored.read.cache_clear()


def _begun(key: Key) -> stored.Stored | None:
    """The stored table, whole or not, if today's code has the revisions that made it."""
    with suppress(ValueError):
        table = stored.read(*key)
        if table.about["revisions"] == _described(key)["revisions"]:
            return table
    return None


def _refining(key: Key) -> dict[str, Any]:
    """The `[[method]]` table of the second stage."""
    table = stored.read(*key)
    objectives = table.columns["objective"][: table.about["spread"], -1]
    centres = objectives.argsort()[:_CENTRES]
    best = [(objectives[i].item(), table.values[i].tolist()) for i in centres]
    options = {"first": len(objectives), "best": best, "problems": [", ".join(key)]}
    return {"name": "refine", "file": str(_METHODS)} | options


def _described(key: Key) -> dict[str, Any]:
    spec = Catalogue(**keys_of(*key))
    problem = spec.build()
    assert isinstance(problem.judge, Judge)
    return {
        "names": list(problem.space.tuned),
        "bounds": [[problem.space[n].lower, problem.space[n].upper] for n in problem.space.tuned],
        "lengths": TABLE_LENGTHS,
        "load_cases": problem.load_cases,
        "eigenproblems": problem.eigenproblems,
        "judge": problem.judge.description() | {"revision": problem.judge.revision},
        "revisions": spec.revisions() | {"judge": problem.judge.revision},
    }


def _table(key: Key, history: pd.DataFrame, libraries: dict[str, str]) -> stored.Stored:
    about: dict[str, Any] = _described(key) | {"libraries": libraries}
    history["length"] = history.groupby("sample").cumcount()
    whole = pd.MultiIndex.from_product([history["sample"].unique(), range(len(TABLE_LENGTHS))])
    # A sample that stalled has its last row at all greater lengths.
    rows = history.set_index(["sample", "length"]).reindex(whole, method="ffill")

    def column(name: str, kind: Any) -> np.ndarray:
        return rows[name].to_numpy(kind).reshape(-1, len(TABLE_LENGTHS))

    steps = column("steps", np.int32)
    prices = Prices(about["load_cases"], about["eigenproblems"])
    columns = {"steps": steps, "charged": np.vectorize(prices.sample)(steps).astype(np.int32)}
    columns["objective"] = column("objective", float)
    columns |= {n.removeprefix("table_"): column(n, float) for n in rows if n.startswith("table_")}
    values = np.stack([column(name, float)[:, 0] for name in about["names"]], axis=1)
    first = int(history["sample"].min())
    if first > 0:  # the second stage adds to the samples of the first
        earlier = stored.read(*key)
        values = np.concatenate([earlier.values[:first], values])
        columns = {n: np.concatenate([c[:first], columns[n]]) for n, c in earlier.columns.items()}
    table = stored.Stored(about | {"spread": first or len(values)}, values, columns)
    table.about["weights"] = _weights(table.places, columns["objective"][:, -1]).round(2).tolist()
    return table


def _weights(places: np.ndarray, objectives: np.ndarray) -> np.ndarray:
    """Those of the squared distances by which the other samples best predict each one's rank."""
    ranks = rankdata(objectives) / len(places)
    squares = np.square(places[:, None] - places)
    itself = np.diag(np.full(len(places), np.inf))

    def error(logarithms: np.ndarray) -> float:
        nearness = softmax(-squares @ np.exp(logarithms) - itself, axis=1)
        return float(np.mean(np.square(nearness @ ranks - ranks)))

    count = places.shape[1]
    return np.asarray(np.exp(minimize(error, np.full(count, 2.0), bounds=[(0, 7)] * count).x))
