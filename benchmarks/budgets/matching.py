"""Which counts of a baseline belong to a run.

A run's name changes with every edit of the user's code, and such edits are what the check is for.
So a run of the user's code is also known by its settings without that code.
"""

from analysis.io.format import Record
from benchmarks.budgets.baseline import Baseline, Counts
from benchmarks.suite.attachments import Attachment, replace_all
from benchmarks.suite.identity import digest
from benchmarks.suite.plan import Run
from benchmarks.suite.task import Recipe, plain


def settings_digest(run: Run) -> str:
    """A hash of the run's settings that no edit of the user's code changes."""
    recipes = {"problem": run.task.problem, "method": run.task.method}
    own = {kind: _as_written(recipe) for kind, recipe in recipes.items() if recipe.plugin}
    return digest(run.settings | own)


def counts_of(run: Run, baseline: Baseline) -> Counts | None:
    if run.task.run in baseline.runs:
        return baseline.runs[run.task.run]
    if not (run.task.problem.plugin or run.task.method.plugin):
        return None
    settings = settings_digest(run)
    alike = [each for each in baseline.runs.values() if each.settings == settings]
    if len(alike) == 1:
        return alike[0]
    # Only labels tell apart two files with one class, or the runs of a baseline without settings.
    candidates = alike or [each for each in baseline.runs.values() if each.settings is None]
    return next((each for each in candidates if each.about == str(run)), None)


def _as_written(recipe: Recipe) -> Record:
    """With all options of the suite. A run's name leaves out defaults, which are in the code."""
    options = replace_all(recipe.options, Attachment, lambda file: file.digest)
    return {"name": recipe.name, "options": plain(options)}
