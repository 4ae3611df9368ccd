"""The files of the tables."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from both.problems.catalogue.families import Table, family

FOLDER = Path(__file__).with_name("samples")
"""It has a file for each entry and inner optimizer."""
OPTIMIZERS = ("adam", "mma")
"""The inner optimizers that have tables."""


class Stored(NamedTuple):
    """The real samples of one entry over one inner optimizer.

    Attributes:
        about: The `names` of the hyperparameters, their `bounds` and `weights`, the `lengths`,
            the `judge`, the problem's counts, and the `revisions` and `libraries` that made it.
        values: Shape `[samples, hyperparameters]`. The first sample has the usual values. The
            first `about["spread"]` lie evenly over the box, and the others near the best.
        columns: `steps`, `charged`, `objective` and the judge's scores, each of shape
            `[samples, lengths]`. A sample that stalled has fewer steps than its length.
    """

    about: Table
    values: np.ndarray
    columns: dict[str, np.ndarray]

    @property
    def places(self) -> np.ndarray:
        """The `values` in the unit cube."""
        return self.place(self.values)

    def place(self, values: np.ndarray) -> np.ndarray:
        """Where values lie between their bounds, on logarithmic scales."""
        lower, upper = np.log(self.about["bounds"]).T
        return np.asarray((np.log(values) - lower) / (upper - lower))

    @property
    def scores(self) -> np.ndarray:
        """The judge's ranking score, with lower being better, and `inf` where it is not usable."""
        ranking = self.about["judge"]["ranking"]
        scores = self.columns[ranking["name"]] * (-1 if ranking["higher"] else 1)
        return np.where(self.columns["usable"] == 1, scores, np.inf)


@cache
def read(structure: str, optimizer: str) -> Stored:
    """The shipped table, or `ValueError`."""
    name = family(structure).name
    if optimizer not in OPTIMIZERS:
        raise ValueError(
            f'optimizer: the tables are over "adam" and "mma", which did better than "oc"; '
            f"choose one of them, or run {optimizer!r} without `replay`"
        )
    file = file_of(name, optimizer)
    if not file.exists():
        raise ValueError(f"'{name}' has no table over {optimizer}; `make tables` builds it")
    with np.load(file) as arrays:
        columns = dict(arrays)
    about = json.loads(columns.pop("about").tobytes())
    values = columns.pop("values")
    return Stored(about, values, columns)


def file_of(name: str, optimizer: str) -> Path:
    return FOLDER / f"{name}-{optimizer}.npz"
