"""Running one study into its folder, from wherever it stopped."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

import tomli_w

import analysis
from analysis.io.format import npz, write_whole
from benchmarks.errors import CommandError, InputError
from benchmarks.runner import complete
from benchmarks.storage import provenance
from benchmarks.storage.store import open_store
from benchmarks.studies.parts import Parts
from benchmarks.studies.stored import DATA, RECORD, Stored
from benchmarks.studies.study import Study, Table
from benchmarks.suite.plan import Plan, make_plan


def run_study(study: Study, size_name: str, out: Path, jobs: int | None = None) -> Stored:
    """Do what `out/<study>` still lacks.

    Raises:
        CommandError: If the folder cannot be used, or a run failed.
    """
    size = study.size(size_name)
    folder = out / study.name
    with open_store(folder) as store:
        _require_size(folder, size_name)
        parts = Parts(folder / "parts")
        run_seconds = {}
        cpus = {provenance.cpu()} if study.measure else set()
        if study.suite:
            plan = plan_suite(study.suite(size), folder)
            if not _finished(plan, folder):
                _borrow(plan, folder)
                complete(plan, store, jobs)
            results = analysis.load(folder)
            runs = results.runs
            failed = runs[runs["status"] == "failed"]
            if len(failed):
                raise CommandError(
                    f"{len(failed)} runs of {study.name} failed, and the same command tries them "
                    f"again. The first: {failed['reason'].iloc[0]}"
                )
            run_seconds = runs.set_index("run")["cpu_seconds"].dropna().round(2).to_dict()
            cpus |= {results.record(run)["cpu"] for run in run_seconds}
        if study.measure:
            write_whole(folder / DATA, npz(study.measure(size, parts)))
        record = {
            "format": 1,
            "study": study.name,
            "size": size_name,
            "reduced": size != study.size("full"),
            "about": study.about.format(**vars(size)),
            "measure_seconds": round(parts.cpu_seconds, 2),
            "run_seconds": run_seconds,
            "cpus": sorted(cpus),
            "versions": provenance.versions(),
        }
        write_whole(folder / RECORD, json.dumps(record, indent=1) + "\n")
    return Stored(folder)


def _require_size(folder: Path, size_name: str) -> None:
    with suppress(OSError, ValueError, KeyError):
        stored = Stored(folder).record["size"]
        if stored != size_name:
            raise InputError(f"{folder} holds the size '{stored}'; choose another --out")


def plan_suite(suite: Table | str, folder: Path) -> Plan:
    if isinstance(suite, str):
        return make_plan(suite)
    file = folder / f"{folder.name}.toml"
    write_whole(file, tomli_w.dumps(suite))
    return make_plan(file)


def _finished(plan: Plan, folder: Path) -> bool:
    """If so, the manifest stays as it is, with the commit and versions that made the runs."""
    with suppress(analysis.ResultError):
        results = analysis.load(folder)
        same = results.manifests[0]["plan"] == [run.row for run in plan.runs]
        return same and not results.runs["status"].isin(["pending", "failed"]).any()
    return False


def _borrow(plan: Plan, folder: Path) -> None:
    """Copy the runs that a neighbouring study has done. The store checks them like its own."""
    for name in {run.task.run for run in plan.runs}:
        found = sorted(folder.parent.glob(f"*/runs/{name}"))
        if found and not (folder / "runs" / name).exists():
            shutil.copytree(found[0], folder / "runs" / name)
