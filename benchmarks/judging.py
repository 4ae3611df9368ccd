"""`both judge`: scoring stored designs again with today's judge. No method is run."""

import gzip
import hashlib
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import analysis
from analysis import text
from analysis.io.earlier_releases import judge_revision, revision
from analysis.io.folder import Folder, PackedFolder, open_folder
from analysis.io.format import (
    BY_PROBLEM,
    FILES,
    MANIFEST,
    PACKED_RECORDS,
    RECORD,
    Record,
    write_whole,
)
from analysis.io.packing import compress
from benchmarks.errors import InputError, say
from benchmarks.families.family import Family
from benchmarks.storage.store import locked
from benchmarks.suite.rebuilding import rebuild
from benchmarks.suite.sketching import sketch_of
from benchmarks.suite.task import plain, storable
from both import Judge, Problem, ProblemSpec
from both.problems.presets import Preset


def judge_folder(path: Path) -> Counter[str]:
    """Replace the scores that an earlier judge gave. Returns how many runs each outcome had.

    A record keeps its old scores as `earlier_scores`. Designs and histories are not touched.
    """
    folder = open_folder(path)
    outcomes: Counter[str] = Counter()
    with locked(path):
        results = analysis.load(path)
        changed = {}
        problems: dict[str, tuple[ProblemSpec, Problem] | str] = {}
        described = {kind: dict(folder.manifest.get(kind) or {}) for kind in BY_PROBLEM}
        for run, label in zip(results.runs["run"], results.runs["problem"], strict=True):
            record = results.record(run)
            if not record.get("scores"):
                continue
            key = json.dumps([record["settings"]["problem"], revision(record, "problem")])
            if key not in problems:
                problems[key] = _rebuild(record, folder, label)
            rebuilt = problems[key]
            if isinstance(rebuilt, str):
                outcomes[rebuilt] += 1
                continue
            spec, problem = rebuilt
            assert isinstance(problem.judge, Judge)
            _describe(described, label, spec, problem, record)
            if judge_revision(record) >= problem.judge.revision:
                outcomes["already had today's scores"] += 1
                continue
            arrays = results.arrays(run)
            if not arrays:
                outcomes["kept their scores, as their design is missing or damaged"] += 1
            else:
                changed[run] = _judged(record, arrays, problem) | {"judge": problem.judge.revision}
                outcomes["were judged again"] += 1
        _store(folder, changed, described)
    return outcomes


def _describe(
    described: Record, label: str, spec: ProblemSpec, problem: Problem, record: Record
) -> None:
    """Bring up to date what the manifest says of the problem of one run."""
    assert isinstance(problem.judge, Judge)
    described["judges"][label] = problem.judge.description()
    if isinstance(spec, Preset | Family) and label in described["known"]:
        known = spec.known(record["settings"]["budget"])
        if "draws" not in known:
            known["version"] = described["known"][label].get("version", 1)
        described["known"][label] = known
    if label not in described["sketches"]:
        sketch = sketch_of(problem)
        if sketch:
            described["sketches"][label] = sketch


def _rebuild(record: Record, folder: Folder, label: str) -> tuple[ProblemSpec, Problem] | str:
    """The run's problem, or why its runs keep their scores."""
    options = dict(record["settings"]["problem"])
    if options.get("replay"):
        return "kept their scores, as they were replayed"
    if "file" in options:
        return f"kept their scores, as '{label}' has a judge of your own"
    if "mask" in options:
        tables = folder.manifest["suite"].get("problem", [])
        name = next((t["mask"]["name"] for t in tables if t.get("label") == label), "")
        _fetch(options["mask"]["sha256"], name, folder.path)
    try:
        return rebuild(record, folder.path)
    except ValueError as error:
        cause = " ".join(str(error).split())
        say(f"Warning: '{label}' cannot be built today: {cause}")
        return f"kept their scores, as '{label}' cannot be built"


def _fetch(digest: str, name: str, folder: Path) -> None:
    """Give the folder its copy of a picture with this content, from one of its name nearby."""
    places = (folder, *folder.resolve().parents[:2], Path())
    own_copy = folder / FILES / Path(digest).name
    nearby = [place / Path(name).name for place in places]
    for file in (own_copy, *nearby):
        if not file.is_file():
            continue
        content = file.read_bytes()
        if hashlib.sha256(content).hexdigest() == digest:
            write_whole(folder / FILES / digest, content)
            return
    raise InputError(
        f"{folder}: its runs used the picture '{name}', which it does not hold. Copy that file "
        "into the folder, unchanged, and try again."
    )


def _judged(record: Record, arrays: dict[str, np.ndarray], problem: Problem) -> Record:
    """`record` with today's scores of its best design, and of its final one if that was scored."""
    offers = problem.capabilities
    earlier = record["scores"]
    scores = dict(earlier)
    more: dict[str, Any] = {}
    prefixes = ["", "final_"] if "final_connected" in earlier else [""]
    for prefix in prefixes:
        own = {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
        if offers.bars:
            new = offers.bars.scores(own["areas"])
        else:
            densities = offers.require_densities()
            new, part = densities.judge_again(own)
            if not prefix:
                new |= densities.closing(part)
                more["specks"] = np.argwhere(own["solid"] & ~part)
        scores |= {prefix + k: v for k, v in new.items()}
    return dict(plain(record | {"scores": storable(scores), "earlier_scores": earlier} | more))


def _store(folder: Folder, changed: dict[str, Record], described: Record) -> None:
    """The manifest first: it describes scores that the report can also derive from the old ones."""
    path = folder.path
    if any(each != folder.manifest.get(kind, {}) for kind, each in described.items()):
        indent = None if isinstance(folder, PackedFolder) else 1
        write_whole(path / MANIFEST, json.dumps(folder.manifest | described, indent=indent))
    if changed and isinstance(folder, PackedFolder):
        records = json.loads(gzip.decompress((path / PACKED_RECORDS).read_bytes()))
        write_whole(path / PACKED_RECORDS, compress(records | changed))
    else:
        for run, record in changed.items():
            write_whole(folder.place(run) / RECORD, json.dumps(record, indent=1) + "\n")
    write_whole(path / "runs.csv", text.csv(analysis.load(path).runs))
