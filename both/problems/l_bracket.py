"""The paper's L-bracket, with the dimensions of Amir (2021)."""

from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat, field_validator

from both.problems.mesh import PlaneMesh
from both.problems.stress import StressSpec
from both.topopt import Kind, Structure
from both.topopt.mechanics.limits import Limit
from both.topopt.mesh.grid import Grid

_SIDE = 200
"""The paper's elements along each side. The next four are at that size, and scale with it."""
_ARM = 80
"""The width of each arm, in elements."""
_PADDING = 8
"""The width of the void around the L."""
_RADIUS = 5.5
"""The filter radius."""
_LIMIT = 0.5
"""The allowed von Mises stress."""
_SMALLEST_SIDE = 10
"""The fewest elements along a side."""


def l_bracket(side: int = _SIDE) -> Structure:
    """An L that is clamped along its top edge, with a unit load down at the tip of its arm.

    Void padding surrounds every other edge, so the grid is larger than `side`: the L's bottom left
    corner lies one padding from the origin in x and y. A solid patch is centred on the tip's upper
    corner, and the load is spread over the quarter of it that lies inside the L.
    """
    arm = round(side * _ARM / _SIDE)
    padding = max(round(side * _PADDING / _SIDE), 1)
    x, y = np.ogrid[-padding : side + padding, -padding:side]
    inside = (x >= 0) & (y >= 0) & (x < side) & (np.minimum(x, y) < arm)
    patch = (x >= side - padding) & (y >= arm - padding) & (y < arm + padding)
    padded = np.minimum(x, y) < arm + padding
    kinds = np.select([patch, inside, padded], [Kind.SOLID, Kind.DESIGN, Kind.VOID], Kind.ABSENT)

    fixed = np.zeros((kinds.shape[0] + 1, kinds.shape[1] + 1, 2), bool)
    fixed[padding : padding + arm + 1, -1] = True
    pressure = (patch & inside) / (patch & inside).sum()
    loads = np.zeros((1, *fixed.shape))
    loads[0, ..., 1] -= Grid(kinds.shape).around_nodes(pressure).mean(axis=0)
    return Structure(kinds.astype(np.int8), fixed, loads)


class LBracket(StressSpec):
    """The L-bracket at minimum mass, with a stress constraint on each element."""

    name: ClassVar[str] = "l-bracket"

    mesh: PlaneMesh = (_SIDE, _SIDE)
    """Elements along the L's two sides, which must be equal. Padding comes on top."""
    limit: PositiveFloat | None = None
    """The allowed von Mises stress; by default 0.5 at 200x200, and 100/n at n x n."""

    @field_validator("mesh")
    @classmethod
    def _square(cls, mesh: tuple[int, int]) -> tuple[int, int]:
        if mesh[0] != mesh[1] or mesh[0] < _SMALLEST_SIDE:
            raise ValueError(
                f"the L-bracket needs two equal sides of at least {_SMALLEST_SIDE} elements, "
                f"not {mesh[0]}x{mesh[1]}"
            )
        return mesh

    def structure(self) -> Structure:
        return l_bracket(self.mesh[0])

    def limits(self) -> tuple[Limit, ...]:
        return (Limit("peak stress", self.limit or _LIMIT * _SIDE / self.mesh[0]),)

    def radius(self) -> float:
        return max(_RADIUS * self.mesh[0] / _SIDE, 1.5)
