"""What acts on a region: supports, forces, springs, outputs and heat."""

import math
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

from both.problems.geometry.regions import MOST_CORNERS, Axes, Point, Region, in_elements
from both.settings.options import Options
from both.topopt.mesh.grid import Grid

_SMALLEST = 1e-20
"""The least magnitude whose displacements and stresses can be stored in single precision."""
_LARGEST = 1e20
"""The greatest such magnitude."""
_SAMPLES = 16
"""Points to an element along a curve."""
_MOST_SAMPLES = 200_000
"""The most points along one curve."""


def _of_usable_size(vector: Any) -> Any:
    if not np.any(vector):
        raise ValueError("it is zero, so this is no load, spring or output")
    if not _SMALLEST <= math.hypot(*np.ravel(vector)) <= _LARGEST:
        raise ValueError(f"the magnitude must lie between {_SMALLEST:g} and {_LARGEST:g}")
    return vector


_VECTOR = Field(min_length=2, max_length=3), AfterValidator(_of_usable_size)
Vector = Annotated[tuple[float, ...], *_VECTOR]


class Elastic(Options):
    """An isotropic material, in the units of the forces and lengths."""

    young: float = Field(default=1.0, ge=_SMALLEST, le=_LARGEST)
    poisson: float = Field(default=0.3, gt=-1, lt=0.5)
    density: PositiveFloat | None = None
    """Mass for a unit of volume. It gives the part a mass, and with `gravity` a weight."""


class Support(Region):
    """Nodes that are held in place."""

    fix: Annotated[Literal["x", "y", "xy", "z", "xz", "yz", "xyz"], Axes] = "xy"
    """The directions in which they cannot move; by default all."""
    pad: bool = True
    """Keep a ring of material around the hole that it holds, if it is on one."""


class Load(Region):
    """A force on a node, or a force and a moment that are spread along a line or over a region."""

    force: Vector | None = None
    """The total, along each axis."""
    moment: (
        Annotated[float | tuple[float, float, float], AfterValidator(_of_usable_size)] | None
    ) = None
    """A torque about the region's centre, counter-clockwise about z; in 3D, about each axis."""
    case: int | str = 1
    """Loads with the same number or name act together; each case is analysed on its own."""
    share: Literal["traction", "nodes"] = "traction"
    """Evenly by length or area, which gives end nodes half a share; or the same on every node."""
    pad: bool = True
    """Keep the elements under a spread load solid, and a ring around the hole that it is on."""
    taper: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    """Its relative intensity at the two ends of a box's longest side, as under water."""
    line: Annotated[tuple[Point, ...], Field(min_length=2, max_length=MOST_CORNERS)] | None = None
    """The points of a slanted or bent line along which it acts, in place of a box."""
    rim: bool = False
    """It acts along the circle, as far as that lies on the mesh, and not over the disc."""

    @property
    def shapes(self) -> list[str]:
        return [*super().shapes, "line"] if self.line else super().shapes

    def require_on(self, grid: Grid, whole: bool) -> None:
        super().require_on(grid, whole)
        if not (self.force or self.moment):
            raise ValueError(".force: is missing; give a `force`, a `moment` or both")
        if self.rim and not self.circle:
            raise ValueError(".rim: it belongs to a `circle`; remove it")
        if self.is_curve and (grid.axes > 2 or self.share == "nodes"):
            raise ValueError(": a line or rim is a traction in two dimensions; use a box")
        if self.taper and (self.shapes or not any(self.taper)):
            raise ValueError(".taper: it needs a box, and an end above 0; change or remove it")
        points = in_elements(grid, self.line or [(0, 0)])
        if (points < 0).any() or (points > grid.shape[:2]).any():
            raise ValueError(".line: a point is off the mesh")

    @property
    def is_curve(self) -> bool:
        return bool(self.line or self.rim)

    def section(self, grid: Grid) -> np.ndarray:
        """Along a curve, the elements that it may cross. They share edges."""
        if self.is_curve:
            return self._near(grid, self._curve(grid), 0.5**0.5)
        return super().section(grid)

    def shares(self, grid: Grid, domain: np.ndarray, by_node: bool = False) -> np.ndarray:
        if self.is_curve:
            return self._along_curve(grid)
        shares = super().shares(grid, domain, by_node or self.share == "nodes")
        if not self.taper:
            return shares
        ends = self.ends(grid)
        axis = int(np.ptp(ends, axis=1).argmax())
        if ends[axis][0] == ends[axis][1]:
            raise ValueError(".taper: the load acts on one node; remove it")
        shares = shares * np.interp(np.indices(grid.nodes)[axis], ends[axis], self.taper)
        return shares / shares.sum()

    def turning(self, grid: Grid, shares: np.ndarray) -> np.ndarray:
        """The nodal forces of `moment`. They grow with the distance from the centre of the
        `shares`, as under a rigid rotation, and so add up to no force."""
        if np.size(self.moment or 0) != (1 if grid.axes == 2 else 3):
            count = "one number, about z" if grid.axes == 2 else "three numbers, about x, y and z"
            raise ValueError(f".moment: give {count}")
        moment = np.array([0, 0, self.moment] if grid.axes == 2 else self.moment, float)
        acting = shares > 0
        weights = shares[acting, None]
        arms = np.pad(grid.spacing * np.argwhere(acting), [(0, 0), (0, 3 - grid.axes)])
        arms = arms - (weights * arms).sum(axis=0) / weights.sum()
        inertia = np.sum(weights * arms**2) * np.eye(3) - arms.T @ (weights * arms)
        rotation = np.linalg.pinv(inertia, 1e-9) @ moment
        reached = np.allclose(inertia @ rotation, moment, rtol=0, atol=1e-6 * abs(moment).max())
        if acting.sum() == 1 or not reached:
            raise ValueError(
                ".moment: the region has no lever arm for it, as it is one node or a line along "
                "the moment's axis; make it larger"
            )
        forces = np.zeros((*grid.nodes, grid.axes))
        forces[acting] = weights * np.cross(rotation, arms)[:, : grid.axes]
        return forces

    def _curve(self, grid: Grid) -> Any:
        if not self.circle:
            return shapely.LineString(in_elements(grid, self.line))
        return self.outline(grid).exterior & shapely.box(0, 0, *grid.shape)

    def _along_curve(self, grid: Grid) -> np.ndarray:
        """The consistent nodal forces, by the midpoint rule."""
        curve = self._curve(grid)
        shares = np.zeros(grid.nodes)
        if not curve.length:
            raise ValueError(": the curve has no length on the mesh")
        count = min(math.ceil(_SAMPLES * curve.length), _MOST_SAMPLES)
        points = curve.interpolate((np.arange(count) + 0.5) / count, normalized=True)
        places = shapely.get_coordinates(points).round(9)
        cells = places.astype(int).clip(0, np.subtract(grid.shape, 1))
        for corner in grid.corners:
            weights = np.where(corner, places - cells, 1 - (places - cells)).prod(axis=1)
            np.add.at(shares, tuple((cells + corner).T), weights / count)
        return shares


class Spring(Region):
    """A stiffness to the ground: that of an actuator, or of a workpiece."""

    stiffness: Annotated[tuple[NonNegativeFloat, ...], *_VECTOR]
    """The total, along each axis."""


class Output(Region):
    """Where a mechanism is to move. Over several nodes, their mean counts."""

    direction: Vector


class Sink(Region):
    """Nodes that are held at a temperature."""

    temperature: float = Field(default=0.0, ge=-1e9, le=1e9)


class Source(Region):
    """Heat that enters at a node, or evenly along a line or over a region."""

    heat: float = Field(default=1.0, ge=_SMALLEST, le=_LARGEST)
    """The total."""
    case: int | str = 1
    """Sources with the same number or name act together; each case is analysed on its own."""
    pad: bool = True
    """Keep the elements under it solid, unless it heats an area of over half the `volume`."""
