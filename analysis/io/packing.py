"""A compact copy of a result folder, small enough to commit."""

import gzip
import io
import json
import math
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis import text
from analysis.io.format import (
    FILES,
    MANIFEST,
    PACKED_ARRAYS,
    PACKED_HISTORIES,
    PACKED_RECORDS,
    RUNS,
    ResultError,
    write_whole,
)
from analysis.results import load
from analysis.stats.contest import Contest, contests
from analysis.stats.curves import Progress
from analysis.stats.scores import Score

_LEFT_OUT = {
    "displacement",
    "temperature",
    "stress",
    "peak_stress",
    "constraint",
    "start_constraint",
    "sharp_density",
    "sharp_stress_ratio",
}
"""The arrays that are packed only on request."""
_MOST_EXACT_VALUES = 64
"""An array up to this size is stored exactly, in the run's record."""
_EVEN_ROWS = 24
"""How many rows a thinned history keeps besides those that the statistics need."""
_DIRECTORIES = re.compile(r"""(?<![\w.:/)\]])(?:~?/|[A-Za-z]:\\)(?:[^\s"'/\\]+[/\\])+""")
"""The directories of an absolute path within a text."""
_QUOTED_DIRECTORIES = re.compile(r"""(?<=["'])(?:/|[A-Za-z]:\\)[^"'\n]*[/\\]""")
"""The same for a path in quotes, which may hold spaces."""
_NAMES = ("label", "problem", "method", "problems", "run", "problem_name", "method_name")
"""The keys whose values are labels, which stay even if they look like paths."""


def pack(
    folder: str | Path, to: str | Path, keep: Iterable[str] = (), best_only: bool = False
) -> None:
    """Copy a result folder into a few small files, which `load` and the report open like any other.

    Records, terms and the share of steps at each horizon stay exact, and so do the report's
    tables. Histories are thinned and rounded, fields get 8 bits, and paths lose their directories.
    Displacements, stresses and the fields derived from them are left out, unless `keep` names
    them, as in `keep=["final_constraint"]`. With `best_only`, a problem keeps the design of its
    best run at any budget, and no other.

    Raises:
        ResultError: If `folder` cannot be read or has a damaged run, or `to` holds unpacked runs.

    Examples:
        >>> analysis.pack("results/reference/solids", "to-send")
        >>> len(analysis.load("to-send").runs)
        18
    """
    results = load(folder)
    to = Path(to)
    kept = set(keep)
    if (to / RUNS).exists() or to.resolve() == Path(folder).resolve():
        raise ResultError(f"{to} holds results that packing would hide; choose another folder")
    records = {}
    histories = {}
    fields = bytearray()
    problems = contests(results)
    drawn = _best_runs(problems) if best_only else set(results.runs["run"])
    for contest in problems:
        targets = {score: contest.targets(score) for score in contest.scoring.all if score.targets}
        for run in contest.planned["run"]:
            record = results.record(run)
            if run in records or not record:
                continue
            record.pop("files", None)  # the checksums of files that are not copied
            arrays = {
                name: _pack_array(array, fields)
                for name, array in (results.arrays(run) if run in drawn else {}).items()
                if array.dtype.kind in "biuf"
                and (name in kept or name.removeprefix("final_") not in _LEFT_OUT)
            }
            records[run] = _scrub(record) | {"horizons": results.horizons(run), "arrays": arrays}
            records[run]["terms"] = results.counted_terms(run)
            history = results.history(run)
            if len(history):
                even = 2 if contest.replayed or run not in drawn else _EVEN_ROWS
                histories[run] = _thin(history, targets, even)
    if damaged := [warning for warning in results.warnings if " is damaged: " in warning]:
        raise ResultError(f"cannot pack {folder}: {' '.join(damaged)}")
    files = {
        PACKED_HISTORIES: compress(histories),
        PACKED_ARRAYS: _archive(fields),
        PACKED_RECORDS: compress(records),
        MANIFEST: json.dumps(_scrub(results.manifests[0]), separators=(",", ":")).encode(),
    }
    files |= {f"{FILES}/{file.name}": file.read_bytes() for file in Path(folder, FILES).glob("*")}
    for name, content in files.items():
        write_whole(to / name, content)
    write_whole(to / "runs.csv", text.csv(load(to).runs))


def _best_runs(problems: list[Contest]) -> set[str]:
    scored: dict[str, list[tuple[float, str]]] = {}
    for each in problems:
        for method, runs in each.ended.items():
            finals = each.finals(method, each.scoring.ranking)
            scored.setdefault(each.identity, []).extend(zip(finals, runs["run"], strict=True))
    return {min(runs)[1] for runs in scored.values()}


def _thin(
    history: pd.DataFrame, targets: dict[Score, np.ndarray], even: int
) -> dict[str, list[Any]]:
    """The judged rows, the best, the first crossings, and `even` more spread over the run."""
    progress = Progress(history)
    size = len(history)
    crossings = _crossings(progress, targets)
    keep = progress.judged | np.isin(history["charged"], crossings)
    keep[np.linspace(0, size - 1, min(size, even)).round().astype(int)] = True
    keep[history["best_objective"].argmin()] = True
    if not progress.judged.any():
        keep[np.geomspace(1, size, _EVEN_ROWS).round().astype(int) - 1] = True
    kept = history[keep]
    scores = [name for name in kept if name.endswith("objective") or "judge_" in name]
    # The scores get the fewest digits with which every target is still crossed in the same row.
    for digits in (4, 6, 9, 17):
        columns = {name: _round(kept[name], digits if name in scores else 3) for name in kept}
        if np.array_equal(_crossings(Progress(pd.DataFrame(columns)), targets), crossings):
            break
    return {
        name: [None if isinstance(v, float) and math.isnan(v) else v for v in values]
        for name, values in columns.items()
    }


def _crossings(progress: Progress, targets: dict[Score, np.ndarray]) -> np.ndarray:
    return np.concatenate([progress.curve(s).crossings(levels) for s, levels in targets.items()])


def _round(values: pd.Series, digits: int) -> list[Any]:
    if values.dtype.kind != "f":
        return list(values.tolist())
    return [float(f"{value:.{digits}g}") for value in values.tolist()]


def _pack_array(array: np.ndarray, fields: bytearray) -> dict[str, Any]:
    """Describe `array`. A large one goes into `fields`, as steps between its 8-bit levels."""
    if array.size <= _MOST_EXACT_VALUES and array.dtype != bool:
        return {"values": array.tolist()}
    values = array.astype(float)
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    levels = np.nan_to_num((values - low) / (high - low or 1)).clip(0, 1)
    steps = np.diff(np.round(255 * levels).astype(np.uint8).ravel(), prepend=np.uint8(0))
    entry = {"shape": array.shape, "type": array.dtype.name, "low": low, "high": high}
    entry["offset"] = len(fields)
    fields += steps.tobytes()
    return entry


def _archive(fields: bytearray) -> bytes:
    """An npz file with no date in it, compressed with LZMA, which finds repeated fields."""
    array = io.BytesIO()
    file = io.BytesIO()
    np.save(array, np.frombuffer(fields, np.uint8))
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("steps.npy"), array.getvalue(), zipfile.ZIP_LZMA)
    return file.getvalue()


def compress(content: Any) -> bytes:
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), mtime=0)


def _scrub(value: Any, key: str = "") -> Any:
    """`value` without the directories of absolute paths. Labels stay as they are."""
    if isinstance(value, dict):
        return {name: _scrub(entry, name) for name, entry in value.items()}
    if isinstance(value, list):
        return [_scrub(entry, key) for entry in value]
    if isinstance(value, str) and key not in _NAMES:
        return _DIRECTORIES.sub("", _QUOTED_DIRECTORIES.sub("", value))
    return value
