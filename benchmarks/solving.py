"""`both solve`: from one problem in a file to a part, with no method or budget to choose."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import analysis
from benchmarks.errors import CommandError, say
from benchmarks.export.design import read_design
from benchmarks.export.part import Part
from benchmarks.export.summary import summarize
from benchmarks.export.verdict import remedy
from benchmarks.runner import complete
from benchmarks.storage.store import open_store
from benchmarks.suite.registry import build
from benchmarks.suite.solo import plan_part
from benchmarks.workers.pool import Pool
from both import Problem, ProblemSpec
from both.problems.geometry.bottlenecks import overloads

_WRITERS = ("analysis.report.writing", "analysis.report.page", "analysis.figures.drawing", "ezdxf")
"""The modules that take seconds to import, and that are needed only once the run has ended."""


def solve(
    file: str | Path,
    out: Path | None = None,
    timeout: float | None = None,
    quick: bool = False,
    started: Pool | None = None,
) -> tuple[str, bool]:
    """Make the result folder and the part's files. Returns the summary, and if it is usable.

    `started` is a pool whose worker is already loading.
    """
    plan = plan_part(file, quick)
    (run,) = plan.runs
    spec, _ = run.makers
    with warnings.catch_warnings(action="ignore"):  # the plan has them
        beyond_reach = _beyond_reach(spec, build(spec))
    if beyond_reach:
        say(f"Warning: {beyond_reach}")
    with open_store(out or Path("results", plan.path.stem)) as store:
        other = {each["method"] for each in store.manifest().get("plan", [])} - {run.method}
        if other:
            say(f"The runs of {', '.join(sorted(other))} stay in {store.folder}, for `both run`.")
        with ThreadPoolExecutor(1) as meanwhile:
            meanwhile.submit(_load_writers)
            records = complete(plan, store, timeout=timeout, redo_stale=True, started=started)
        record = records[run.task.run]
        if not record.get("scores"):
            raise CommandError(f"the run {record['status']}: {record['reason']}")
        try:
            design = read_design(store.place(run.task.run))
            if not design.solid.any():
                raise CommandError("the design has no material; allow more solves with `budget`")
            part = Part(design, smoothed=True, thickness=design.problem.get("thickness", 1.0))
            for suffix in part.suffixes:
                part.write(store.folder / f"design{suffix}")
            analysis.write_report(store.folder)
            return summarize(part, plan, store.folder, beyond_reach), part.usable
        except OSError as error:
            raise CommandError(f"cannot write into {store.folder}: {error.strerror}") from None
        except analysis.ResultError as error:
            raise CommandError(str(error)) from None


def _load_writers() -> None:
    """Import them while the worker is busy. An error shows again where one of them is used."""
    for module in _WRITERS:
        import_module(module)


def _beyond_reach(spec: ProblemSpec, problem: Problem) -> str:
    """What to say if the full block breaks a limit. A lighter part may still avoid a corner."""
    elastic = problem.capabilities.elastic
    if not (elastic and problem.capabilities.limits):
        return ""
    if overloads(spec, elastic):  # the plan's warnings say so, and with certainty
        return ""
    domain = elastic.region.domain
    full = elastic.measures(domain, elastic.analyse(domain))
    for limit in elastic.limits:
        figure = full.get(limit.quantity.replace(" ", "_"))
        if not figure:
            continue
        ratio = limit.ratio(float(figure))
        if ratio > limit.allowed:
            return (
                f"even the full block has a {limit.quantity} of {ratio:.3g} times the limit, so "
                f"there may be no design that meets it; {remedy(elastic, limit, ratio)}"
            )
    return ""
