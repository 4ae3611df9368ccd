"""A claim, its verdict, and the two ways in which rules arrive at one."""

import inspect
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from benchmarks.studies.stored import Stored

Verdict = Literal["reproduced", "partly", "not reproduced"]

MOST, SOME = 0.75, 0.25


class Finding(NamedTuple):
    """A verdict, what was measured in words, and on how many runs."""

    verdict: Verdict
    measured: str
    runs: int


class Claim(NamedTuple):
    """What the paper `says`, `where`, and the rule in words and in code."""

    study: str
    where: str
    says: str
    rule: str
    judge: Callable[[Stored], Finding]


def claim(study: str, where: str, says: str) -> Callable[[Callable[[Stored], Finding]], Claim]:
    """Make a claim of a function whose docstring states its rule."""
    return lambda judge: Claim(
        study, where, says, " ".join((inspect.getdoc(judge) or "").split()), judge
    )


def by_checks(*checks: Any) -> Verdict:
    """Reproduced if all checks hold, and partly if some do."""
    return "reproduced" if all(checks) else "partly" if any(checks) else "not reproduced"


def by_share(holds: Any) -> Verdict:
    """Reproduced if it holds in three quarters of the cases, and partly from one quarter."""
    return by_checks(np.mean(holds) >= MOST, np.mean(holds) >= SOME)


def count(holds: Any) -> str:
    return f"{int(np.sum(holds))} of {np.size(holds)}"


def median(values: Any) -> float:
    """The median, in which a missing value counts as infinite."""
    values = np.asarray(values, float)
    return float(np.median(np.where(np.isnan(values), np.inf, values)))


def number(value: Any) -> str:
    """Three significant digits, without an exponent between 1,000 and a million."""
    value = float(f"{float(value):.3g}")
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}"


def middle(values: Any) -> str:
    return number(median(values))
