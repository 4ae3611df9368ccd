"""`both budgets`: a regression check on counts of solves. It never looks at time."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd
from tabulate import tabulate

from analysis.io.format import HISTORY, Record, ResultError, write_whole
from benchmarks.budgets.accounting import violations
from benchmarks.budgets.baseline import Baseline, measure, read_baseline, row_solves, to_target
from benchmarks.errors import CommandError, InputError
from benchmarks.runner import complete
from benchmarks.storage.store import open_store
from benchmarks.suite.plan import Plan, Run, make_plan

_COSTS = {"charged": "charged solves", "solves": "real solves"}


class Ended(NamedTuple):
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
    if not file.exists():
        raise InputError(f"{file}: there is no baseline yet; --update stores one")
    baseline = read_baseline(file)
    for run in plan.runs:
        if not run.skipped and run.task.run not in baseline.runs:
            raise InputError(
                f"{file}: the baseline lacks the run '{run}'. The suite, or a file that it names, "
                "has changed; --update stores a new baseline."
            )
    return baseline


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
        stored = baseline.runs[each.run.task.run]
        faults += [
            f"{each.run}: a {row.replace(' ', ' with t = ')} really made {solves} solves, and "
            f"{stored.row_solves[row]} in the baseline"
            for row, solves in row_solves(each.record, each.history).items()
            if solves > stored.row_solves.get(row, solves)
        ][:1]
        if stored.target is not None:
            groups[f"{each.run.method} on {each.run.problem}"].append(each)
    for name, group in groups.items():
        counts = [baseline.runs[each.run.task.run] for each in group]
        before = pd.DataFrame([each.model_dump() for each in counts])
        now = pd.DataFrame(
            [to_target(c.target, e.record, e.history) for c, e in zip(counts, group, strict=True)]
        )
        missed = int((now["charged"] > group[0].run.task.budget).sum())
        for cost, words in _COSTS.items():
            old, new = before[cost].mean(), now[cost].mean()
            rows.append([name, words, f"{old:.0f}", f"{new:.0f}", f"{missed} of {len(group)}"])
            if new > old * (1 + baseline.tolerance):
                faults.append(
                    f"{name}: the {words} needed to reach the target grew from {old:.0f} to "
                    f"{new:.0f}, past the tolerance of {baseline.tolerance:.0%}"
                )
    print(tabulate(rows, ["", "Mean to target", "Baseline", "Now", "Targets missed"]))
    return faults


def _update(ended: list[Ended], file: Path) -> None:
    runs = {e.run.task.run: measure(str(e.run), e.record, e.history) for e in ended}
    baseline = Baseline(runs=runs)
    with suppress(InputError):
        baseline = Baseline(tolerance=read_baseline(file).tolerance, runs=runs)
    try:
        write_whole(file, baseline.model_dump_json(indent=1) + "\n")
    except ResultError as error:
        raise CommandError(str(error)) from None
