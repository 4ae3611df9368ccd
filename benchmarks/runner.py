"""Running a suite: plan it, do what is not stored yet, and write the report."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import joblib

import analysis
from analysis.io.earlier_releases import unrevised_libraries
from analysis.io.format import Record
from benchmarks.errors import CommandError, say
from benchmarks.storage import provenance
from benchmarks.storage.store import Outcome, Store, open_store
from benchmarks.suite.attachments import Attachment, replace_all
from benchmarks.suite.identity import digest
from benchmarks.suite.plan import Plan, Run, make_plan
from benchmarks.workers.choice import workers
from benchmarks.workers.pool import Pool
from benchmarks.workers.progress import progress
from both.problems.memory import crowding

__all__ = ["run_suite"]


def run_suite(
    suite: str | Path,
    out: str | Path | None = None,
    jobs: int | None = None,
    report: bool = True,
    *,
    scheduler: str | None = None,
    timeout: float | None = None,
    redo_stale: bool = False,
    methods: Sequence[str] = (),
) -> int:
    """Do what `both run` does, and return its exit status.

    Args:
        suite: The name of a shipped suite, or a TOML file.
        out: The result folder; `results/<suite>` by default.
        jobs: Runs at once; by default one for each usable core.
        report: Write the tables, figures and `report.html` at the end.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        timeout: Seconds after which a run is stopped, and recorded as failed.
        redo_stale: Run again what other code stored, rather than only warn of it.
        methods: Shipped names or Python files, to run in place of the suite's methods.

    Returns:
        0 if all is well, 1 if a run failed or could not be stored, and 2 for bad input.

    Examples:
        >>> from pathlib import Path
        >>> from benchmarks.runner import run_suite
        >>> suite = 'budget = 60\\nproblem = [{ name = "smd1" }]\\nmethod = [{ name = "both" }]'
        >>> _ = Path("tiny.toml").write_text(suite)
        >>> run_suite("tiny.toml", out="tiny", report=False)
        0
    """
    try:
        plan = make_plan(suite, methods)
        with open_store(Path(out or Path("results", plan.path.stem))) as store:
            records = complete(plan, store, jobs, scheduler, timeout, redo_stale)
            if report:
                _report(store.folder)
    except CommandError as error:
        say(f"Error: {error}")
        return error.status
    failed = [run for run, record in records.items() if record["status"] == "failed"]
    if failed:
        say(
            f"{len(failed)} of {len(records)} runs failed, and the same command tries them again. "
            f"The first one's traceback is in {store.place(failed[0]) / 'run.json'}"
        )
    return 1 if failed else 0


def complete(
    plan: Plan,
    store: Store,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    redo_stale: bool = False,
    started: Pool | None = None,
) -> dict[str, Record]:
    """Do the runs of `plan` that `store` lacks. Returns the record of every run.

    `started` is a pool whose workers are already loading.
    """
    earlier = store.manifest()
    plan.warn()
    runs = {run.task.run: run for run in _in_working_order(plan)}
    origins = {
        name: provenance.origin(*run.makers, plan.solvers[run.problem], run.revisions)
        for name, run in runs.items()
    }
    records: dict[str, Record] = {}

    def stale(record: Record) -> bool:
        return provenance.is_stale(record, origins[record["run"]], earlier)

    def keep(outcome: Outcome) -> Record:
        name = outcome.run
        records[name] = store.write_run(outcome, runs[name].settings, origins[name])
        return records[name]

    for name, run in runs.items():
        record = store.record(name)
        if record and _stands(record, run) and not (redo_stale and stale(record)):
            records[name] = record
    stored = len(records)
    store.write_manifest(_manifest(plan, origins, earlier))
    recipes = {run.task.problem_id: run.task.problem for run in runs.values()}
    for recipe in recipes.values():
        if not recipe.plugin:  # `both judge` will need the problem's pictures
            replace_all(recipe.options, Attachment, store.keep_file)
    for name, run in runs.items():
        if run.skipped:
            keep(Outcome.unfinished(name, "skipped", run.skipped))
    tasks = [run.task for name, run in runs.items() if name not in records]
    skipped = f", {len(records) - stored} skipped" if len(records) > stored else ""
    say(f"{store.folder}: {len(runs)} runs, {stored} stored{skipped}, {len(tasks)} to do")

    if tasks:
        if not scheduler:
            jobs = _jobs_that_fit(plan.memory, jobs, len(tasks))
        with progress([task.budget for task in tasks]) as (advance, under_way):

            def receive(outcome: Outcome) -> None:
                run = runs[outcome.run]
                record = keep(outcome)
                advance(f"{run}: {_summary(record)}", run.task.budget, record["status"] == "failed")

            watching = under_way if len(tasks) == 1 else None
            with workers(jobs, scheduler, timeout, watching, started) as do:
                do(tasks, receive)
    if count := sum(map(stale, records.values())):
        say(
            f"Warning: {count} of {len(records)} runs were made by other code: another revision of "
            "their problem or method, or other library versions. --redo-stale runs them again."
        )
    return records


def _jobs_that_fit(bytes_per_run: float, jobs: int | None, tasks: int) -> int | None:
    """`jobs`, or fewer with a warning if the memory would not hold so many runs at once."""
    if not bytes_per_run:
        return jobs
    wanted = min(jobs or joblib.cpu_count(), tasks)
    fitting, advice = crowding(bytes_per_run, wanted)
    if fitting < wanted:
        say(f"Warning: a run needs about {bytes_per_run / 1e9:,.1f} GB of memory. {advice}")
    return fitting


def _in_working_order(plan: Plan) -> list[Run]:
    """By compiled code and problem; methods in turn, so that a part compares them all."""
    problems = dict.fromkeys(run.task.problem_id for run in plan.runs)
    order = {problem: index for index, problem in enumerate(problems)}
    return sorted(
        plan.runs, key=lambda r: (plan.programs[r.problem], order[r.task.problem_id], r.replicate)
    )


def _stands(record: Record, run: Run) -> bool:
    """Whether a stored run is finished. Divergence is a result, and would only happen again."""
    return record["status"] in ("ok", "diverged") and not run.skipped


def _manifest(plan: Plan, origins: dict[str, Record], earlier: Record) -> Record:
    return {
        "name": plan.path.stem,
        "created": earlier.get("created") or datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": provenance.versions(),
        "commit": provenance.commit(),
        "code": digest({"runs": sorted({origin["code"] for origin in origins.values()})}),
        "unrevised": unrevised_libraries(earlier),
        "cpu": provenance.cpu(),
        "solver": plan.solvers,
        **plan.described,
        "warnings": plan.warnings,
        "suite": plan.suite,
        "plan": [run.row for run in plan.runs],
    }


def _summary(record: Record) -> str:
    if record["status"] != "ok":
        return f"{record['status']}: {record['reason']}"
    summary = f"objective {record['objective']:.5g} in {record['charged']:,} solves"
    if record.get("calls"):
        summary += f" and {record['calls']:,} calls"
    usable = (record.get("scores") or {}).get("usable", True)
    return summary if usable else f"{summary}, unusable"


def _report(folder: Path) -> None:
    try:
        print(analysis.write_report([folder]), flush=True)
    except analysis.ResultError as error:
        raise CommandError(f"{error}. The runs are stored; `both report` tries again.") from None
