"""The schedules that can be learned, as the points of a unit cube."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from both import Hyperparameter, Problem, Schedule
from both.driving.black_box import searched
from both.space import Values

_DIGITS = 5
"""The significant digits of a learned value."""


@dataclass(frozen=True)
class Knots:
    """Evenly spaced knots for each tuned hyperparameter.

    A point has a row for each hyperparameter and a column for each knot. 0 is the lower bound and 1
    the upper, on the scale on which the samplers draw.

    Attributes:
        usual: The usual schedule, which also moves what is scheduled but not tuned.
        start: Its values at the knots.
    """

    entries: dict[str, Hyperparameter]
    usual: Schedule
    start: np.ndarray

    @classmethod
    def shared_by(cls, problems: list[Problem], count: int) -> Self:
        """Within the bounds of all `problems`, and from the usual schedule of the first."""
        first = problems[0]
        space = first.space
        if other := next((p.space for p in problems if p.space.tuned != space.tuned), None):
            raise ValueError(
                f"one problem tunes {', '.join(space.tuned)}, and another {', '.join(other.tuned)};"
                " give them all the same `tune`"
            )
        entries = searched(first, space)
        for name, entry in entries.items():
            lower = max(problem.space[name].lower for problem in problems)
            upper = min(problem.space[name].upper for problem in problems)
            if lower >= upper:
                raise ValueError(f"bounds.{name}: the problems share no range; give them one")
            entries[name] = replace(entry, lower=lower, upper=upper, start=None)
        usual = Schedule.usual(first)
        start = np.empty((len(entries), count))
        for column, share in enumerate(_shares(count)):
            ramped = usual.at(share, space)
            for row, (name, entry) in enumerate(entries.items()):
                given: Any = space[name].start if entry.usual is None else entry.usual
                value = entry.encode(entry.clip(np.mean(ramped.get(name, given))))
                start[row, column] = (value - entry.encode(entry.lower)) / _span(entry)
        return cls(entries, usual, start)

    def schedule(self, point: np.ndarray) -> Schedule:
        """With values that are rounded for a person to read."""
        knots: Values = dict(self.usual.knots)
        for (name, entry), row in zip(self.entries.items(), point, strict=True):
            values = entry.decode(entry.encode(entry.lower) + row * _span(entry))
            rounded = entry.clip([float(f"{value:.{_DIGITS}g}") for value in values])
            knots[name] = list(zip(_shares(len(row)), rounded, strict=True))
        return Schedule(knots)

    def gradient(self, schedule: Schedule, slopes: Values) -> np.ndarray:
        """From derivatives by the values of the knots to that by the point."""
        rows = []
        for name, entry in self.entries.items():
            values = np.array(schedule.knots[name])[:, 1]
            growth = np.log(10) * values if entry.log else 1.0
            rows.append(np.array(slopes[name], float) * growth * _span(entry))
        return np.array(rows)


def _shares(count: int) -> list[float]:
    return list(np.linspace(0, 1, count).round(_DIGITS - 1).tolist())


def _span(entry: Hyperparameter) -> float:
    return float(entry.encode(entry.upper) - entry.encode(entry.lower))
