"""The page of a study that made no runs, and holds only what it measured."""

import json
from pathlib import Path

import numpy as np

from analysis import text
from analysis.io.format import DAMAGE, MANIFEST, ResultError, require_format, write_whole

_RECORD = "study.json"
"""What the study is, and its size."""
_DATA = "data.npz"
"""The arrays that it measured."""


def is_measurement(folder: Path) -> bool:
    return (folder / _RECORD).is_file() and not (folder / MANIFEST).exists()


def write_study(folder: Path, out: Path) -> str:
    """Write `report.html`, and return plain text for the terminal."""
    from analysis.report.page import template

    try:
        record = json.loads((folder / _RECORD).read_bytes())
        with np.load(folder / _DATA, allow_pickle=False) as data:
            arrays = {name: " x ".join(map(str, data[name].shape)) or "1" for name in data}
        figures = {file.stem: file.read_bytes() for file in sorted(folder.glob("figures/*.png"))}
        heading = f"The study {record['study']}"
        about = str(record["about"])
    except DAMAGE as error:
        raise ResultError(f"{folder} is damaged: {error}") from None
    require_format(record, folder)
    page = template("study.html").render(title=heading, about=about, arrays=arrays, figures=figures)
    write_whole(out / "report.html", page)
    lines = [heading, about, f"It made no runs to rank; its measurements are in {_DATA}."]
    return "\n".join([*map(text.wrapped, lines), f"Report: {out / 'report.html'}"])
