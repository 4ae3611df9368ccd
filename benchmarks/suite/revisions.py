"""The revisions that decide a run's numbers. A stored run of others is stale."""

from analysis.io.format import Record
from both import Method, Problem, ProblemSpec


def revisions(spec: ProblemSpec, problem: Problem, method: Method) -> Record:
    return {**spec.revisions(), **method.revisions(problem)}
