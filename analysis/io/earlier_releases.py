"""What the results of earlier releases do not say, and what we take it to be.

Stored results must keep opening, but they lack entries that were added after they were written.
The rules that fill those in are all here, so that the other modules read only today's format.
"""

import math
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING

import numpy as np

from analysis.io.format import OBJECTIVE_SCORE, Record
from analysis.methods import BAYESIAN, WITH_MODEL

if TYPE_CHECKING:
    import pandas as pd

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


# Terms: before version 0.5.0, no run counted its looks, samples and descents. These rules know how
# the shipped methods of that time worked. They give only what follows exactly, from a history that
# may be thinned, and leave the rest out.

_OWN_LOOP = ("oc", "oc-robust", "portfolio", "gp-oc", "mma", "auto-projection")
"""The experts that brought their own optimizer."""
_ONE_DESCENT = (
    "fixed",
    "schedule",
    "continuation",
    "auto-continuation",
    "auto-projection",
    "oc",
    "oc-robust",
)
"""The methods that never began again."""
_SAMPLE_STEPS = {
    "random": 150,
    "optuna": 150,
    "optuna-gp": 150,
    "optuna-tpe": 150,
    "optuna-cmaes": 150,
    "gp-schedule": 100,
    "gp-ramps": 99,
    "random-ramps": 99,
    "portfolio": 300,
    "gp-oc": 300,
}
"""The methods with a row for each sample, and the most steps in one by default."""
_WHOLE_SAMPLES = ("gp-schedule", "gp-ramps", "random-ramps", "portfolio", "gp-oc")
"""Those of them whose samples did not end when they stalled."""
_REPLAYED_STEPS = 45
"""The most steps in a replayed sample."""
_SCRAP_STEPS = 5
"""A last sample that is cut to fewer steps only uses up the budget, and is not counted."""
_STARTUP_TRIALS = 5
"""The samples before a model was first used, unless `practice` cut them for a small budget."""
_EIGENSOLVE = 60
"""The charge for one eigenproblem."""
_LEARNED_PASS_STEPS = 40
"""`learned` had `n` passes once each could have `n` times so many steps."""
_SECOND_PASS_STEPS = 800
"""`both-plus` had a second pass once the budget held so many steps."""
_LEARNING_BUDGETS = {"compliance": 60_000, "heat": 30_000, "mechanism": 30_000, "stress": 330_000}
"""By family, the budget of solves with which the schedule of `learned` was learned."""
_MOST_WITHOUT_MODEL = 200
"""Up to this budget, the stored `gp-ramps` on the draws had room for only one sample."""


def derived_terms(record: Record, history: "pd.DataFrame", horizons: dict[int, int]) -> Record:
    """The `terms` of a run that recorded none."""
    if "step" not in history or not len(history):
        return {}
    run = _EarlierRun(record, history, horizons)
    terms: Record = {"looks": run.looks()}
    if run.name:
        samples = run.samples()
        terms |= {
            "samples": samples,
            "chosen_by_model": run.chosen_by_model(samples),
            "longest_descent": run.longest_descent(samples),
            "learning_solves": run.learning_solves(),
            "own_loop": run.name in _OWN_LOOP,
        }
    return {name: value for name, value in terms.items() if value is not None}


def rival_terms(method: str, known: Record, budget: int) -> Record:
    """The `terms` of a stored rival, in a manifest that has none for it."""
    terms: Record = {"own_loop": method in _OWN_LOOP}
    if method == "gp-ramps" and "draws" in known and budget <= _MOST_WITHOUT_MODEL:
        terms["chosen_by_model"] = 0
    return terms


class _EarlierRun:
    """Each term of such a run, or `None` where it cannot be known.

    Attributes:
        name: That of a shipped method, or empty for a user's.
        rows: Those of the history before any thinning.
        fed: Its optimizer may have had multipliers, which evaluate `F` within a sample.
    """

    def __init__(self, record: Record, history: "pd.DataFrame", horizons: dict[int, int]) -> None:
        settings = record.get("settings", {})
        self.record = record
        self.history = history
        self.horizons = horizons
        self.options = settings.get("method", {})
        self.problem = settings.get("problem", {})
        self.budget = settings.get("budget", 0)
        self.name = "" if "file" in self.options else self.options.get("name", "")
        self.rows = int(history["step"].iloc[-1]) + 1
        self.thinned = len(history) < self.rows
        self.scores = record.get("scores") or {}
        self.limited = "solid_mass" in self.scores
        thresholded = self.problem.get("thresholded")
        self.fed = bool(self.problem.get("multipliers") or (thresholded and self.limited))
        self.cases = record.get("load_cases") or 1
        self.value_price = self.cases + _EIGENSOLVE * record.get("eigenproblems", 0)
        self.step_price = self.value_price + self.cases

    def looks(self) -> int | None:
        """Every row is one, but for those that evaluated only the guide."""
        if not self.thinned:
            return int(self.history["objective"].notna().sum())
        if "guide" not in self.history:
            return self.rows
        plain_rounds = self.options.keys() <= {"name", "guided", "scheduled", "paced"}
        if self.name == "both" and plain_rounds and not self.fed and self.rows % 2 == 0:
            return self.rows // 2  # each round has a row for the guide, and then one for `F`
        return None

    def samples(self) -> int | None:
        options = self.options
        steps = self.budget // self.step_price
        if self.name in _ONE_DESCENT:
            return 1
        if self.name in _SAMPLE_STEPS and not self.fed:
            lengths = self.history["inner_steps"]
            scrap = self.rows > 1 and lengths.iloc[-1] < min(_SCRAP_STEPS, lengths.max())
            return self.rows - int(scrap)
        if self.name == "learned":
            if self.limited or "passes" in options.get("without", ()):
                return 1
            return max(math.isqrt(steps // _LEARNED_PASS_STEPS), 1)
        if options.keys() & {"warm_start", "rehearsal", "passes", "thresholded"}:
            return None
        if self.name == "both":
            return 1
        if self.name == "both-plus" and revision(self.record, "method") > _FIRST_REVISION:
            by_element = "level" in self.history and not self.limited
            return 2 if by_element and steps >= _SECOND_PASS_STEPS else 1
        return None

    def chosen_by_model(self, samples: int | None) -> int | None:
        if self.name not in WITH_MODEL:
            return None
        if self.record.get("caveat"):  # a sampler's only caveat was that it used no result
            return 0
        if samples is None or self.name not in BAYESIAN or is_unrevised(self.record):
            return None
        blind = self.options.get("startup_trials", _STARTUP_TRIALS)
        whole = self.budget // (self._most_steps() * self.step_price + self.value_price)
        if self.name == "gp-oc":
            blind = min(max(samples // 3, 2), _STARTUP_TRIALS)
        elif self.problem.get("protocol") == "practice" and "startup_trials" not in self.options:
            blind = min(max(whole // 3, 2), _STARTUP_TRIALS)
        return int(max(samples - blind, 0))

    def longest_descent(self, samples: int | None) -> int | None:
        if samples is not None and self.name in _SAMPLE_STEPS:
            seen = int(self.history["inner_steps"].max())
            is_sure = not self.thinned or self.name in _WHOLE_SAMPLES or seen == self._most_steps()
            return seen if is_sure else None
        return self._inner_steps() if samples == 1 else None

    def learning_solves(self) -> int | None:
        if self.name != "learned" or "follow" in self.options:
            return None
        if self.limited:
            return _LEARNING_BUDGETS["stress"]
        words = " ".join(str(self.problem.get(key)) for key in ("name", "kind", "structure"))
        if "heat" in words or "conduction" in words:
            return _LEARNING_BUDGETS["heat"]
        if "output" in self.scores:
            return _LEARNING_BUDGETS["mechanism"]
        return _LEARNING_BUDGETS["compliance"] if "solid_compliance" in self.scores else None

    def _most_steps(self) -> int:
        most = int(self.options.get("most_steps", _SAMPLE_STEPS[self.name]))
        return min(most, _REPLAYED_STEPS) if self.record.get("replayed") else most

    def _inner_steps(self) -> int | None:
        """All that the run took. What the rows and the hypergradients did not cost went on them."""
        if not self.thinned:
            return int(self.history["inner_steps"].sum())
        backward = sum(count * (2 * t + 1) for t, count in self.horizons.items()) * self.cases
        on_steps = self.record["charged"] - self.record["setup"] - backward
        steps, rest = divmod(on_steps - self.rows * self.value_price, self.step_price)
        return None if rest else int(steps)
