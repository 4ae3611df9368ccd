"""The result format, for its writer and its readers. See `docs/reference/result-format.md`."""

import io
import os
import zipfile
import zlib
from lzma import LZMAError
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1
"""The version of the format that we write, and the newest that we read."""
STATUSES = ("ok", "diverged", "failed", "skipped")
"""How a stored run can have ended."""
MANIFEST = "manifest.json"
"""A folder's suite and plan, and what it ran on."""
RUNS = "runs"
"""The folder that holds a folder for each run that has ended."""
FILES = "files"
"""The folder of the data files that the problems use, each named by its hash."""
RECORD = "run.json"
"""A run's settings, costs and scores."""
HISTORY = "history.csv"
"""A run's steps or samples, one to a row."""
DESIGN = "design.npz"
"""A run's design, and its other arrays."""
PACKED_RECORDS = "records.json.gz"
"""The records of all runs of a packed folder."""
PACKED_HISTORIES = "histories.json.gz"
"""The thinned histories of all runs of a packed folder."""
PACKED_ARRAYS = "arrays.npz"
"""The large arrays of all runs of a packed folder, in 8 bits."""
INFINITE = "inf"
"""How a record spells an infinite score, for which JSON has no number."""
OBJECTIVE_SCORE = {"name": "objective", "title": "F", "targets": "relative"}
"""The outer objective F, as the description of a judge names a score."""
BY_PROBLEM = ("judges", "known", "sketches")
"""The entries of a manifest that describe each problem."""

DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    KeyError,
    TypeError,
    zipfile.BadZipFile,
    zlib.error,
    LZMAError,
)
"""What reading a cut or garbled file can raise."""

Record = dict[str, Any]


class ResultError(ValueError):
    """A result folder cannot be read or written. The message names the file and the cause.

    Examples:
        >>> try:
        ...     analysis.load("no-such-folder")
        ... except analysis.ResultError:
        ...     print("not a result folder")
        not a result folder
    """


def require_format(content: Any, path: Path) -> None:
    """Refuse a manifest or record whose format this version does not know."""
    version = content.get("format", FORMAT) if isinstance(content, dict) else FORMAT
    if not isinstance(version, int):
        raise ResultError(f"{path} has an unknown format, {version!r}")
    if version > FORMAT:
        raise ResultError(
            f"{path} has the newer result format {version}, and this version of both knows up to "
            f"{FORMAT}. Upgrade both to open it."
        )


def check_record(record: Any, place: Path) -> Record:
    """`record`, or `ValueError` if it is not that of a run."""
    require_format(record, place)
    if not (isinstance(record, dict) and record.get("status") in STATUSES):
        raise ValueError(f"{RECORD} has no valid status")
    if not isinstance(record.get("scores") or {}, dict):
        raise ValueError(f"the scores in {RECORD} are not an object")
    terms = record.get("terms", {})
    if not (isinstance(terms, dict) and all(isinstance(each, int) for each in terms.values())):
        raise ValueError(f"the terms in {RECORD} are not an object of counts")
    return record


def write_whole(file: Path, content: str | bytes) -> None:
    """Replace `file` in one step, so that a reader never sees half of it."""
    partial = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(file)
    except OSError as error:
        raise ResultError(f"cannot write {file}: {error.strerror}") from None


def npz(arrays: dict[str, Any]) -> bytes:
    """As `numpy.savez_compressed`, but an array may have any name, and none is ever pickled."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as stream:
                np.save(stream, array, allow_pickle=False)
    return content.getvalue()
