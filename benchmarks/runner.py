"""Running a suite: plan it, do what is not stored yet, and write the report."""

from __future__ import annotations

from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

from benchmarks import provenance
from benchmarks.dispatch import dispatch
from benchmarks.errors import CommandError, say
from benchmarks.plan import Plan, Run, make_plan
from benchmarks.progress import progress
from benchmarks.store import Store, open_store
from benchmarks.task import Outcome, Record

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

    Returns:
        0 if all is well, 1 if a run failed or could not be stored, and 2 for bad input.
    """
    try:
        plan = make_plan(suite)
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
) -> dict[str, Record]:
    """Do the runs of `plan` that `store` lacks. Returns the record of every run."""
    code, earlier = provenance.code_fingerprint(), store.manifest()
    runs = {run.task.run: run for run in _in_working_order(plan)}
    records = {}
    for name, run in runs.items():
        record = store.record(name)
        if record and _stands(record, run) and not (redo_stale and record.get("code") != code):
            records[name] = record
    stored = len(records)
    store.write_manifest(_manifest(plan, code, earlier))
    for name, run in runs.items():
        if run.skipped:
            outcome = Outcome.unfinished(name, "skipped", run.skipped)
            records[name] = store.write_run(outcome, run.settings, code)
    tasks = [run.task for name, run in runs.items() if name not in records]
    skipped = f", {len(records) - stored} skipped" if len(records) > stored else ""
    say(f"{store.folder}: {len(runs)} runs, {stored} stored{skipped}, {len(tasks)} to do")

    if tasks:
        with progress([task.budget for task in tasks]) as advance:

            def receive(outcome: Outcome) -> None:
                run = runs[outcome.run]
                record = records[outcome.run] = store.write_run(outcome, run.settings, code)
                advance(f"{run}: {_summary(record)}", run.task.budget)

            dispatch(tasks, receive, jobs, scheduler, timeout)
    if stale := sum(record.get("code") != code for record in records.values()):
        say(
            f"Warning: {stale} of {len(records)} runs were made by other code or library versions "
            "than these. --redo-stale runs them again."
        )
    return records


def describe(plan: Plan) -> str:
    """How many runs each method has on each problem."""
    counts = Counter((r.problem, r.method, r.task.budget, r.skipped) for r in plan.runs)
    lines = [
        f"{method} on {problem}: "
        + (f"skipped ({skipped})" if skipped else f"{_runs(count)} of {budget:,} solves")
        for (problem, method, budget, skipped), count in counts.items()
    ]
    budgets = {run.task.run: run.task.budget for run in plan.runs if not run.skipped}
    total = f"In all {_runs(len(budgets))} and at most {sum(budgets.values()):,} charged solves."
    return "\n".join([*lines, total])


def _runs(count: int) -> str:
    return f"{count:,} run{'' if count == 1 else 's'}"


def _in_working_order(plan: Plan) -> list[Run]:
    """By problem, so that few are compiled; methods in turn, so that a part compares them all."""
    problems = dict.fromkeys(run.task.problem_id for run in plan.runs)
    order = {problem: index for index, problem in enumerate(problems)}
    return sorted(plan.runs, key=lambda run: (order[run.task.problem_id], run.replicate))


def _stands(record: Record, run: Run) -> bool:
    """Whether a stored run is finished. Divergence is a result, and would only happen again."""
    return record["status"] in ("ok", "diverged") and not run.skipped


def _manifest(plan: Plan, code: str, earlier: Record) -> Record:
    return {
        "name": plan.path.stem,
        "created": earlier.get("created") or datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": provenance.versions(),
        "commit": provenance.commit(),
        "code": code,
        "cpu": provenance.cpu(),
        "solver": plan.solvers,
        "suite": plan.suite,
        "plan": [run.row for run in plan.runs],
    }


def _summary(record: Record) -> str:
    if record["status"] != "ok":
        return f"{record['status']}: {record['reason']}"
    return f"objective {record['objective']:.5g} in {record['charged']:,} solves"


def _report(folder: Path) -> None:
    import analysis

    try:
        print(analysis.write_report([folder]), flush=True)
    except analysis.ResultError as error:
        raise CommandError(f"{error}. The runs are stored; `both report` tries again.") from None
