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

_KEPT_PROBLEMS = 3
"""How many built problems a worker keeps."""
_KEPT_BYTES = 1.5e9
"""Trials come back to their problems, so they keep more while the process is smaller than this."""
_REPORT_SECONDS = 0.5
"""The least time between two reports of a run's charge."""


class Executor:
    """Does runs one after another. It keeps the last few problems, which are slow to compile."""

    def __init__(self, scratch: Path, charge_file: Path | None = None) -> None:
        self._scratch = scratch
        self._charge_file = charge_file
        self._last_report = 0.0
        self._problems: OrderedDict[str, tuple[both.ProblemSpec, both.Problem]] = OrderedDict()

    def __call__(self, task: Task) -> Outcome:
        began = time.process_time()
        compiled = compile_seconds()
        try:
            # The planner has already shown these warnings.
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                outcome = self._try(task) if isinstance(task, Trial) else self._run(task)
        except (Exception, SystemExit) as error:
            outcome = Outcome.unfinished(task.run, "failed", explain(error), traceback.format_exc())
        outcome.record.update(cpu=provenance.cpu(), cpu_seconds=time.process_time() - began)
        outcome.record["compile_seconds"] = compile_seconds() - compiled
        return outcome

    def _run(self, task: Task) -> Outcome:
        spec, problem = self._problem(task)
        method = self._make("method", task.method)
        seed = task.seed or 0
        init = task.init or 0
        result = both.run(problem, method, task.budget, seed=seed, init=init, watch=self._report)
        solver = getattr(problem.meter, "backend", None)
        record = {
            "version": both.__version__,
            "status": result.status,
            "reason": result.reason,
            "traceback": result.traceback,
            "caveat": result.caveat,
            "terms": _terms(result, method, problem),
            "load_cases": problem.load_cases,
            **({"eigenproblems": problem.eigenproblems} if problem.eigenproblems else {}),
            **({"replayed": True} if result.replayed else {}),
            **({"schedule": dict(result.schedule.knots)} if result.schedule else {}),
            "solver": solver,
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
        _, problem = self._problem(trial)
        # The ledger has room for the run itself and for its hypergradient.
        ledger = both.Ledger(problem, 3 * trial.budget, trial.init or 0)
        schedule = both.Schedule(trial.knots)
        slopes: dict[str, Any] = {}
        if trial.how:
            objective, slopes = whole_run.hypergradient(ledger, schedule, trial.budget, **trial.how)
        else:
            objective = whole_run.objective(ledger, schedule, trial.budget)
        record = ledger.books.totals() | {"objective": objective, "slopes": slopes}
        return Outcome(trial.run, plain(record))

    def _report(self, row: Row, *_: Any) -> None:
        """Write the charge so far where the driver reads it for its progress bar."""
        if self._charge_file and time.monotonic() > self._last_report + _REPORT_SECONDS:
            self._last_report = time.monotonic()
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
        _, model = find_class(kind, recipe.name, recipe.plugin)
        return model.model_validate(options)


def _terms(result: both.Result, method: both.Method, problem: both.Problem) -> dict[str, int]:
    """What the run counted, and what its method says of itself."""
    terms = result.terms | {"own_loop": method.own_loop}
    learning = method.learning_solves(problem)
    return terms if learning is None else terms | {"learning_solves": learning}
