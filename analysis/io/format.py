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
STATUSES = ("ok", "diverged", "failed", "skipped")
MANIFEST, RUNS, FILES = "manifest.json", "runs", "files"
RECORD, HISTORY, DESIGN = "run.json", "history.csv", "design.npz"
PACKED_RECORDS, PACKED_HISTORIES = "records.json.gz", "histories.json.gz"
PACKED_ARRAYS = "arrays.npz"
INFINITE = "inf"
BY_PROBLEM = ("judges", "known", "sketches")
"""The entries of a manifest that describe each problem."""

DAMAGE = (
    *(OSError, EOFError, ValueError, KeyError, TypeError),
    *(zipfile.BadZipFile, zlib.error, LZMAError),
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
