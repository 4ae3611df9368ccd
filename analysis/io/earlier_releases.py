"""What the results of earlier releases do not say, and what we take it to be.

Stored results must keep opening, but they lack entries that were added after they were written.
The rules that fill those in are all here, so that the other modules read only today's format.
"""

from collections.abc import Container, Iterable

import numpy as np

from analysis.io.format import OBJECTIVE_SCORE, Record

_FIRST_REVISION = 1
"""The revision of whatever a record names none for."""

_LOAD_PADS_FROM = {"compliance": 2, "stress": 2}
"""By kind of problem, the revision from which a load has a pad of material."""

_RINGS_FROM = {"compliance": 3, "stress": 3, "deflection": 2, "mechanism": 2}
"""By kind of problem, the revision from which a support on a hole has a ring of material."""

_CONFLICTING = ("smd2", "smd4", "smd5", "smd6")
"""The problems on which a poor inner solution lowers F, so that F misleads and is not shown."""


# Revisions: the first runs named only a hash of all the code, and their manifest the libraries.


def revision(record: Record, kind: str) -> int:
    """The revision of the run's `problem`, `method` or `protocol`."""
    return int(record.get("revisions", {}).get(kind, _FIRST_REVISION))


def judge_revision(record: Record) -> int:
    """The revision of the judge that gave the run's scores."""
    return int(record.get("judge", _FIRST_REVISION))


def is_unrevised(record: Record) -> bool:
    """Whether the run is from before runs named their revisions and libraries."""
    return "revisions" not in record


def is_unrevised_folder(manifest: Record) -> bool:
    """Whether the manifest is from that time, so that only it says what made its runs."""
    return "unrevised" not in manifest


def unrevised_libraries(manifest: Record) -> Record:
    """The versions of the libraries that made the folder's unrevised runs, by their `code`."""
    if is_unrevised_folder(manifest) and "code" in manifest:
        return {manifest["code"]: manifest.get("versions") or {}}
    return dict(manifest.get("unrevised", {}))


def unrevised_codes(records: Iterable[Record]) -> set[str]:
    """The hashes of the code that made those of the runs that are unrevised."""
    return {str(record.get("code")) for record in records if is_unrevised(record)}


def is_still_current(record: Record, today: Record, manifest: Record) -> bool:
    """Whether an unrevised run has the numbers of a run made now, whose origin is `today`."""
    then = unrevised_libraries(manifest).get(record.get("code", ""), {})
    same_libraries = all(then.get(name) == version for name, version in today["libraries"].items())
    return same_libraries and set(today["revisions"].values()) == {_FIRST_REVISION}


# Methods: none could be a twin.


def with_twin(method: Record) -> Record:
    """A method of a manifest's suite, with the option `twin`."""
    return {"twin": False} | method


# Problems: later revisions put solid material around loads, sources and supports.


def problem_as_it_was(options: Record, record: Record) -> Record:
    """The `options` of the run's problem, without the pads that its revision did not have."""
    name = options["name"]
    unpadded = []
    if revision(record, "problem") < _LOAD_PADS_FROM.get(name, _FIRST_REVISION):
        unpadded.append("loads")
    if revision(record, "problem") < _RINGS_FROM.get(name, _FIRST_REVISION):
        unpadded.append("supports")
    if "sources" in options and "pads" not in record.get("revisions", {}):
        unpadded.append("sources")
    return options | {key: [each | {"pad": False} for each in options[key]] for key in unpadded}


# Judges: the first gave fewer scores, and no manifest described how it ranks them.


def is_of_first_judge(scores: Container[str]) -> bool:
    """Whether the scores are from a judge that only checked that the part is connected."""
    return "connected" in scores and "usable" not in scores


def later_stress_scores(
    solid_mass: np.ndarray, max_stress_ratio: np.ndarray, tolerance: float
) -> dict[str, np.ndarray]:
    """The scores under a stress limit that the first judge did not give, from those that it did."""
    return {
        "peak_stress_ratio": max_stress_ratio,
        "rated_mass": solid_mass * max_stress_ratio.clip(1, tolerance),
    }


def infer_judge(scores: Container[str], problem_name: str) -> Record | None:
    """A description like `both.Judge`'s, if the scores have the names of one of our judges."""
    if "solid_compliance" in scores:
        return {
            "ranking": _score("solid_compliance"),
            "beside": [OBJECTIVE_SCORE, _score("grayness", "fraction")],
            "rule": "Ranked by the compliance of the design made solid at the given volume.",
            "plane": ("grayness", "solid_compliance"),
        }
    if "solid_mass" in scores and "max_stress_ratio" in scores:
        ratio = _score("max_stress_ratio", "limit", "stress ratio")
        return {
            "ranking": _score("rated_mass"),
            "beside": [OBJECTIVE_SCORE, _score("solid_mass", None), ratio],
            "rule": "Ranked by rated mass: the solid mass, times the stress ratio if that is above "
            "1. More than 5% over the limit is not usable.",
            "plane": ("solid_mass", "max_stress_ratio"),
        }
    if "true_objective" in scores:
        shown = [] if problem_name in _CONFLICTING else [OBJECTIVE_SCORE | {"targets": "absolute"}]
        return {
            "ranking": _score("true_objective", "absolute"),
            "beside": [*shown, _score("distance", "absolute")],
            "rule": "Ranked by F at the exact inner optimum.",
        }
    return None


def _score(name: str, targets: str | None = "relative", title: str = "") -> Record:
    return {"name": name, "title": title or name.replace("_", " "), "targets": targets}
