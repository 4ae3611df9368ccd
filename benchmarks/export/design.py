"""The stored design of one run."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

import analysis
from analysis.io.earlier_releases import is_of_first_judge
from analysis.io.format import DAMAGE, DESIGN, MANIFEST, RECORD, Record, check_record
from analysis.text import one_line
from benchmarks.errors import suggestion

if TYPE_CHECKING:
    from both import Result

_MOST_LISTED = 8
"""The most labels of problems that a message offers."""


@dataclass(frozen=True)
class StoredDesign:
    """Arrays indexed `[x, y]`, or with a third axis.

    Attributes:
        density: Shape `[nx, ny]`.
        solid: The thresholded design; for a problem that stores none, `density > 0.5`.
        displacement: Of the thresholded design, shape `[cases, nx + 1, ny + 1, 2]`, if stored.
        stress: Its von Mises stress, shape `[cases, nx, ny]`, if stored.
        peak_stress: The highest in each element, where that at the centres is `stress`.
        temperature: A conductor's, shape `[cases, nx + 1, ny + 1]`.
        warning: What the judge found wrong with it.
        record: Its `run.json`, if it has one.
        folder: Its result folder.
    """

    density: np.ndarray
    solid: np.ndarray
    displacement: np.ndarray | None
    stress: np.ndarray | None
    peak_stress: np.ndarray | None
    temperature: np.ndarray | None
    warning: str
    record: Record
    folder: Path

    @property
    def problem(self) -> Record:
        """Its problem's options that are not at their default; none if it is the user's code."""
        options = self.record.get("settings", {}).get("problem", {})
        return {} if "file" in options else options

    @property
    def usable(self) -> bool:
        scores = self.record.get("scores") or {}
        return bool(scores.get("usable", scores.get("connected", True)))

    @property
    def spacing(self) -> float:
        """The side of an element, in the part's units."""
        return self.problem.get("size", self.solid.shape)[0] / self.solid.shape[0]

    @property
    def thickness(self) -> float:
        """The problem's, or where that has no units a tenth of the mesh's shorter side."""
        usual = 1.0 if "size" in self.problem else min(self.solid.shape) / 10
        return self.problem.get("thickness", usual)


def read_design(place: Path, problem: str | None = None, method: str | None = None) -> StoredDesign:
    """That of a run's folder, the best in a result folder, or the best known of a catalogue entry.

    Raises:
        ValueError: With the reason why there is no design.
    """
    if (place / MANIFEST).is_file():
        results = analysis.load(place)
        run = _best_run(results, place, problem, method)
        return _design(results.arrays(run), results.record(run), place, place)
    if problem or method:
        raise ValueError(f"{place}: --problem and --method choose among a result folder's runs")
    if not place.exists():
        from both.problems.catalogue import families, known  # these load JAX

        name = str(place).replace("-", "_")
        if name in families.families():
            record = {"settings": {"problem": {"name": "catalogue", "structure": name}}}
            return _design({"density": 1.0 * known.best_design(name)}, record, place, place)
    file = place / DESIGN
    if not file.is_file():
        raise ValueError(f"{place}: {_why_missing(place)}")
    try:
        with file.open("rb") as stream, np.load(stream) as stored:
            arrays = dict(stored)
    except DAMAGE:
        raise ValueError(f"{file}: the file is damaged; run the suite again to redo it") from None
    record = {}
    with suppress(*DAMAGE):
        record = check_record(json.loads((place / RECORD).read_bytes()), place)
    return _design(arrays, record, place, place.resolve().parent.parent)


def design_of(result: Result) -> StoredDesign:
    """That of a run which was not stored."""
    record = {key: getattr(result, key) for key in ("status", "reason", "scores", "replayed")}
    return _design(result.arrays, record, Path("result"), Path())


def _best_run(
    results: analysis.Results, place: Path, problem: str | None, method: str | None
) -> str:
    """The best by the judge. An unusable run is chosen only if all are."""
    from analysis.stats.contest import contests

    def label(flag: str, given: str, labels: list[str]) -> str:
        for each in labels:
            if each.casefold() == given.strip().casefold():
                return each
        raise ValueError(f"{flag}: {place} has no {given!r}. {suggestion(given, labels)}")

    problems = {contest.problem: contest for contest in contests(results)}
    if problem is None and len(problems) != 1:
        choices = ", ".join(map(repr, list(problems)[:_MOST_LISTED]))
        if len(problems) > _MOST_LISTED:
            choices += ", ..."
        raise ValueError(f"{place} holds {len(problems)} problems; add --problem, one of {choices}")
    contest = problems[label("--problem", problem or next(iter(problems)), list(problems))]
    runs = contest.planned
    if method:
        runs = runs[runs["method"] == label("--method", method, list(runs["method"].unique()))]
    runs = runs[runs["objective"].notna()]
    if runs.empty:
        raise ValueError(f"{place}: no such run has a design: they were skipped, failed or pending")
    score = contest.scoring.ranking
    # The raw score decides among unusable runs, whose final scores are all the worst.
    best_first = np.lexsort((score.as_raw().final(runs), score.final(runs)))
    return str(runs["run"].iloc[best_first[0]])


def _design(
    arrays: dict[str, np.ndarray], record: Record, place: Path, folder: Path
) -> StoredDesign:
    if record.get("replayed"):
        raise ValueError(
            f"{place}: the run was replayed from a table, so it has no design; for one, run it "
            "with thresholded = true in place of replay = true"
        )
    density = arrays.get("density")
    if density is None or density.ndim not in (2, 3):
        raise ValueError(
            f"{place}: the run has no densities on a mesh to export: "
            "its problem stores none, or it was skipped or failed"
        )
    nodes = tuple(count + 1 for count in density.shape)

    def per_case(name: str, *shape: int) -> np.ndarray | None:
        return arrays[name] if name in arrays and arrays[name].shape[1:] == shape else None

    solid = arrays.get("solid", density) > 0.5
    for speck in record.get("specks", []):
        solid[tuple(speck)] = False
    return StoredDesign(
        density=density,
        solid=solid,
        displacement=per_case("displacement", *nodes, density.ndim),
        stress=per_case("stress", *density.shape),
        peak_stress=per_case("peak_stress", *density.shape),
        temperature=per_case("temperature", *nodes),
        warning=_warning(record, solid),
        record=record,
        folder=folder,
    )


def _warning(record: Record, solid: np.ndarray) -> str:
    scores = record.get("scores") or {}
    note = str(scores.get("note") or "")
    _, pieces = ndimage.label(solid)
    if not scores.get("usable", scores.get("connected", True)):
        note = f"the design is not usable as one sound part: {note}".removesuffix(": ")
    elif not note and pieces > 1:
        note = f"the part is in {pieces} pieces"
    found = [note] if note else []
    status = record.get("status", "ok")
    if status != "ok":
        found.append(f"the run {status}: {record.get('reason')}")
    if is_of_first_judge(scores):
        found.append("an earlier judge scored it, and `both judge` may find more")
    return one_line("; ".join(found))


def _why_missing(folder: Path) -> str:
    if (folder / RECORD).is_file():
        return "the run has no design: it was skipped or failed, and run.json says why"
    if folder.exists():
        return "this is not a result folder, or a run's"
    return "there is no such folder"
