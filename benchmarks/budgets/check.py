"""`both budgets`: a regression check on counts of solves. It never looks at time."""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd
from tabulate import tabulate

from analysis.io.format import HISTORY, Record, ResultError, write_whole
from benchmarks.budgets.accounting import violations
from benchmarks.budgets.baseline import (
    Baseline,
    Counts,
    measure,
    read_baseline,
    row_solves,
    to_target,
)
from benchmarks.budgets.matching import counts_of, settings_digest
from benchmarks.errors import CommandError, InputError, say, within
from benchmarks.runner import complete
from benchmarks.storage.store import open_store
from benchmarks.suite.plan import Plan, Run, make_plan

_COSTS = {"charged": "charged solves", "solves": "real solves"}
"""The columns of a history that are checked, and what messages call them."""


class Ended(NamedTuple):
    """A run that has ended, with what it stored."""

    run: Run
    record: Record
    history: pd.DataFrame


def check_budgets(
    suite: str,
    file: Path | None,
    update: bool,
    out: Path | None,
    jobs: int | None,
    timeout: float | None,
) -> int:
    """Run `suite` with this code, and check it against the baseline in `file`, or update that."""
    plan = make_plan(suite)
    file = file or plan.path.with_suffix(".budgets.json")
    baseline = None if update else _baseline_of(plan, file)
    ended = _run(plan, out, jobs, timeout)
    faults = [f"{e.run}: {fault}" for e in ended for fault in violations(e.record, e.history)]
    if baseline:
        faults += _newly_skipped(plan, baseline)
        faults += _regressions([e for e in ended if e.record["status"] != "failed"], baseline)
    if faults:
        print("\n".join(f"FAILED {fault}" for fault in faults))
        print(f"{file} is left as it was." if update else "The solve budgets do not hold.")
        return 1
    if update:
        _update(ended, file)
    print(f"Stored the baseline in {file}" if update else "The solve budgets hold.")
    return 0


def _baseline_of(plan: Plan, file: Path) -> Baseline:
    """The baseline, which must have the counts of every run that is not skipped."""
    if not file.exists():
        raise InputError(f"{file}: there is no baseline yet; --update stores one")
    baseline = read_baseline(file)
    planned = [run for run in plan.runs if not run.skipped]
    with within(str(file)):
        edited = [_stored(run, baseline) for run in planned if run.task.run not in baseline.runs]
    if any(counts.settings is None for counts in edited):
        say(
            f"Note: {file} is from an earlier release, so the runs of your edited files are found "
            "by their labels, and a change of their settings goes unnoticed. Once the check "
            "passes, --update stores the settings too."
        )
    return baseline


def _stored(run: Run, baseline: Baseline) -> Counts:
    if counts := counts_of(run, baseline):
        return counts
    raise InputError(
        f"the baseline lacks the run '{run}', which is new, or has changed its settings or a data "
        "file. --update accepts whatever the code costs today, so first check your code with the "
        "suite as it was, and then store a new baseline."
    )


def _newly_skipped(plan: Plan, baseline: Baseline) -> list[str]:
    """By labels, as a skipped run has no seed or init, and so has another name."""
    ran = {re.sub(r", (seed|init) \d+", "", counts.about) for counts in baseline.runs.values()}
    return [
        f"{run}: it ran in the baseline, and is skipped now: {run.skipped}"
        for run in plan.runs
        if run.skipped and str(run) in ran
    ]


def _run(plan: Plan, out: Path | None, jobs: int | None, timeout: float | None) -> list[Ended]:
    ended = []
    with TemporaryDirectory(prefix="both-") as scratch, open_store(out or Path(scratch)) as store:
        records = complete(plan, store, jobs, timeout=timeout, redo_stale=True)
        for run in plan.runs:
            if not run.skipped:
                file = store.place(run.task.run) / HISTORY
                history = pd.read_csv(file) if file.exists() else pd.DataFrame()
                ended.append(Ended(run, records[run.task.run], history))
    return ended


def _regressions(ended: list[Ended], baseline: Baseline) -> list[str]:
    """What has grown since the baseline. It prints the comparison."""
    faults, rows = [], []
    groups: dict[str, list[Ended]] = defaultdict(list)
    for each in ended:
        stored = _stored(each.run, baseline)
        if fault := _first_dearer_row(each, stored):
            faults.append(fault)
        if stored.target is not None:
            groups[f"{each.run.method} on {each.run.problem}"].append(each)
    for name, group in groups.items():
        counts = [_stored(each.run, baseline) for each in group]
        before = pd.DataFrame([each.model_dump() for each in counts])
        now = pd.DataFrame(
            [to_target(c.target, e.record, e.history) for c, e in zip(counts, group, strict=True)]
        )
        missed = int((now["charged"] > group[0].run.task.budget).sum())
        for cost, words in _COSTS.items():
            old = before[cost].mean()
            new = now[cost].mean()
            rows.append([name, words, f"{old:.0f}", f"{new:.0f}", f"{missed} of {len(group)}"])
            if new > old * (1 + baseline.tolerance):
                faults.append(
                    f"{name}: the {words} needed to reach the target grew from {old:.0f} to "
                    f"{new:.0f}, past the tolerance of {baseline.tolerance:.0%}"
                )
    print(tabulate(rows, ["", "Mean to target", "Baseline", "Now", "Targets missed"]))
    return faults


def _first_dearer_row(ended: Ended, stored: Counts) -> str | None:
    """The first kind of row that made more real solves than in the baseline, in words."""
    for row, solves in row_solves(ended.record, ended.history).items():
        if row in stored.row_solves and solves > stored.row_solves[row]:
            return (
                f"{ended.run}: a {row.replace(' ', ' with t = ')} really made {solves} solves, and "
                f"{stored.row_solves[row]} in the baseline"
            )
    return None


def _update(ended: list[Ended], file: Path) -> None:
    runs = {
        run.task.run: measure(str(run), settings_digest(run), record, history)
        for run, record, history in ended
    }
    baseline = Baseline(runs=runs)
    with suppress(InputError):
        baseline = Baseline(tolerance=read_baseline(file).tolerance, runs=runs)
    try:
        write_whole(file, baseline.model_dump_json(indent=1) + "\n")
    except ResultError as error:
        raise CommandError(str(error)) from None
