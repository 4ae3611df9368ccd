"""A claim, its verdict, and the ways in which rules arrive at one."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.studies.designs import is_discrete
from benchmarks.studies.stored import Stored

Verdict = Literal["reproduced", "partly", "not reproduced", "untested"]

MOST = 0.75
"""A claim is reproduced if it holds in this share of the cases."""
SOME = 0.25
"""It is partly reproduced from this share on."""
_CONTROL = "control"
"""How the label of a setting begins that goes against the paper, to find a cause."""


class Finding(NamedTuple):
    """A verdict, what was measured in words, and on how many runs."""

    verdict: Verdict
    measured: str
    runs: int


Judge = Callable[[Stored], Finding]


class Claim(NamedTuple):
    """What the paper `says`, `where`, and the rule in words and in code.

    Attributes:
        reading: What the rule takes for granted, and the paper does not state.
        counted: False for a second look at another claim, which the tally leaves out.
    """

    study: str
    where: str
    says: str
    rule: str
    judge: Judge
    reading: str = ""
    counted: bool = True


def claim(
    study: str,
    where: str,
    says: str,
    reading: str = "",
    given: Callable[[Stored], Any] = lambda stored: True,
) -> Callable[[Judge], Claim]:
    """Make a claim of a function whose docstring states its rule.

    It is untested unless the runs that it rests on work, which `given` tells.
    """

    def make(judge: Judge) -> Claim:
        def guarded(stored: Stored) -> Finding:
            if given(stored):
                return judge(stored)
            return Finding("untested", "The runs that it rests on do not work.", 0)

        return Claim(study, where, says, " ".join((judge.__doc__ or "").split()), guarded, reading)

    return make


def follow_up(study: str, first: Claim) -> Callable[[Judge], Claim]:
    """Test the claim `first` again in another study, without counting it twice."""
    return lambda judge: claim(study, first.where, first.says)(judge)._replace(counted=False)


def by_checks(*checks: Any) -> Verdict:
    """Reproduced if all checks hold, and partly if some do."""
    if all(checks):
        return "reproduced"
    if any(checks):
        return "partly"
    return "not reproduced"


def by_point(point: Any, *details: Any) -> Verdict:
    """Not reproduced unless the claim's main `point` holds; reproduced if the `details` do too."""
    return by_checks(point, *details) if point else "not reproduced"


def by_share(holds: Any) -> Verdict:
    """Reproduced if it holds in three quarters of the cases, and partly from one quarter."""
    return by_checks(np.mean(holds) >= MOST, np.mean(holds) >= SOME)


def by_settings(stored: Stored, holds: Callable[[Any], Any]) -> tuple[Verdict, str, pd.DataFrame]:
    """Reproduced if all runs hold in three quarters of a sweep's settings, and partly if in one.

    With the verdict come those settings in words, and the runs. Controls are left out.
    """
    settings = {k: v for k, v in stored.settings().items() if not k.startswith(_CONTROL)}
    holding = [label for label, runs in settings.items() if holds(runs).all()]
    words = f"{len(holding)} of {len(settings)} settings hold ({'; '.join(holding) or 'none'})"
    verdict = by_checks(len(holding) >= MOST * len(settings), holding)
    return verdict, words, pd.concat(settings.values())


def within(value: Any, stated: float, factor: float) -> Any:
    """Whether `value` is within a `factor` of the `stated` one, on either side."""
    return (stated / factor <= value) & (value <= stated * factor)


def work(runs: pd.DataFrame) -> bool:
    """Whether enough of these runs work for a comparison with them to mean something."""
    return bool(np.mean(is_discrete(runs)) >= MOST)
