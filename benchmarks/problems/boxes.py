"""The boxes in which a suite file describes supports, loads, and solid and void regions."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import field_validator

from both.options import Options

_FORCES = (1e-20, 1e20)
"""The magnitudes whose displacements and stresses can be stored in single precision."""


class Box(Options):
    """A rectangle between nodes. The origin is bottom left, y is up, and an element is 1 wide."""

    x: tuple[int, int]
    """The first and last node in x."""
    y: tuple[int, int]
    """The first and last node in y."""

    @field_validator("x", "y")
    @classmethod
    def _in_order(cls, ends: tuple[int, int]) -> tuple[int, int]:
        if ends[0] > ends[1]:
            raise ValueError(f"{list(ends)} is reversed: the lower end comes first")
        return ends

    @property
    def nodes(self) -> tuple[slice, slice]:
        """The nodes in the box, those on its edges included."""
        return slice(self.x[0], self.x[1] + 1), slice(self.y[0], self.y[1] + 1)

    @property
    def elements(self) -> tuple[slice, slice]:
        """The elements inside the box."""
        return slice(*self.x), slice(*self.y)

    def require_on(self, mesh: tuple[int, int], key: str) -> None:
        """Refuse a box that reaches outside `mesh`, naming it `key`."""
        for axis, ends, last in zip("xy", (self.x, self.y), mesh, strict=True):
            if ends[0] < 0 or ends[1] > last:
                raise ValueError(
                    f"{key}.{axis}: {list(ends)} is off the mesh, whose nodes go from 0 to {last}"
                )


class Support(Box):
    """Nodes that are held in place."""

    fix: Literal["x", "y", "xy"] = "xy"
    """The directions in which they cannot move."""

    @field_validator("fix", mode="before")
    @classmethod
    def _any_spelling(cls, fix: Any) -> Any:
        return "".join(sorted(fix.lower())) if isinstance(fix, str) else fix


class Load(Box):
    """A force on a node, or spread evenly along a line or over a box."""

    force: tuple[float, float]
    """The total, in x and y."""
    case: int | str = 1
    """Loads with the same number or name act together; each case is analysed on its own."""
    share: Literal["traction", "nodes"] = "traction"
    """Evenly by length or area, which gives end nodes half a share; or the same on every node."""
    pad: bool = True
    """Keep the elements under a spread load solid."""

    @property
    def shares(self) -> np.ndarray:
        """Of the force, on each node in the box."""
        along = [np.ones(last - first + 1) for first, last in (self.x, self.y)]
        for weights in along if self.share == "traction" else ():
            weights[[0, -1]] = 0.5
        return np.outer(*(weights / weights.sum() for weights in along))

    @field_validator("force")
    @classmethod
    def _of_usable_size(cls, force: tuple[float, float]) -> tuple[float, float]:
        if not any(force):
            raise ValueError("the force is zero, so this is no load")
        if not _FORCES[0] <= math.hypot(*force) <= _FORCES[1]:
            raise ValueError(f"the magnitude must lie between {_FORCES[0]:g} and {_FORCES[1]:g}")
        return force
