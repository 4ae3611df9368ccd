"""The stored design of one run."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from analysis.io.format import DAMAGE, DESIGN, RECORD, RUNS, Record, check_record
from analysis.text import one_line


@dataclass(frozen=True)
class StoredDesign:
    """Arrays indexed `[x, y]`.

    Attributes:
        density: Shape `[nx, ny]`.
        solid: The thresholded design; for a problem that stores none, `density > 0.5`.
        displacement: Of the thresholded design, shape `[cases, nx + 1, ny + 1, 2]`, if stored.
        stress: Its von Mises stress, shape `[cases, nx, ny]`, if stored.
        peak_stress: The same at the Gauss points, where that at the centres is `stress`.
        warning: What the judge found wrong with it.
    """

    density: np.ndarray
    solid: np.ndarray
    displacement: np.ndarray | None
    stress: np.ndarray | None
    peak_stress: np.ndarray | None
    warning: str


def read_design(run_folder: Path) -> StoredDesign:
    """Read `design.npz`, or raise `ValueError` with the reason why there is no design."""
    file = run_folder / DESIGN
    if not file.is_file():
        raise ValueError(f"{run_folder}: {_why_missing(run_folder)}")
    try:
        with file.open("rb") as stream, np.load(stream) as stored:
            arrays = dict(stored)
    except DAMAGE:
        raise ValueError(f"{file}: the file is damaged; run the suite again to redo it") from None
    density = arrays.get("density")
    if density is None or density.ndim != 2:
        raise ValueError(
            f"{run_folder}: the run has no densities on a mesh to export: "
            "its problem stores none, or it was skipped or failed"
        )
    nx, ny = density.shape

    def per_case(name: str, *shape: int) -> np.ndarray | None:
        return arrays[name] if name in arrays and arrays[name].shape[1:] == shape else None

    solid, record = arrays.get("solid", density) > 0.5, {}
    with suppress(*DAMAGE):
        record = check_record(json.loads((run_folder / RECORD).read_bytes()), run_folder)
    for speck in record.get("specks", []):
        solid[tuple(speck)] = False
    return StoredDesign(
        density,
        solid,
        per_case("displacement", nx + 1, ny + 1, 2),
        per_case("stress", nx, ny),
        per_case("peak_stress", nx, ny),
        _warning(record, solid),
    )


def _warning(record: Record, solid: np.ndarray) -> str:
    scores, status = record.get("scores") or {}, record.get("status", "ok")
    found = [f"the run {status}: {record.get('reason')}"] * (status != "ok")
    note = str(scores.get("note") or "")
    if not scores.get("usable", scores.get("connected", True)):
        note = f"the design is not usable as one sound part: {note}".removesuffix(": ")
    elif not note and (pieces := ndimage.label(solid)[1]) > 1:
        note = f"the part is in {pieces} pieces"
    if "connected" in scores and "usable" not in scores:
        found.append("an earlier judge scored it, and `both judge` may find more")
    return one_line("; ".join(filter(None, [note, *found])))


def _why_missing(folder: Path) -> str:
    if (folder / RECORD).is_file():
        return "the run has no design: it was skipped or failed, and run.json says why"
    if (folder / RUNS).is_dir():
        return f"this is a result folder; name one of the runs in {folder / RUNS}"
    return "this is not a run's folder" if folder.exists() else "there is no such folder"
