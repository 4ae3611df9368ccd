"""Solid rows under spread loads.

Each node of a spread load carries so little that an optimizer serves it with gray material, which
thresholding then removes. A solid row carries the load to the members.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from benchmarks.problems.boxes import Load
from both.options import InputWarning
from both.topopt import Kind


def padded(kinds: np.ndarray, loads: Sequence[Load], most: float) -> np.ndarray:
    """`kinds` with each load's pad, as long as the solid share of the domain stays under `most`."""
    for index, load in enumerate(loads):
        if load.pad and (pad := _pad(kinds, load)).any():
            trial = np.where(pad, np.int8(Kind.SOLID), kinds)
            if (trial == Kind.SOLID).sum() < most * (trial != Kind.VOID).sum():
                kinds = trial
            else:
                message = (
                    f"loads[{index}]: a solid pad under this load would leave nothing to design, "
                    "so it has none, and may end on no material. Allow more volume or a finer "
                    "mesh, or write pad = false."
                )
                warnings.warn(message, InputWarning, stacklevel=1)
    return kinds


def _pad(kinds: np.ndarray, load: Load) -> np.ndarray:
    """The elements inside a box. Along a line, those below or left of it, unless they are void."""
    ringed = np.pad(kinds, 1, constant_values=Kind.VOID)
    pad, ends = np.zeros(ringed.shape, bool), (load.x, load.y)
    before, after = (
        tuple(slice(a + 1, b + 1) if a < b else slice(a + side, a + side + 1) for a, b in ends)
        for side in (0, 1)
    )
    if any(a < b for a, b in ends):
        bare = (ringed[before] != Kind.SOLID) & (ringed[after] != Kind.SOLID)
        pad[before] = bare & (ringed[before] == Kind.DESIGN)
        pad[after] |= bare & ~pad[before] & (ringed[after] == Kind.DESIGN)
    return pad[1:-1, 1:-1]
