"""Writes the catalogue's best known scores and designs, from the stored runs."""

import json
from collections.abc import Iterator

import numpy as np

from analysis.io.format import npz, write_whole
from analysis.stats.overall import Trace, traces
from both.problems.catalogue import known
from both.problems.catalogue.families import Table, families
from both.problems.tables.stored import OPTIMIZERS
from docs.generate.results import rival_terms, stored

_SUITES = (
    "catalogue",
    "catalogue-short",
    "control",
    "learned",
    "classical",
    "classical-buckling",
)
"""The first gives the field. A run of any can be the best."""
_LEAST_GAIN = 2e-3
"""A shipped curve keeps a point only if it gains this share over the last, or is the best."""


def entries() -> tuple[Table, dict[str, np.ndarray]]:
    """A shipped design stays the best until a stored run beats it, even if its own is redone."""
    found = {}
    designs = {}
    shipped = json.loads(known.SCORES.read_text("utf-8"))
    for name in families():
        runs = [
            (final, run, method, contest)
            for suite in _SUITES
            for label, contest in stored(suite).items()
            if label.partition(",")[0] == name
            for method, ended in contest.ended.items()
            for final, run in zip(
                contest.finals(method, contest.scoring.ranking), ended["run"], strict=True
            )
        ]
        best, run, _, contest = min(runs, key=lambda each: each[:2])  # a tie as in packing
        first = stored(_SUITES[0])[name]
        score = contest.scoring.ranking
        field = traces(first)
        made_by = contest.results.record(run)["settings"]["method"]["name"]
        designs[name] = contest.results.arrays(run)["solid"]
        if name in shipped and shipped[name]["best"] <= best:
            best = shipped[name]["best"]
            made_by = shipped[name]["method"]
            designs[name] = known.best_design(name)
        found[name] = {
            "best": best,
            "score": score.shown(best),
            "title": score.title,
            "method": made_by,
            "terms": {"budget": first.budget, "protocol": "practice", "design": "pixels"},
            "rivals": {optimizer: list(_rivals(name, optimizer)) for optimizer in OPTIMIZERS},
            "field": {
                method: [
                    _record(trace) | {"terms": rival_terms(first, method, place)}
                    for place, trace in enumerate(runs)
                ]
                for method, runs in field.items()
            },
        }
    return found, designs


def _rivals(name: str, optimizer: str) -> Iterator[Table]:
    """Single runs on the terms of the tables, with the full budget and with a short one."""
    classical = stored("classical") | stored("classical-buckling")
    full = stored("catalogue")[name].budget
    for budget, plus in ((full, "catalogue"), (full * 3 // 10, "catalogue-short")):
        own = classical[f"{name}, {optimizer}, {budget}"]
        sources = {"both": own, "schedule": own, "both-plus": stored(plus).get(name)}
        for method, contest in sources.items():
            if contest:
                (final,) = contest.finals(method, contest.scoring.ranking)
                score = float(final) if final < np.inf else None
                yield {"method": method, "short": budget < full, "budget": budget, "final": score}


def write() -> None:
    scores, designs = entries()
    write_whole(known.SCORES, json.dumps(scores, separators=(",", ":")) + "\n")
    write_whole(known.DESIGNS, npz(designs))


def _record(trace: Trace) -> Table:
    kept: list[tuple[int, float]] = []
    for charged, value in zip(trace.charged, trace.best, strict=True):
        if not kept or kept[-1][1] - value > _LEAST_GAIN * abs(value) or value == trace.best[-1]:
            kept.append((int(charged), float(f"{value:.5g}")))
    return {
        "final": trace.final if np.isfinite(trace.final) else None,
        "charged": [charged for charged, _ in kept],
        "best": [value for _, value in kept],
    }
