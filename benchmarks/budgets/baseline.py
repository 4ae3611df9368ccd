"""The stored counts of a suite, and how new ones are compared with them."""

import json
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from analysis.io.format import Record
from benchmarks.budgets.accounting import row_costs
from benchmarks.errors import InputError, within
from both.settings.document import decode
from both.settings.options import Options
from both.settings.validation import validate

_TARGET_SHARE = 2 / 3
"""The target is taken at this share of the run, so that a slower run still has room to reach it."""
_RELATIVE_MARGIN = 0.02
"""The target is eased by this share of itself, so that rounding cannot hide it."""
_ABSOLUTE_MARGIN = 1e-9
"""It is also eased by this much, for a target near 0."""


class Counts(Options):
    """What one run needed when the baseline was stored."""

    about: str
    """The run in words, for whoever reads the file."""
    settings: str | None = None
    """A hash of its settings without the user's code. Baselines before version 0.5.0 have none."""
    target: float | None
    """An outer objective that it reached; none if it had no finite one."""
    charged: PositiveInt
    """The charge when it first reached the target."""
    solves: int
    """The real solves by then."""
    row_solves: dict[str, int]
    """The most real solves in one row, by its kind and inner steps, as in `step 2`."""


class Baseline(Options):
    format: Literal[1] = 1
    tolerance: float = Field(default=0.25, ge=0)
    """The share by which a method's mean solves to target may grow."""
    runs: dict[str, Counts]


def measure(about: str, settings: str, record: Record, history: pd.DataFrame) -> Counts:
    finite = history[np.isfinite(history["objective"])] if len(history) else history
    target = None
    if len(finite):
        limit = max(_TARGET_SHARE * record["charged"], finite["charged"].iloc[0])
        best = finite.loc[finite["charged"] <= limit, "objective"].min()
        eased = best + _RELATIVE_MARGIN * abs(best) + _ABSOLUTE_MARGIN
        target = float(f"{eased:.4g}")
    needed = to_target(target, record, history)
    most = row_solves(record, history)
    return Counts(about=about, settings=settings, target=target, row_solves=most, **needed)


def to_target(target: float | None, record: Record, history: pd.DataFrame) -> dict[str, int]:
    """`charged` and `solves` when the target was first reached; twice the budget if never."""
    costs = ("charged", "solves")
    if target is not None and len(history):
        reached = history["objective"] <= target
        if reached.any():
            return {cost: int(history.loc[reached, cost].iloc[0]) for cost in costs}
    return dict.fromkeys(costs, 2 * record["settings"]["budget"])


def row_solves(record: Record, history: pd.DataFrame) -> dict[str, int]:
    if not len(history):
        return {}
    # A matrix that is not finite is not solved, so rows that diverged count too few.
    rows = row_costs(record, history)[~np.isinf(history["objective"])]
    most = rows.groupby(["kind", "inner_steps"], as_index=False)["solves"].max()
    return {f"{kind} {steps}": int(solves) for kind, steps, solves in most.to_numpy()}


def read_baseline(file: Path) -> Baseline:
    with within(str(file)):
        try:
            document = json.loads(decode(file.read_bytes()))
        except OSError as error:
            raise InputError(f"the baseline cannot be read: {error.strerror}") from None
        except json.JSONDecodeError as error:
            raise InputError(f"the baseline is not JSON: {error}") from None
        return validate(Baseline, document)
