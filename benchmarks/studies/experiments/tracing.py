"""A run of BOTH with every iterate kept."""

from typing import Any

import jax
import numpy as np
import pandas as pd

import both
from benchmarks.errors import CommandError


def trace(
    problem: both.Problem, method: both.Both, budget: int, init: int
) -> tuple[pd.DataFrame, list[Any], list[Any]]:
    """The history, and for each outer step the design that it ended at and its hyperparameters."""
    designs = []
    values = []

    def watch(row: Any, x: Any, y: Any) -> None:
        designs.append(jax.device_get(x))
        values.append(y)

    result = both.run(problem, method, budget, init=init, watch=watch)
    require_ok(result)
    return result.history, designs, values


def require_ok(result: both.Result) -> None:
    if result.status != "ok":
        raise CommandError(f"a run {result.status}: {result.reason}")


def stacked(trees: list[Any]) -> Any:
    """One pytree whose leaves have a new first axis."""
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)
