"""A compliance below which no design of the given volume can be, on the same mesh.

With moduli that are linear in the density, compliance is convex, and every black and white design
is feasible. For any displacement u, no design has a compliance under `(f . u) ** 2` over the most
energy that a design can put into u. That design fills the most strained elements. The displacements
are those of optimality criteria on the convex problem, so the bound rises to its optimum.
"""

import numpy as np
from scipy.optimize import brentq

from both.topopt.equations.base import Physics

_MOST_STEPS = 150
"""The most steps of optimality criteria."""
_FEWEST_STEPS = 15
"""The steps that even the largest mesh may take."""
_ROUGH_STEPS = 8
"""The steps of a rough bound."""
_WORK = 2e6
"""Unknowns times steps. A large mesh gets fewer steps, and a bound that is valid but looser."""
_GAP = 2e-4
"""The steps end once the bound is within this share of the design's own compliance."""
_DAMPING = 0.75
"""The exponent on an element's energy in the update."""
_THINNEST = 1e-4
"""The least density."""


def lower_bound(physics: Physics, volume: float, rough: bool = False) -> float:
    """`volume` is the share of the designable elements to fill. A `rough` bound is as valid, but
    takes only a few steps, and so is a little lower."""
    structure = physics.structure
    matrix = physics.resistance() * physics.element_matrix()
    free = structure.designable
    density = 1.0 * structure.solid
    density[free] = volume
    total = volume * free.sum()
    best = 0.0
    fill = np.clip(total - np.arange(free.sum()), 0, 1)  # from the most strained element down
    steps = int(np.clip(_WORK / structure.loads.size, _FEWEST_STEPS, _MOST_STEPS))
    for _ in range(_ROUGH_STEPS if rough else steps):
        solution, by_case = physics.solved(density)
        local = np.concatenate(structure.grid.at_corners(solution), axis=-1)
        energy = (1 - physics.void) * np.sum((local @ matrix) * local, axis=(0, -1))[free].clip(0)
        compliance = by_case.sum()
        gain = np.sort(energy)[::-1] @ fill - energy @ density[free]
        best = max(best, compliance**2 / (compliance + gain))
        if not best < (1 - _GAP) * compliance:
            break
        density[free] = _scaled(density[free] * (energy / energy.max() + 1e-20) ** _DAMPING, total)
    return float(best)


def _scaled(wanted: np.ndarray, total: float) -> np.ndarray:
    """`wanted` times the factor at which its sum is `total`, with every value at most 1."""

    def scaled(logarithm: float) -> np.ndarray:
        return (wanted * np.exp(logarithm)).clip(min(_THINNEST, total / len(wanted) / 2), 1)

    def excess(logarithm: float) -> float:
        return scaled(logarithm).sum() - total

    return scaled(brentq(excess, -60, 100, xtol=1e-6))
