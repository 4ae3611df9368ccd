"""Stored results as tables."""

import copy
import json
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from analysis.io.earlier_releases import derived_terms, judge_revision, unrevised_codes
from analysis.io.folder import Folder, describe, open_folder
from analysis.io.format import BY_PROBLEM, DAMAGE, INFINITE, Record, ResultError
from analysis.io.merging import merged_plan, mixed_origins
from analysis.methods import WITH_MODEL

COSTS = ("charged", "solves", "factorizations", "seconds")
"""The measures of what a run has spent, which its record and each row of its history have."""

_OCCASIONAL_COSTS = ("iterations", "calls")
"""Only multigrid and a user's simulator have these, so they are columns only where a run does."""
_FIRST = (
    "run",
    "problem",
    "method",
    "seed",
    "init",
    "status",
    "budget",
    "charged",
    "setup",
    "solves",
    "factorizations",
    "seconds",
    "objective",
    "final_objective",
)
"""The columns of `runs` that come before the judge's scores."""
_LAST = (
    "start",
    "reason",
    "setup_solves",
    "setup_factorizations",
    "cpu_seconds",
    "load_cases",
    "problem_name",
    "method_name",
    "caveat",
    "replayed",
)
"""The columns that come after them."""
_COUNTS = (
    "charged",
    "setup",
    "solves",
    "factorizations",
    "setup_solves",
    "setup_factorizations",
    "load_cases",
)
"""The entries of a record that are whole numbers."""
_REALS = ("seconds", "objective", "final_objective", "cpu_seconds")
"""The entries of a record that are real numbers."""

_Value = TypeVar("_Value")


class Results:
    """The runs of one or more result folders. Make it with `load`.

    Attributes:
        runs: A row per planned run, as in `runs.csv`. One that has not ended, or whose record is
            damaged, has the status `pending`. `start` is JSON text.
        scores: The columns of `runs` that come from a judge.
        judges: By problem, how its judge ranks the runs, if it says so.
        known: For problems that we stored runs of, the best known score and those runs.
        sketches: By problem, its domain, supports and loads, if it has a mesh.
        identities: By problem, a name that is the same for those that differ only in budget.
        warnings: Damaged runs, and where the folders are not comparable. Reading a damaged
            history or design adds to it.

    Examples:
        >>> results = analysis.load("results/reference/solids")
        >>> results.arrays(results.runs["run"][0])["density"].ndim
        3
    """

    def __init__(self, folders: Sequence[Folder]) -> None:
        self.warnings: list[str] = []
        self.judges: dict[str, Record] = {}
        self.known: dict[str, Record] = {}
        self.sketches: dict[str, Record] = {}
        self.identities: dict[str, str] = {}
        self._folders = list(folders)
        self._stored: dict[str, tuple[Folder, Record]] = {}
        self._histories: dict[str, pd.DataFrame] = {}
        self._terms: dict[str, Record] = {}
        self._stated_learning: dict[str, int] = {}
        rows: dict[tuple[str, str, str], Record] = {}
        copies = 0
        for folder, entry in merged_plan(folders, self.warnings):
            key = (entry["problem"], entry["method"], entry["run"])
            row = self._row(folder, entry)
            self.identities[entry["problem"]] = str(entry.get("problem_id", key[0]))
            if "learning_solves" in entry:
                self._stated_learning[entry["run"]] = entry["learning_solves"]
            for kind in BY_PROBLEM:
                if described := entry.get(kind):
                    getattr(self, kind)[entry["problem"]] = described
            if key not in rows or rows[key]["status"] == "pending":
                rows[key] = row
            elif row["status"] != "pending":
                copies += 1
        if copies:
            self.warnings.append(f"Runs stored more than once ({copies}) are counted once.")
        named = {name: None for row in rows.values() for name in row}
        self.scores = [name for name in named if name not in _FIRST + _LAST]
        self.runs = _table(list(rows.values()), self.scores)
        for cost in _OCCASIONAL_COSTS:
            counts = {run: record.get(cost) for run, (_, record) in self._stored.items()}
            if any(counts.values()) and cost not in self.scores:
                self.runs[cost] = self.runs["run"].map(counts).astype("Int64")
        self._planned = set(self.runs["run"])
        self._warn_of_mixed_runs()
        self._warn_of_replayed_runs()
        self.warnings += [str(w) for m in self.manifests for w in m.get("warnings") or ()]

    @property
    def manifests(self) -> list[dict[str, Any]]:
        """The `manifest.json` of each folder."""
        return [folder.manifest for folder in self._folders]

    def record(self, run: str) -> dict[str, Any]:
        """The run's `run.json`, with its settings and traceback; empty while it is pending."""
        return self._read(run, lambda folder: dict(self._stored[run][1]), {})

    def history(self, run: str) -> pd.DataFrame:
        """A row per step or sample, with `best_objective` so far; thinned in a packed folder."""
        if run not in self._histories:
            self._histories[run] = self._read(run, lambda f: f.history(run), pd.DataFrame())
        return self._histories[run].copy()

    def arrays(self, run: str) -> dict[str, np.ndarray]:
        """The run's design, such as `density`, and its hyperparameter fields."""
        return self._read(run, lambda folder: folder.arrays(run), {})

    def horizons(self, run: str) -> dict[int, int]:
        """The number of outer steps at each horizon; exact in a packed folder too."""
        stored = self.record(run).get("horizons")
        if stored is not None:
            return {int(horizon): count for horizon, count in stored.items()}
        history = self.history(run)
        if "kind" not in history:
            return {}
        steps = history["inner_steps"].to_numpy(int)[history["kind"] == "step"]
        return {int(t): int(n) for t, n in zip(*np.unique(steps, return_counts=True), strict=True)}

    def terms(self, run: str) -> dict[str, Any]:
        """What the run had beside its budget. Whatever is not known is left out.

        The counts are `looks`, `samples`, `chosen_by_model`, `longest_descent`, the real `solves`
        and `learning_solves`. The flags are `own_loop` and `has_model`.
        """
        record = self.record(run)
        terms = self.counted_terms(run)
        if "solves" in record:
            terms["solves"] = record["solves"]
        if run in self._stated_learning:
            terms["learning_solves"] = self._stated_learning[run]
        if "chosen_by_model" in terms:
            terms["has_model"] = True
        method = record.get("settings", {}).get("method")
        if method and "file" not in method:  # it is one that we ship
            if method["name"] not in WITH_MODEL:
                terms.setdefault("has_model", False)
            may_have_learned = method["name"] == "learned" or "follow" in method
            if not may_have_learned or method.get("follow") == "usual":
                terms.setdefault("learning_solves", 0)
        return terms

    def counted_terms(self, run: str) -> Record:
        """The `terms` of its record, or for an earlier run those that follow from its history."""
        if run not in self._terms:
            record = self.record(run)
            if "terms" in record:
                self._terms[run] = record["terms"]
            else:
                self._terms[run] = derived_terms(record, self.history(run), self.horizons(run))
        return dict(self._terms[run])

    def only(self, methods: Collection[str]) -> "Results":
        """The same results with only these labels, among the runs and the stored rivals."""
        chosen = copy.copy(self)
        chosen.runs = self.runs[self.runs["method"].isin(methods)]
        chosen.known = {problem: dict(known) for problem, known in self.known.items()}
        for known in chosen.known.values():
            if "field" in known:
                known["field"] = {m: runs for m, runs in known["field"].items() if m in methods}
        return chosen

    def _read(self, run: str, read: Callable[[Folder], _Value], nothing: _Value) -> _Value:
        if run not in self._planned:
            raise KeyError(f"there is no run '{run}' in these results")
        if run not in self._stored:
            return nothing
        folder = self._stored[run][0]
        try:
            return read(folder)
        except DAMAGE as error:
            self._warn_of_damage(folder, run, error)
            return nothing

    def _row(self, folder: Folder, entry: Record) -> Record:
        run = entry["run"]
        row = {name: entry.get(name) for name in ("run", "problem", "method", "seed", "init")}
        row |= {
            "status": "pending",
            "budget": entry["budget"],
            "start": json.dumps(entry.get("start") or {}, sort_keys=True),
            "reason": "",
            "replayed": bool(entry.get("replayed")),
            "problem_name": entry.get("problem_name", entry["problem"]),
            "method_name": entry.get("method_name", entry["method"]),
        }
        try:
            record = folder.record(run)
            if record is None:
                return row
            numbers = {k: float(record[k]) for k in _REALS if record.get(k) is not None}
            numbers |= {k: int(record[k]) for k in _COUNTS if record.get(k) is not None}
        except ResultError:
            raise
        except DAMAGE as error:
            self._warn_of_damage(folder, run, error)
            return row | {"reason": f"damaged: {describe(error)}"}
        self._stored.setdefault(run, (folder, record))
        scores = {}
        for name, score in (record.get("scores") or {}).items():
            column = f"judge_{name}" if name in _FIRST + _LAST else name
            scores[column] = np.inf if score == INFINITE else score
        outcome = {"status": record["status"], "reason": str(record.get("reason") or "")}
        outcome["caveat"] = str(record.get("caveat") or "")
        return row | numbers | scores | outcome

    def _warn_of_damage(self, folder: Folder, run: str, error: BaseException) -> None:
        place = folder.place(run).relative_to(folder.path)
        warning = f"{folder.path.resolve().name / place} is damaged: {describe(error)}."
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _warn_of_replayed_runs(self) -> None:
        replayed = self.runs["problem"][self.runs["replayed"] == 1].unique()
        if not len(replayed):
            return
        more = f" and {len(replayed) - 1} more" if len(replayed) > 1 else ""
        self.warnings.append(
            f"The runs on '{replayed[0]}'{more} are replayed: each sample is the nearest in a "
            "table of real ones. They have no designs, and their times are only the sampler's."
        )

    def _warn_of_mixed_runs(self) -> None:
        self.warnings += mixed_origins(record for _, record in self._stored.values())
        for problem, runs in self.runs.groupby("problem", sort=False)["run"]:
            judged = (record for record in map(self.record, runs) if record.get("scores"))
            judges = {str(judge_revision(record)) for record in judged}
            if len(judges) > 1:
                self.warnings.append(
                    f"The runs of '{problem}' were scored by different judges (revisions "
                    f"{' and '.join(sorted(judges))}), so their ranking is not to be trusted. "
                    "`both judge` scores a folder again."
                )
        for folder in self._folders:
            name = folder.path.resolve().name
            records = [record for own, record in self._stored.values() if own is folder]
            codes = unrevised_codes(records)
            if len(codes) > 1:
                self.warnings.append(
                    f"The runs in {name} were made by {len(codes)} versions of the code, so they "
                    "may not be comparable."
                )
            cpus = {str(record["cpu"]) for record in records if "cpu" in record}
            if len(cpus) > 1:
                self.warnings.append(
                    f"The runs in {name} ran on {' and '.join(sorted(cpus))}, so their seconds are "
                    "not comparable."
                )


def load(*folders: str | Path) -> Results:
    """Open result folders, finished or not, packed or not.

    A label that means different things in two folders gets the folder's name added.

    Raises:
        ResultError: If one is not a result folder, or has a newer format.

    Examples:
        >>> analysis.load("results/reference/quick").runs["method"].unique().tolist()
        ['both', 'optuna-gp', 'oc', 'learned']
    """
    if not folders:
        raise ResultError("no result folder was given")
    distinct = {Path(folder).resolve(): Path(folder) for folder in folders}
    return Results([open_folder(folder) for folder in distinct.values()])


def _table(rows: list[Record], scores: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*_FIRST, *scores, *_LAST], dtype=object)
    for name in table:
        present = table[name].dropna()
        if name in ("seed", "init", "budget", *_COUNTS):
            table[name] = table[name].astype("Int64")
        elif len(present) and all(isinstance(value, bool) for value in present):
            table[name] = table[name].astype("boolean")
        elif name in (*_REALS, *scores) and all(isinstance(v, int | float) for v in present):
            table[name] = table[name].astype(float)
        else:
            table[name] = table[name].fillna("").astype(str)
    return table
