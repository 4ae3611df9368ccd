"""One run, inside a worker: from a task to the bytes that the driver stores."""

import time
import traceback
import warnings
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import both
from analysis.io.format import DESIGN, HISTORY, npz
from benchmarks.storage import provenance
from benchmarks.storage.store import Outcome
from benchmarks.suite.attachments import Attachment, replace_all
from benchmarks.suite.registry import Kind, build, explain, find_class
from benchmarks.suite.revisions import revisions
from benchmarks.suite.task import Recipe, Task, Trial, plain, storable
from both.accounting.books import Row
from both.accounting.clock import compile_seconds
from both.bilevel import whole_run
from both.settings.options import InputWarning

_KEPT_PROBLEMS, _KEPT_BYTES = 3, 1.5e9
"""Trials come back to their problems, so they keep more while the process is smaller than this."""
_TELLING_SECONDS = 0.5


class Executor:
    """Does runs one after another. It keeps the last few problems, which are slow to compile."""

    def __init__(self, scratch: Path, charge_file: Path | None = None) -> None:
        self._scratch, self._charge_file, self._told = scratch, charge_file, 0.0
        self._problems: OrderedDict[str, tuple[both.ProblemSpec, both.Problem]] = OrderedDict()

    def __call__(self, task: Task) -> Outcome:
        began, compiled = time.process_time(), compile_seconds()
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # planning told
                outcome = self._try(task) if isinstance(task, Trial) else self._run(task)
        except (Exception, SystemExit) as error:
            outcome = Outcome.unfinished(task.run, "failed", explain(error), traceback.format_exc())
        outcome.record.update(cpu=provenance.cpu(), cpu_seconds=time.process_time() - began)
        outcome.record["compile_seconds"] = compile_seconds() - compiled
        return outcome

    def _run(self, task: Task) -> Outcome:
        (spec, problem), method = self._problem(task), self._make("method", task.method)
        seed, init = task.seed or 0, task.init or 0
        result = both.run(problem, method, task.budget, seed=seed, init=init, watch=self._tell)
        record = {
            "version": both.__version__,
            "status": result.status,
            "reason": result.reason,
            "traceback": result.traceback,
            "caveat": result.caveat,
            "load_cases": problem.load_cases,
            **({"eigenproblems": problem.eigenproblems} if problem.eigenproblems else {}),
            **({"replayed": True} if result.replayed else {}),
            "solver": (solver := getattr(problem.meter, "backend", None)),
            **provenance.origin(spec, method, solver, revisions(spec, problem, method)),
            **result.costs,
            "objective": result.objective,
            "final_objective": result.final_objective,
            "judge": getattr(problem.judge, "revision", 1),
            "scores": storable(result.scores),
        }
        files = {DESIGN: npz(result.arrays)}
        if len(result.history):
            files[HISTORY] = result.history.to_csv(index=False, lineterminator="\n").encode()
        return Outcome(task.run, plain(record), files)

    def _try(self, trial: Trial) -> Outcome:
        ledger = both.Ledger(self._problem(trial)[1], 3 * trial.budget, trial.init or 0)
        schedule, slopes = both.Schedule(trial.knots), dict[str, Any]()
        if trial.how:
            objective, slopes = whole_run.hypergradient(ledger, schedule, trial.budget, **trial.how)
        else:
            objective = whole_run.objective(ledger, schedule, trial.budget)
        record = ledger.books.totals() | {"objective": objective, "slopes": slopes}
        return Outcome(trial.run, plain(record))

    def _tell(self, row: Row, *_: Any) -> None:
        if self._charge_file and time.monotonic() > self._told + _TELLING_SECONDS:
            self._told = time.monotonic()
            with suppress(OSError):
                self._charge_file.write_text(str(row["charged"]))

    def _problem(self, task: Task) -> tuple[both.ProblemSpec, both.Problem]:
        if task.problem_id not in self._problems:
            room = isinstance(task, Trial) and psutil.Process().memory_info().rss < _KEPT_BYTES
            if len(self._problems) >= _KEPT_PROBLEMS and not room:
                self._problems.popitem(last=False)
            spec = self._make("problem", task.problem)
            self._problems[task.problem_id] = spec, build(spec)
        self._problems.move_to_end(task.problem_id)
        return self._problems[task.problem_id]

    def _make(self, kind: Kind, recipe: Recipe) -> Any:
        options = replace_all(recipe.options, Attachment, lambda file: file.write(self._scratch))
        return find_class(kind, recipe.name, recipe.plugin)[1].model_validate(options)
