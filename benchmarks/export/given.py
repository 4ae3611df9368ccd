"""What a smooth shape keeps as it was described: solid regions, voids, pads and rings."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from manifold3d import Manifold, ManifoldError
from scipy import ndimage
from shapely import affinity

from benchmarks.export import solids
from benchmarks.export.marching import GAP
from both import ProblemSpec
from both.problems.geometry.domain import Domain
from both.problems.geometry.prisms import Prism, prism_of
from both.problems.geometry.regions import Region
from both.topopt import Kind, Structure


@dataclass(frozen=True)
class Given:
    """Of one design.

    Attributes:
        pads: The elements that stay whole, under loads and on supports of one node.
        hollow: The elements of `void`. Members run on into them, and end at its exact edge.
        masked: The other elements that may hold no material.
        solid: They stay material.
        void: They stay empty, even inside `solid`.
        fillet: The least radius of an inner corner in the plane, away from the `void`.
        envelope: The domain's STL. Its outside counts as `hollow`.
        doubt: Why an STL is no `envelope`.
        mirror: The axes about whose middle the shape is symmetric.
        struts: The distance into those that join loose solid regions, at the elements' centres.
    """

    pads: np.ndarray
    hollow: np.ndarray
    masked: np.ndarray
    solid: list[Prism] = field(default_factory=list)
    void: list[Prism] = field(default_factory=list)
    fillet: float = 0.0
    envelope: Manifold | None = None
    doubt: str = ""
    mirror: tuple[int, ...] = ()
    struts: np.ndarray | None = None

    @cached_property
    def kept(self) -> Manifold:
        """In three dimensions, the pads and the `solid`."""
        layers = enumerate(np.moveaxis(self.pads, 2, 0))
        pads = [Prism(union_of(layer), 2, (z, z + 1)) for z, layer in layers if layer.any()]
        return solids.united([*pads, *self.solid], self.pads.shape, GAP)

    @cached_property
    def room(self) -> Manifold:
        """In three dimensions, where material may be."""
        room = Manifold.cube(self.pads.shape) - solids.united(self.void, self.pads.shape, GAP / 2)
        return room if self.envelope is None else room ^ self.envelope


def given_by(spec: ProblemSpec, structure: Structure, part: np.ndarray, padded: bool) -> Given:
    """That of a shipped problem whose judged elements are `part`."""
    grid = structure.grid
    empty = ~structure.domain
    acted_on = _acted_on(structure) if padded else heated_edges(structure)
    pads = part & grid.elements_of(acted_on)
    if not isinstance(spec, Domain):
        void = [Prism(union_of(empty))] if empty.any() else []
        return Given(pads | structure.solid, empty, np.zeros_like(empty), void=void)
    hollow = np.zeros_like(empty)
    curved = np.zeros_like(empty)
    for region in spec.voids:
        elements = spec.symmetric(region.elements(grid))
        hollow |= elements
        if region.shapes:
            curved |= elements
    solid = [each for region in spec.solid for each in _mirrored(spec, prism_of(region, grid))]
    void = [each for region in spec.voids for each in _mirrored(spec, prism_of(region, grid))]
    kinds = spec.kinds()
    rings = spec.rings(kinds)
    for key, region, hole in spec.holes(kinds):
        if part[rings[key]].all():
            curved |= spec.symmetric(hole.elements(grid))
            solid += _mirrored(spec, _ring(spec, region, hole))
    if not padded:
        pads |= structure.solid & (kinds != Kind.SOLID)
    pads &= ~ndimage.maximum_filter(curved, 3)
    given = Given(spec.symmetric(pads), hollow, empty & ~hollow, solid, void, mirror=spec.mirror)
    return _within_stl(given, spec)


def _within_stl(given: Given, spec: Domain) -> Given:
    """`given`, with the domain's STL as its envelope, if there is one."""
    stl = spec.stl()
    if not stl:
        return given
    try:
        envelope = solids.enveloped(stl.enclosed.shells())
    except ManifoldError:
        doubt = (
            "the part is not cut to its STL, whose facets do not meet edge to edge, and may stand "
            "out of it by most of an element; export a watertight STL"
        )
        return replace(given, doubt=doubt)
    for normal in np.eye(3)[list(spec.mirror)]:
        envelope ^= envelope.mirror(normal).translate(normal * spec.mesh)
    hollow = given.hollow | given.masked
    return replace(given, hollow=hollow, masked=np.zeros_like(hollow), envelope=envelope)


def union_of(marked: np.ndarray) -> Any:
    """That of these elements in the plane, from a box for each run of them in y."""
    steps = np.diff(marked, axis=1, prepend=False, append=False)
    x, y = np.nonzero(steps)
    return shapely.union_all(shapely.box(x[::2], y[::2], x[::2] + 1, y[1::2])).simplify(0)


def heated_edges(structure: Structure) -> np.ndarray:
    """The nodes at which heat enters along a line or at a point, and not all over."""
    grid = structure.grid
    heated = structure.loads.any(axis=(0, -1))
    sinks = structure.fixed[..., 0]
    all_over = grid.nodes_of(~grid.elements_of(~heated & ~sinks))
    return heated & ~sinks & ~all_over


def _acted_on(structure: Structure) -> np.ndarray:
    """The nodes with a load or an output, and the supports of one node."""
    acting = structure.loads.any(axis=(0, -1))
    if structure.outputs is not None:
        acting |= structure.outputs.any(axis=-1)
    for held in np.moveaxis(structure.fixed, -1, 0):
        held_nearby = ndimage.convolve(1 * held, np.ones((3,) * held.ndim), mode="constant")
        acting |= held & (held_nearby == 1)
    return np.asarray(acting)


def _ring(spec: Domain, region: Region, hole: Region) -> Prism:
    """The exact ring around `hole`. Along a bore, it goes only as far as `region`."""
    grid = spec.grid()
    bore = prism_of(hole, grid)
    ring = bore._replace(outline=bore.outline.buffer(spec.width) - bore.outline)
    if grid.axes == 2:
        return ring
    first, last = region.ends(grid)[bore.axis]
    if first == last:
        first -= 1
        last += 1
    low, high = bore.ends
    return ring._replace(ends=(max(first, low), min(last, high)))


def _mirrored(spec: Domain, prism: Prism) -> list[Prism]:
    """`prism` and its mirror images."""

    def image(each: Prism, axis: int) -> Prism:
        side = spec.mesh[axis]
        if axis == each.axis:
            first, last = each.ends
            return each._replace(ends=(side - last, side - first))
        factors = [-1 if other == axis else 1 for other in each.across]
        return each._replace(outline=affinity.scale(each.outline, *factors, origin=(side / 2,) * 2))

    found = [prism]
    for axis in spec.mirror:
        found += [image(each, axis) for each in found]
    return found
