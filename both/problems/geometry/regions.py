"""The boxes, circles and polygons in which a suite file names parts of a mesh."""

from collections.abc import Collection
from functools import reduce
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PositiveFloat

from both.settings.options import Options
from both.topopt.mesh.grid import Grid

AXES = "xyz"
"""The names of the axes, in order."""
MOST_CORNERS = 10_000
"""The most points of one polygon or line."""


def _as_range(value: Any) -> Any:
    """One number stands for both ends."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return (value, value)
    return value


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"{shown(ends)} is reversed: the lower end comes first")
    return ends


Coordinate = Annotated[
    float, Field(ge=-1e15, le=1e15), PlainSerializer(lambda v: int(v) if v % 1 == 0 else v)
]
"""A whole number is stored as one, however it was written, so that runs keep their names."""
Range = Annotated[
    tuple[Coordinate, Coordinate], BeforeValidator(_as_range), AfterValidator(_in_order)
]
Axes = BeforeValidator(
    lambda text: "".join(sorted(text.lower())) if isinstance(text, str) else text
)
"""Letters of axes, in any order and case."""
Point = tuple[Coordinate, Coordinate]


def shown(numbers: Any) -> str:
    return f"[{', '.join(f'{number:.10g}' for number in numbers)}]"


def in_elements(grid: Grid, lengths: Any) -> np.ndarray:
    """Rounded, so that the same part in metres and in millimetres has the same mesh."""
    return np.round(np.divide(lengths, grid.spacing), 7)


class Circle(Options):
    """A disc, or in three dimensions a cylinder along `axis`."""

    centre: Point
    radius: PositiveFloat
    axis: Literal["x", "y", "z"] = "z"

    def on(self, grid: Grid) -> tuple[Any, float]:
        """Its centre as a shapely point, and its radius, in elements."""
        return shapely.Point(in_elements(grid, self.centre)), float(in_elements(grid, self.radius))


class Region(Options):
    """A box between nodes, a circle or a polygon. The origin is bottom left, and y is up.

    Its methods raise `ValueError` with the rest of a message that begins with the region's key.
    """

    x: Range | None = None
    """The two ends of a box in x, or one number for both."""
    y: Range | None = None
    z: Range | None = None
    circle: Circle | None = None
    """{ centre = [20, 10], radius = 4 }."""
    polygon: Annotated[tuple[Point, ...], Field(min_length=3, max_length=MOST_CORNERS)] | None = (
        None
    )
    """Its corners in x and y, in order."""

    @property
    def shapes(self) -> list[str]:
        """The keys that make it more than a box."""
        return [key for key in ("circle", "polygon") if getattr(self, key)]

    def require_on(self, grid: Grid, whole: bool) -> None:
        """Refuse one that is malformed or off `grid`. If `whole`, a box must end at nodes."""
        if len(self.shapes) > 1:
            raise ValueError(f": it has {' and '.join(self.shapes)}; write each in its own table")
        if grid.axes == 2 and (self.z or self.along != 2):
            key = "z" if self.z else "circle.axis"
            raise ValueError(f".{key}: the mesh has two axes; remove it, or give `mesh` a third")
        for axis, (name, last) in enumerate(zip(AXES, grid.shape, strict=False)):
            ends = getattr(self, name)
            side = last * grid.spacing
            if self.shapes and ends and axis != self.along:
                raise ValueError(f".{name}: the {self.shapes[0]} has its own place; remove it")
            if not (ends or self.shapes):
                raise ValueError(f".{name}: is missing; {name} = [0, {side:g}] is the whole side")
            if ends and (in_elements(grid, ends[0]) < 0 or in_elements(grid, ends[1]) > last):
                raise ValueError(
                    f".{name}: {shown(ends)} is off the mesh, whose nodes go from 0 to {side:g}"
                )
            if ends and whole and any(end % 1 for end in ends):
                raise ValueError(
                    f".{name}: should be whole numbers, which count nodes, not {shown(ends)}; "
                    "to write lengths, give the problem a `size`"
                )
        if self.polygon:
            outline = shapely.Polygon(self.polygon)
            if not outline.is_valid:
                reason = shapely.is_valid_reason(outline)
                raise ValueError(f".polygon: {reason}; list the corners in order around it")

    def ends(self, grid: Grid) -> list[tuple[int, int]]:
        """The nodes nearest to its ends along each axis; the whole side where it has none."""
        found = []
        for axis, exact in enumerate(self.exact_ends(grid)):
            nodes = np.floor(np.add(exact, 0.5))
            if axis in grid.mirror:  # ties go towards the middle, as for its mirror image
                beyond = np.greater(exact, grid.shape[axis] / 2)
                nodes = np.where(beyond, np.ceil(np.subtract(exact, 0.5)), nodes)
            found.append(tuple(nodes.astype(int)))
        return found

    def elements(self, grid: Grid) -> np.ndarray:
        """Which elements have their centre in it."""
        inside = np.zeros(grid.shape, bool)
        inside[*(slice(*ends) for ends in self.ends(grid))] = True
        return inside & self.section(grid)

    def nodes(self, grid: Grid) -> np.ndarray:
        """Which nodes lie in a box or on its edges, or belong to the elements of another shape."""
        inside = np.zeros(grid.nodes, bool)
        inside[*(slice(first, last + 1) for first, last in self.ends(grid))] = True
        return inside & grid.nodes_of(self.section(grid)) if self.shapes else inside

    def exact_ends(self, grid: Grid) -> list[tuple[float, float]]:
        """Its `ends` as they were written, in elements."""
        given = [getattr(self, name) for name in AXES[: grid.axes]]
        pairs = zip(given, grid.shape, strict=True)
        return [tuple(in_elements(grid, ends)) if ends else (0, last) for ends, last in pairs]

    def snapped(self, grid: Grid, faces: Collection[tuple[str, float]] = ()) -> Self:
        """With its ends on their nodes, so that a finer mesh has them in the same place.

        An end that lies on one of the `faces`, each an axis and a coordinate, stays there.
        """
        moved = {}
        for name, nodes in zip(AXES, grid.spacing * np.array(self.ends(grid)), strict=False):
            if ends := getattr(self, name):
                pairs = zip(ends, nodes, strict=True)
                moved[name] = tuple(
                    sorted(end if (name, end) in faces else at for end, at in pairs)
                )
        return self.model_copy(update=moved)

    def section(self, grid: Grid) -> np.ndarray:
        """Which elements its circle or polygon covers, whatever its ends."""
        if self.circle:
            return self._near(grid, *self.circle.on(grid))
        if self.polygon:
            return self._near(grid, self.outline(grid), 0.0)
        return np.ones(grid.shape, bool)

    def outline(self, grid: Grid) -> Any:
        """Its shapely geometry in the plane, in elements."""
        if self.circle:
            return shapely.buffer(*self.circle.on(grid), quad_segs=32)
        if self.polygon:
            return shapely.Polygon(in_elements(grid, self.polygon))
        return shapely.box(*np.transpose(self.exact_ends(grid)[:2]).ravel())

    def shares(self, grid: Grid, domain: np.ndarray, by_node: bool = False) -> np.ndarray:
        """Of a total, on each node: by length, area or volume, or else the same `by_node`.

        A circle or polygon counts only where there is material. In a hole, that is its rim.
        """
        if not self.shapes:
            along = [np.ones(last - first + 1) for first, last in self.ends(grid)]
            if not by_node:
                for weights in along:
                    weights[[0, -1]] = 0.5
            shares = np.zeros(grid.nodes)
            shares[self.nodes(grid)] = reduce(np.multiply.outer, [w / w.sum() for w in along]).flat
            return shares
        nodes = self.nodes(grid) & grid.nodes_of(domain)
        if not nodes.any():
            raise ValueError(
                f": the {self.shapes[0]} covers no element of the part; move it or make it larger"
            )
        weights = grid.around_nodes(self.section(grid) & domain).sum(axis=0) * nodes
        if by_node or not weights.any():
            weights = nodes
        return weights / weights.sum()

    @property
    def along(self) -> int:
        """The axis along which it is a cylinder or prism."""
        return AXES.index(self.circle.axis) if self.circle else 2

    def _near(self, grid: Grid, shape: Any, distance: float) -> np.ndarray:
        """The elements whose centres, seen along its axis, are within `distance` of `shape`."""
        across = np.delete(grid.shape, self.along) if grid.axes == 3 else grid.shape
        near = np.zeros(across, bool)
        bounds = np.reshape(shape.bounds, (2, 2)) + (distance + 1) * np.array([[-1], [1]])
        window = tuple(map(slice, *bounds.clip(0, near.shape).astype(int)))
        shapely.prepare(shape)
        centres = shapely.points(*np.mgrid[window] + 0.5)
        near[window] = shapely.dwithin(shape, centres, distance + 1e-7)
        if grid.axes == 3:
            near = np.expand_dims(near, self.along)
        return np.broadcast_to(near, grid.shape)
