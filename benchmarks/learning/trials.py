"""Trying a schedule on the workers. A journal keeps each result, so that learning can resume."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from analysis.io.format import Record
from benchmarks.errors import CommandError
from benchmarks.learning.lesson import Example
from benchmarks.storage.store import Outcome, locked
from benchmarks.suite.identity import digest
from benchmarks.suite.task import Trial
from benchmarks.workers.choice import workers
from benchmarks.workers.dispatch import Do
from both import Schedule

JOURNAL = "trials.jsonl"
"""In the folder of the results: one line for each trial that has ended."""


class Trials:
    """Learning repeats exactly, so a second run asks for the same trials and finds them here."""

    def __init__(self, journal: Path, do: Do) -> None:
        self._journal = journal
        self._do = do
        self._known: dict[str, Record] = {}
        lines = journal.read_bytes().splitlines() if journal.exists() else []
        for line in lines:
            with suppress(ValueError, TypeError):  # a kill can cut the last line short
                self._known.update(json.loads(line))

    def __call__(
        self, examples: list[Example], schedule: Schedule, how: dict[str, bool] | None = None
    ) -> list[Record]:
        """For each example, the `objective`, the `charged` and the real `solves`, and the `slopes`
        if `how` says whether they are to be `exact` and `guided`."""
        trials = [_trial(example, schedule, how) for example in examples]
        labels = {t.run: each.run.problem for t, each in zip(trials, examples, strict=True)}

        def keep(outcome: Outcome) -> None:
            if reason := outcome.record.get("reason"):
                raise CommandError(
                    f"a run on {labels[outcome.run]} failed: {reason}. The others are stored, and "
                    "the same command goes on from there."
                )
            self._known[outcome.run] = outcome.record
            try:
                with self._journal.open("a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps({outcome.run: outcome.record}))
            except OSError as error:
                raise CommandError(f"cannot write {self._journal}: {error.strerror}") from None

        if new := {trial.run: trial for trial in trials if trial.run not in self._known}:
            self._do(list(new.values()), keep)
        return [self._known[trial.run] for trial in trials]


@contextmanager
def open_trials(
    folder: Path, jobs: int | None, scheduler: str | None, timeout: float | None
) -> Iterator[Trials]:
    with locked(folder), workers(jobs, scheduler, timeout) as do:
        yield Trials(folder / JOURNAL, do)


def _trial(example: Example, schedule: Schedule, how: dict[str, bool] | None) -> Trial:
    run = example.run
    knots = dict(schedule.knots)
    name = digest({"run": run.task.run, "code": run.revisions, "knots": knots, "how": how})
    return Trial(**vars(replace(run.task, run=name)), knots=knots, how=how)
