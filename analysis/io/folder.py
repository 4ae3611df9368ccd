"""Reading one result folder, as the runner wrote it or as `pack` did."""

import gzip
import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.io.format import (
    DAMAGE,
    DESIGN,
    HISTORY,
    MANIFEST,
    PACKED_ARRAYS,
    PACKED_HISTORIES,
    PACKED_RECORDS,
    RECORD,
    RUNS,
    Record,
    ResultError,
    check_record,
    require_format,
)

_HISTORY_COLUMNS = {"objective", "charged", "solves", "factorizations", "seconds", "inner_steps"}
"""The columns that every history has."""


_EMPTY_HISTORY_BYTES = 2
"""A history with no rows is only a line break."""


class Folder:
    """`manifest.json`, and a folder under `runs/` for each run that has ended."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest = _read_manifest(path)

    def record(self, run: str) -> Record | None:
        """The contents of the run's `run.json`, or `None` while it is pending."""
        if not self.place(run).exists():
            return None
        content = (self.place(run) / RECORD).read_text(encoding="utf-8")
        return check_record(json.loads(content), self.place(run))

    def history(self, run: str) -> pd.DataFrame:
        file = self.place(run) / HISTORY
        if not file.exists() or file.stat().st_size <= _EMPTY_HISTORY_BYTES:
            return pd.DataFrame()
        history = pd.read_csv(file)
        if missing := _HISTORY_COLUMNS - set(history):
            raise ValueError(f"history.csv lacks the columns {', '.join(sorted(missing))}")
        if history[list(_HISTORY_COLUMNS - {"objective"})].astype(float).isna().any(axis=None):
            raise ValueError("history.csv is cut short")
        objective = history["objective"].to_numpy(float)
        best = np.minimum.accumulate(np.where(np.isfinite(objective), objective, np.inf))
        return history.assign(best_objective=best)

    def arrays(self, run: str) -> dict[str, np.ndarray]:
        file = self.place(run) / DESIGN
        if not file.exists():
            return {}
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
            return dict(arrays)

    def place(self, run: str) -> Path:
        return self.path / RUNS / run


class PackedFolder(Folder):
    """All records, histories and arrays in one compressed file each."""

    def record(self, run: str) -> Record | None:
        return self._records.get(run)

    def history(self, run: str) -> pd.DataFrame:
        columns = self._histories.get(run, {}).items()
        return pd.DataFrame({k: [np.nan if v is None else v for v in own] for k, own in columns})

    def arrays(self, run: str) -> dict[str, np.ndarray]:
        arrays = {}
        for name, entry in self._records.get(run, {}).get("arrays", {}).items():
            if "values" in entry:
                arrays[name] = np.array(entry["values"], float)
                continue
            start = entry["offset"]
            size = int(np.prod(entry["shape"]))
            levels = np.cumsum(self._steps[start : start + size], dtype=np.uint8) / 255
            values = entry["low"] + (entry["high"] - entry["low"]) * levels
            arrays[name] = values.reshape(entry["shape"]).astype(entry["type"])
        return arrays

    def place(self, run: str) -> Path:
        return self.path

    @cached_property
    def _records(self) -> dict[str, Record]:
        return self._read(PACKED_RECORDS)

    @cached_property
    def _histories(self) -> dict[str, dict[str, list[Any]]]:
        return self._read(PACKED_HISTORIES)

    @cached_property
    def _steps(self) -> np.ndarray:
        with (self.path / PACKED_ARRAYS).open("rb") as stream, np.load(stream) as arrays:
            return np.asarray(arrays["steps"])

    def _read(self, name: str) -> Any:
        try:
            return json.loads(gzip.decompress((self.path / name).read_bytes()))
        except DAMAGE as error:
            raise ResultError(f"{self.path / name} is damaged: {error}") from None


def open_folder(path: Path) -> Folder:
    return PackedFolder(path) if (path / PACKED_RECORDS).is_file() else Folder(path)


def _read_manifest(path: Path) -> Record:
    file = path / MANIFEST
    if not path.is_dir():
        raise ResultError(f"{path} is not a folder")
    if not file.is_file():
        inside = sorted(str(found.parent) for found in path.glob("*/manifest.json"))
        hint = f" Did you mean {', '.join(inside)}?" if inside else ""
        raise ResultError(f"{path} is not a result folder: it has no manifest.json.{hint}")
    try:
        manifest = json.loads(file.read_text(encoding="utf-8"))
        manifest["format"]
    except DAMAGE as error:
        raise ResultError(f"{file} is damaged: {describe(error)}") from None
    require_format(manifest, path)
    plan = manifest.get("plan")
    if not isinstance(plan, list) or not all(map(_is_planned_run, plan)):
        raise ResultError(f"{file} is damaged: its plan is not a list of runs")
    if not isinstance(manifest.setdefault("suite", {}), dict):
        raise ResultError(f"{file} is damaged: its suite is not an object")
    return dict(manifest)


def _is_planned_run(entry: Any) -> bool:
    return (
        isinstance(entry, dict)
        and all(isinstance(entry.get(key), str) for key in ("run", "problem", "method"))
        and isinstance(entry.get("budget"), int)
        and Path(entry["run"]).name == entry["run"]
    )


def describe(error: BaseException) -> str:
    """The cause of a failed read, in one line."""
    if isinstance(error, KeyError):
        return f"{error} is missing"
    if isinstance(error, FileNotFoundError):
        return f"{Path(error.filename).name} is missing"
    return (str(error).splitlines() or [type(error).__name__])[0]
