"""How the runs ended: their tally, and what went wrong with each."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from analysis.stats.contest import Contest

_NOT_FINISHED = ("diverged", "failed", "skipped", "pending")
"""The statuses other than `ok`, in the order of the tally."""


class Trouble(NamedTuple):
    """What is wrong with a run, in its own words."""

    problem: str
    method: str
    fault: str
    reason: str
    traceback: str


def tally(contests: Sequence[Contest]) -> str:
    """Such as `Runs: 63 finished, 13 unusable.`, where the unusable are among the finished."""
    counts = Counter[str]()
    for contest in contests:
        runs = contest.planned
        ended_well = runs["status"] == "ok"
        counts["finished"] += int(ended_well.sum())
        counts["unusable"] += int((runs["fault"][ended_well] != "").sum())
        counts.update(runs["status"][~ended_well])

    def counted(*outcomes: str) -> str:
        return ", ".join(f"{counts[each]:,} {each}" for each in outcomes if counts[each])

    parts = [counted("finished", "unusable"), counted(*_NOT_FINISHED)]
    return f"Runs: {'; '.join(filter(None, parts)) or 'none'}."


def troubles(contests: Sequence[Contest]) -> dict[Trouble, list[str]]:
    """The runs that are not usable or that the judge warns of. Only equal reasons are grouped."""
    groups: dict[Trouble, list[str]] = {}
    for contest in contests:
        for run in contest.planned.to_dict("records"):
            note = run["note"] if isinstance(run.get("note"), str) else ""
            if not (run["fault"] or note):
                continue
            trouble = Trouble(
                problem=run["problem"],
                method=run["method"],
                fault=run["fault"] or ("usable" if contest.usability_known else "finished"),
                reason=run["reason"] or note,
                traceback=contest.results.record(run["run"]).get("traceback") or "",
            )
            groups.setdefault(trouble, []).append(run["run"])
    return groups
