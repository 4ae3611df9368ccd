"""`both solve`: from one problem in a file to a part, with no method or budget to choose."""

from pathlib import Path

import analysis
from benchmarks.errors import CommandError, say
from benchmarks.export.design import read_design
from benchmarks.export.part import Part
from benchmarks.export.summary import summarize
from benchmarks.runner import complete
from benchmarks.storage.store import open_store
from benchmarks.suite.solo import plan_part


def solve(file: str | Path, out: Path | None = None, timeout: float | None = None) -> str:
    """Make the result folder and the part's files. Returns the summary for the terminal."""
    plan = plan_part(file)
    with open_store(out or Path("results", plan.path.stem)) as store:
        (run,) = plan.runs
        if other := {each["method"] for each in store.manifest().get("plan", [])} - {run.method}:
            say(f"The runs of {', '.join(sorted(other))} stay in {store.folder}, for `both run`.")
        record = complete(plan, store, timeout=timeout, redo_stale=True)[run.task.run]
        if not record.get("scores"):
            raise CommandError(f"the run {record['status']}: {record['reason']}")
        try:
            design = read_design(store.place(run.task.run))
            if not design.solid.any():
                raise CommandError("the design has no material; allow more solves with `budget`")
            part = Part(design, smoothed=True)
            for suffix in part.suffixes:
                part.write(store.folder / f"design{suffix}")
            analysis.write_report(store.folder)
            return summarize(part, plan, store.folder)
        except OSError as error:
            raise CommandError(f"cannot write into {store.folder}: {error.strerror}") from None
        except analysis.ResultError as error:
            raise CommandError(str(error)) from None
