"""Which runs of several folders belong together, and where they are not comparable."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from analysis.io.earlier_releases import is_unrevised_folder, revision, with_twin
from analysis.io.folder import Folder
from analysis.io.format import BY_PROBLEM, Record

_NOT_SETTINGS = ("label", "seeds", "inits", "problems", "budget", "learning_solves")
"""The keys of a suite's method that do not change what it does."""
_PROVENANCE = {
    "code": "were made by different code, so their results may not be comparable",
    "versions": "were made with different package versions, so their results may not be comparable",
    "cpu": "ran on different processors, so their seconds are not comparable",
}
"""By entry of a manifest, what it means if the folders differ in it."""


def merged_plan(folders: Sequence[Folder], warnings: list[str]) -> list[tuple[Folder, Record]]:
    """Every planned run, relabelled so that one label means one thing in all folders."""
    names = _folder_names(folders)
    problems: dict[str, Any] = {}
    methods: dict[str, dict[str, Any]] = {}
    solvers: dict[str, set[str]] = {}
    plan = []
    for folder, name in zip(folders, names, strict=True):
        entries = folder.manifest["plan"]
        own = {e["problem"]: (e.get("problem_id", e["problem"]), e["budget"]) for e in entries}
        for old, new in _relabel("problem", own, problems, name, warnings).items():
            options = _method_options(folder, old)
            renamed = _relabel("method", options, methods.setdefault(new, {}), name, warnings)
            shared = {kind: folder.manifest.get(kind, {}).get(old) for kind in BY_PROBLEM}
            shared["problem"] = new
            plan += [
                (folder, entry | shared | {"method": renamed[entry["method"]]})
                for entry in entries
                if entry["problem"] == old
            ]
            if solver := (folder.manifest.get("solver") or {}).get(old):
                solvers.setdefault(new, set()).add(str(solver))
    warnings[:] = dict.fromkeys(warnings)
    warnings += _mixed_folders(folders, names, solvers)
    return plan


def _mixed_folders(
    folders: Sequence[Folder], names: list[str], solvers: dict[str, set[str]]
) -> list[str]:
    """A warning for each way in which the folders, or the `solvers` of a problem, differ."""
    warnings = []
    for key, consequence in _PROVENANCE.items():
        # Where runs name their own revisions and libraries, `mixed_origins` is the finer test.
        asked = [f.manifest for f in folders if key == "cpu" or is_unrevised_folder(f.manifest)]
        if len({json.dumps(manifest.get(key), sort_keys=True) for manifest in asked}) > 1:
            warnings.append(f"The folders {', '.join(names)} {consequence}.")
    warnings += [
        f"Problem '{label}' was solved by {' and '.join(sorted(used))}, so its seconds are not "
        "comparable."
        for label, used in solvers.items()
        if len(used) > 1
    ]
    return warnings


def mixed_origins(records: Iterable[Record]) -> list[str]:
    """A warning for each problem, method and library that the runs have in several versions."""
    seen: dict[str, set[str]] = defaultdict(set)
    for record in (r for r in records if r["status"] in ("ok", "diverged")):
        for kind in ("problem", "method"):
            if name := record.get("settings", {}).get(kind, {}).get("name"):
                seen[f"revisions of '{name}'"].add(str(revision(record, kind)))
        if record.get("settings", {}).get("problem", {}).get("protocol") == "practice":
            seen["revisions of 'practice'"].add(str(revision(record, "protocol")))
        for library, version in record.get("libraries", {}).items():
            seen[f"versions of {library}"].add(version)
    return [
        f"The runs were made by different {what} ({', '.join(sorted(found))}), so they may not be "
        "comparable. `both run --redo-stale` repeats the older ones."
        for what, found in seen.items()
        if len(found) > 1
    ]


def _folder_names(folders: Sequence[Folder]) -> list[str]:
    """Short distinct names, without the rest of the path."""
    names: list[str] = []
    for folder in folders:
        name = folder.path.resolve().name
        names.append(f"{name} {len(names) + 1}" if name in names else name)
    return names


def _method_options(folder: Folder, problem: str) -> dict[str, Any]:
    """What each method label stands for on `problem`."""
    options = {
        entry.get("label"): {k: v for k, v in with_twin(entry).items() if k not in _NOT_SETTINGS}
        for entry in folder.manifest["suite"].get("method", [])
        if problem in (entry.get("problems") or [problem])
    }
    return {
        entry["method"]: options.get(entry["method"], entry.get("method_name"))
        for entry in folder.manifest["plan"]
        if entry["problem"] == problem
    }


def _relabel(
    kind: str, own: dict[str, Any], known: dict[str, Any], folder: str, warnings: list[str]
) -> dict[str, str]:
    """The new label for each of `own`, which are added to `known`. Both map labels to settings."""
    earlier = dict(known)
    renamed = {}
    for label, identity in own.items():
        twins = [other for other, same in earlier.items() if same == identity]
        if label in twins:
            renamed[label] = label
        elif twins and (label in earlier or (kind == "problem" and twins[0] not in own)):
            renamed[label] = twins[0]
            warnings.append(
                f"The {kind} '{label}' in {folder} equals '{twins[0]}' and is listed under it."
            )
        elif label in earlier:
            renamed[label] = f"{label} ({folder})"
            same_problem = kind == "problem" and earlier[label][0] == identity[0]
            cause = (
                f"another budget ({identity[1]}, not {earlier[label][1]})"
                if same_problem
                else "other settings"
            )
            warnings.append(
                f"The {kind} '{label}' has {cause} in {folder}, so its runs are not comparable "
                f"with the earlier ones. They are listed apart, as '{renamed[label]}'."
            )
        else:
            renamed[label] = label
        known[renamed[label]] = identity
    return renamed
