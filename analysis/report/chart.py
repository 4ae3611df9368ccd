"""The geometry of the page's own drawings: convergence against each cost, and a strip of runs."""

from typing import NamedTuple

import numpy as np

from analysis.figures.scales import Gap, Scale, cost_grid, covering, gap
from analysis.stats.contest import Contest
from analysis.stats.curves import quartiles
from analysis.stats.scores import Score

_FULL = (440, 290)
"""The width and height of a problem's chart, in pixels."""
_SMALL = (330, 96)
"""The same for a chart on the first screen."""


class Series(NamedTuple):
    """SVG paths of a method's median and of the band between its quartiles."""

    method: str
    median: str
    band: str


class Chart(NamedTuple):
    title: str
    width: int
    height: int
    x_ticks: dict[float, str]
    y_ticks: dict[float, str]
    series: list[Series]


def charts(contest: Contest, costs: list[str]) -> dict[str, list[Chart]]:
    """For each cost, a chart per plotted score; none where nothing of that cost was spent."""
    found: dict[str, list[Chart]] = {cost: [] for cost in costs}
    for score in contest.scoring.plotted:
        score_gap = gap(contest, score)
        for cost in costs:
            grid = cost_grid(contest, score, cost)
            if len(grid):
                found[cost].append(_chart(contest, score, cost, grid, score_gap, _FULL))
    return found


def small(contest: Contest) -> Chart | None:
    """The ranking score against charged solves, for the first screen."""
    if not contest.ranks:
        return None
    score = contest.scoring.ranking
    score_gap = gap(contest, score)
    score_gap = score_gap._replace(title=score_gap.title.rpartition(": ")[2])
    return _chart(
        contest, score, "charged", cost_grid(contest, score, "charged"), score_gap, _SMALL
    )


def strips(contest: Contest) -> dict[str, list[float | None]]:
    """Where each run lies between the best and the worst usable one, from 0 to 1."""
    values = {method: contest.finals(method, contest.scoring.ranking) for method in contest.ranks}
    scale = covering(np.concatenate([[], *values.values()]), log_from=2)
    return {
        method: [round(float(x), 3) if np.isfinite(x) else None for x in scale.position(finals)]
        for method, finals in values.items()
    }


def _chart(
    contest: Contest,
    score: Score,
    cost: str,
    grid: np.ndarray,
    score_gap: Gap,
    size: tuple[int, int],
) -> Chart:
    x_scale = covering(grid)
    y_scale = score_gap.scale
    width, height = size
    x = (width * x_scale.position(grid)).round(1)
    series = []
    for method in reversed(contest.ranks):
        values = score_gap.of(quartiles(contest.curves(method, score), cost, grid))
        low, median, high = (height * (1 - y_scale.position(values)).clip(-0.1, 1.1)).round(1)
        known = np.isfinite(values[1])
        pieces = np.split(np.arange(len(grid)), np.flatnonzero(np.diff(known)) + 1)
        lines = []
        bands = []
        for piece in (piece for piece in pieces if known[piece[0]]):
            lines.append("M" + _steps(x[piece], median[piece]))
            there = _steps(x[piece], high[piece])
            back = _steps(x[piece], low[piece], back=True)
            bands.append(f"M{there} {back}Z")
        series.append(Series(method, "".join(lines), "".join(bands)))
    x_ticks = {width * _at(x_scale, tick): label for tick, label in x_scale.ticks().items()}
    ticks = y_scale.ticks(min(7, height // 20))
    y_ticks = {height * (1 - _at(y_scale, tick)): label for tick, label in ticks.items()}
    return Chart(score_gap.title, width, height, x_ticks, y_ticks, series)


def _at(scale: Scale, value: float) -> float:
    return float(scale.position(np.array(value)))


def _steps(x: np.ndarray, y: np.ndarray, back: bool = False) -> str:
    """The corners of a step function."""
    corners = [(x[0], y[0])]
    for i in np.flatnonzero(np.diff(y)) + 1:
        corners += [(x[i], y[i - 1]), (x[i], y[i])]
    corners.append((x[-1], y[-1]))
    return " ".join(f"{a:g},{b:g}" for a, b in (reversed(corners) if back else corners))
