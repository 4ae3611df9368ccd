"""What the tables of real samples hold, and how faithful replay is."""

from collections.abc import Callable, Container
from functools import cache

import numpy as np

from analysis.report.findings import Findings, Section
from analysis.stats.overall import ratio
from analysis.stats.scores import Score
from benchmarks.studies.pages import table
from both.problems.catalogue.families import families
from both.problems.catalogue.known import best
from both.problems.tables import stored as files
from both.problems.tables.summary import summary
from docs.generate.results import stored

_OPTIMIZERS = {"adam": "Adam", "mma": "MMA"}
_SUITES = {"adam": "replay", "mma": "replay-mma"}


def _shown(value: float) -> str:
    return f"{value:.3f}" if np.isfinite(value) else "unusable"


def room() -> str:
    """Medians over the entries of each kind. A report of replayed runs has every entry."""
    groups: dict[tuple[str, str], list[dict]] = {}
    for optimizer, title in _OPTIMIZERS.items():
        for name, entry in families().items():
            found = summary(samples := files.read(name, optimizer))
            score = Score(**samples.about["judge"]["ranking"])
            for key in ("usual", "median", "best", "picks"):
                value = np.array([np.inf if found[key] is None else found[key]])
                (found[key],) = ratio(value, best(name)["best"], score)
            groups.setdefault((entry.keys["name"], title), []).append(found)
    rows = []
    for (kind, title), group in groups.items():
        row = {"entries": f"{kind} ({len(group)})", "over": title}
        for key in ("usual", "median", "best"):
            row[key] = _shown(np.median([each[key] for each in group]))
        row["best by F"] = _shown(np.median([each["picks"] for each in group]))
        row["least correlation"] = f"{min(each['agreement'] or 0 for each in group):.2f}"
        effects = {n: np.median([g["effects"][n] for g in group]) for n in group[0]["effects"]}
        first = sorted(effects, key=effects.__getitem__, reverse=True)[:3]
        rows.append(row | {"matter most": ", ".join(f"`{n}` {effects[n]:.0%}" for n in first)})
    return table(rows)


@cache
def findings(optimizer: str) -> Findings:
    return Findings(list(stored(_SUITES[optimizer]).values()))


def _of(section: Callable[[Findings], Section], only: Container[str] = ()) -> str:
    """A section of the report, with the rows of each optimizer."""
    rows = []
    for optimizer, title in _OPTIMIZERS.items():
        columns = section(findings(optimizer)).columns
        for cells in zip(*columns.values(), strict=True):
            row = dict(zip(columns, cells, strict=True))
            if (method := row.pop("Method")) in only or not only:
                rows.append({"method": f"`{method}`, {title}"} | row)
    return table(rows)


def gaps() -> dict[str, dict[str, tuple[np.ndarray, ...]]]:
    """By problem and sampler, each seed's real and replayed ratio to the best known."""
    contests, found = stored("faithful"), {}
    for label, real in contests.items():
        if label.endswith(", real"):
            name, score = label.removesuffix(", real"), real.scoring.ranking
            known, pair = best(name.partition(",")[0])["best"], (real, contests[f"{name}, table"])
            found[name] = {
                method: tuple(ratio(each.finals(method, score), known, score) for each in pair)
                for method in real.ended
            }
    return found


def faithful() -> str:
    def cell(real: np.ndarray, replayed: np.ndarray) -> str:
        return f"{np.median(real):.3f}, {np.median(replayed):.3f} ({np.ptp(real):.3f})"

    return table(
        [
            {"table": name} | {f"`{method}`": cell(*pair) for method, pair in methods.items()}
            for name, methods in gaps().items()
        ]
    )


BLOCKS: dict[str, Callable[[], str]] = {
    "room": room,
    "faithful": faithful,
    "by-samples": lambda: _of(Findings.by_samples),
    "exchange": lambda: _of(Findings.exchange, ("random", "optuna-gp")),
}
