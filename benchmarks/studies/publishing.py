"""Drawing a study's figures, and packing it small enough to commit."""

import shutil
from pathlib import Path

import analysis
from analysis.io.format import write_whole
from benchmarks.studies.catalog import PLATES
from benchmarks.studies.experiments import STUDIES
from benchmarks.studies.stored import DATA, RECORD, Stored


def draw(stored: Stored, to: Path | None = None) -> None:
    """Write the study's figures into `figures/` of its own folder, or of `to`."""
    for plate in PLATES:
        if plate.study == stored.record["study"]:
            figures = (to or stored.folder) / "figures"
            write_whole(figures / f"{plate.name}.png", plate.png(stored))
            write_whole(figures / f"{plate.name}.pdf", plate.pdf(stored))


def pack_study(stored: Stored, to: Path) -> None:
    """Copy a study to `to`, with its runs packed. Its figures are drawn from the whole runs."""
    study = STUDIES[stored.record["study"]]
    if study.suite:
        analysis.pack(stored.folder, to, keep=study.keep)
    draw(stored, to)
    if study.measure:
        shutil.copyfile(stored.folder / DATA, to / DATA)
    shutil.copyfile(stored.folder / RECORD, to / RECORD)
