"""The analysis of a smooth elastic shape on a finer mesh, by the judge's mechanics."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import ndimage

from benchmarks.export.meshes import FINEST, Check, Meshes
from benchmarks.export.shaping import Shape
from both.topopt import Kind, Structure
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.mechanics import stability
from both.topopt.mechanics.accurate import Accurate, Response, von_mises
from both.topopt.mechanics.limits import Limit, Quantity
from both.topopt.solvers.solver import fastest

_RESIDUAL = 1e-3
"""The tolerance of multigrid. No gradient is checked here, and the figures keep three digits."""
_GAUGE = 2
"""The length, in fine elements, over which the stretch of an edge is measured."""
_WIDE = 5
"""A margin on buckling that no coarser mesh can feign, though it makes thin members too stiff."""
_NODAL = ("deflection", "peak stress")
"""The quantities that are known at the nodes, in the order that `Accurate.slope` weighs them."""
_ORDERS = ((1, 0), (0, 1))
"""The orders of a Gaussian filter that give the derivatives along x and along y."""
_ON_THE_EDGE = 0.35
"""The least cover at both ends of a gauge. With less, it has run off a corner."""
_FAINT = 1e-3
"""The weight in a mean stress of a node that is not on the free surface."""
_GROUND = 1e-12
"""A spring at each unknown, for the bodies that are free to move in a way that no load works on."""


class ElasticCheck(Check):
    """Its `structure` has every load on material."""

    load_in_words = "load"

    def __init__(
        self, assessment: ElasticAssessment, meshes: Meshes, shape: Shape, factor: int | None = None
    ) -> None:
        super().__init__(meshes, shape, factor)
        self.assessment = assessment
        self.structure = self._on_material(self.structure)

    def figures(self) -> dict[str, float]:
        return {"deflection": self.figure("deflection"), "peak stress": self.figure("peak stress")}

    def loaded_nodes(self) -> np.ndarray:
        return np.asarray(self.meshes.structure(self.factor).loads.any(axis=(0, -1)))

    def unheld(self) -> str:
        _, pieces = ndimage.label(self.meshes.part)
        if self.shape.pieces > pieces:
            return (
                f"the smooth shape falls into {self.shape.pieces} pieces, at a neck or a slot that "
                "the elements are too coarse for; use a finer mesh, or give it a min_width"
            )
        unheld = self.structure.bodies(self.cover > 0.1).unheld()
        if not unheld:
            return ""
        place = ", ".join(f"{self.structure.spacing * index:.6g}" for index in unheld.node)
        return (
            f"the smooth shape does not carry the load at ({place}); export it without --smooth, "
            "or give it a min_width"
        )

    def figure(self, quantity: Quantity) -> float:
        """What the summary prints, and what a limit is held against."""
        if quantity == "buckling factor":
            return self.for_buckling.buckling.factor
        if quantity == "compliance":
            return float(np.sum(self.structure.loads_on(self.cover) * self.solution))
        return float(self._nodal(quantity).max())

    def ratio(self, limit: Limit) -> float:
        return limit.ratio(self.figure(limit.quantity))

    def place(self, quantity: Quantity) -> str:
        """Where a figure of the static analysis arises, in words that follow "at"."""
        field = self._energy if quantity == "compliance" else self._nodal(quantity).max(axis=0)
        return self.structure.place(field)

    def excess(self, limit: Limit, target: float) -> tuple[float, np.ndarray]:
        """The sum of the squares by which ratios to `limit` exceed `target`, and how fast half of
        that falls with the `cover` of each element."""
        if limit.quantity in ("buckling factor", "compliance"):
            # Each changes by the share of the strain energy that the new material takes.
            energy: Any = self._energy if limit.quantity == "compliance" else self.buckling.fold
            over = np.log(self.ratio(limit) / target)
            return over**2, over * energy / np.sum(energy)
        over = np.maximum(self._nodal(limit.quantity) / limit.value - target, 0)
        weights = [over / limit.value * (limit.quantity == each) for each in _NODAL]
        return np.sum(over**2), -self.accurate.slope(self.cover, self._response, *weights)

    @cached_property
    def buckling(self) -> stability.Buckling:
        return stability.in_plane(self.accurate, self.cover, self._response)

    @cached_property
    def coarser(self) -> "ElasticCheck":
        if self.factor == 1:
            return self
        return ElasticCheck(self.assessment, self.meshes, self.shape, self.factor // 2)

    @property
    def for_buckling(self) -> "ElasticCheck":
        """In 3D the eigenproblem is slow, so a coarser mesh serves if it shows a wide margin."""
        wide = _WIDE * self.assessment.least_factor
        serves = self.cover.ndim == 3 and self.coarser.buckling.factor > wide
        return self.coarser if serves else self

    def _nodal(self, quantity: Quantity) -> np.ndarray:
        return self.motion if quantity == "deflection" else self.stress

    @property
    def _energy(self) -> np.ndarray:
        return self.cover * stability.energy(self.accurate.solver, self.solution).sum(axis=0)

    @property
    def solution(self) -> np.ndarray:
        return self._response.displacements

    @cached_property
    def motion(self) -> np.ndarray:
        """How far each node of the shape moves."""
        return self._on_shape(np.linalg.norm(self.solution, axis=-1))

    @cached_property
    def stress(self) -> np.ndarray:
        """The von Mises stress inside the shape and on its surface, at the nearest nodes.

        Loads and supports are idealized, and their edges are singular. So within one of the
        design's elements from them, it is at most the mean over that much of the free surface.
        Their middles are not singular, and the stress behind those counts in full.
        """
        structure = self.structure
        window = 2 * self.factor + 1
        stress = self._on_shape(von_mises(self._response.stresses))
        if structure.grid.axes == 2:
            for own, moved in zip(stress, self.solution, strict=True):
                np.maximum.at(own, self._nearest, self._along_edges(moved))
        weight = _FAINT * self._material  # the inside counts where no free surface is near
        weight[self._nearest] = 1
        weight[structure.fixed.any(axis=-1)] *= _FAINT
        total = [ndimage.uniform_filter(weight * each, window) for each in stress]
        mean = total / np.maximum(ndimage.uniform_filter(weight, window), 1e-9)
        return np.where(self.idealized & ~self._behind_middles, np.minimum(stress, mean), stress)

    @cached_property
    def idealized(self) -> np.ndarray:
        """The nodes within one of the design's elements from a load or a support."""
        return ndimage.maximum_filter(self._acted_on, 2 * self.factor + 1)

    @cached_property
    def _acted_on(self) -> np.ndarray:
        structure = self.structure
        acting = structure.fixed.any(axis=-1) | structure.loads.any(axis=(0, -1))
        return np.asarray(acting & self._material)

    @cached_property
    def _behind_middles(self) -> np.ndarray:
        """The nodes up to an element behind a flat load or support, half an element from its edges.

        A point has no such middle, and a curve is a staircase, whose every step is an edge.
        """
        written = self.meshes.structure(self.factor)
        loaded = np.asarray(written.loads.any(axis=-1))
        contacts = [*loaded, *np.moveaxis(written.fixed, -1, 0)]
        axes = self.cover.ndim
        window = 2 * self.factor + 1
        behind = np.zeros(self._material.shape, bool)
        for normal in range(axes):
            footprint = [max(self.factor | 1, 3)] * axes
            footprint[normal] = 1
            for contact in contacts:
                touched = contact & self._material
                middle = ndimage.minimum_filter(touched, footprint, mode="constant")
                beside = ndimage.convolve1d(1 * contact, [1, 0, 1], normal, mode="constant")
                near_a_step = ndimage.maximum_filter(contact & (beside > 0), window)
                behind |= ndimage.maximum_filter1d(middle & ~near_a_step, window, normal)
        return behind

    @cached_property
    def accurate(self) -> Accurate:
        structure = self.structure
        physics = self.assessment.physics
        if structure.grid.axes == 2:
            kinds = np.where(ndimage.maximum_filter(self.cover > 0, 3), Kind.DESIGN, Kind.ABSENT)
            springs = np.full(structure.fixed.shape, _GROUND * physics.resistance())
            if structure.springs is not None:
                springs += structure.springs
            structure = replace(structure, kinds=kinds, springs=springs)
        accurate = Accurate(physics.on(structure, fastest(structure, direct=True)))
        if accurate.solver.backend == "multigrid":
            accurate.solver.assembly.tolerance = _RESIDUAL
        return accurate

    @cached_property
    def _response(self) -> Response:
        return self.accurate.respond(self.cover)

    @cached_property
    def _material(self) -> np.ndarray:
        """The nodes of the elements that are at least half covered."""
        return self.structure.grid.nodes_of(self.cover >= 0.5)

    @cached_property
    def _points(self) -> np.ndarray:
        """Points on the shape's surface, in fine elements, with the shape `[axes, points]`."""
        return self.factor * self.shape.points(1 / self.factor).T

    @cached_property
    def _nearest(self) -> tuple[np.ndarray, ...]:
        """The index of the node that is nearest to each of the `_points`."""
        return tuple(self._points.round().astype(int))

    def _on_shape(self, nodal: np.ndarray) -> np.ndarray:
        """Nodes outside the surface would overstate bending, so it is read between the nodes."""
        grid = self.structure.grid
        found = nodal * (grid.around_nodes(self.cover).min(axis=0) > 0.5)
        for own, values in zip(found, nodal, strict=True):
            np.maximum.at(own, self._nearest, _at(self._points, values))
        return found

    def _along_edges(self, moved: np.ndarray) -> np.ndarray:
        """The stress from the stretch of a free edge. Cut elements show a tenth too little."""
        points = self._points
        cover = self.structure.grid.around_nodes(self.cover).mean(axis=0)
        slopes = [ndimage.gaussian_filter(cover, 1, order, mode="constant") for order in _ORDERS]
        along = np.array([-_at(points, slopes[1]), _at(points, slopes[0])])
        along /= np.maximum(np.hypot(*along), 1e-30)
        gauge = _GAUGE * max(self.factor / FINEST[2], 1)
        first = points - gauge / 2 * along
        last = points + gauge / 2 * along
        apart = [_at(last, each) - _at(first, each) for each in np.moveaxis(moved, -1, 0)]
        length = gauge * self.assessment.structure.spacing / self.factor
        strain = np.sum(apart * along, axis=0) / length
        at_ends = [_at(end, cover, "grid-constant") for end in (first, last)]
        inside = np.minimum(*at_ends) > _ON_THE_EDGE
        return self.assessment.physics.material.young * np.abs(strain) * inside

    def _on_material(self, fine: Structure) -> Structure:
        material = fine.grid.nodes_of(self.cover >= 0.5)
        distance, nearest = ndimage.distance_transform_edt(~material, return_indices=True)
        within = np.where(distance <= self.factor, nearest, np.indices(material.shape))

        def moved(nodal: Any) -> Any:
            """From void within one element onto material; and from a point onto an element."""
            if nodal is None:
                return None
            acting = nodal.any(axis=-1)
            total = np.zeros_like(nodal)
            points = acting & (_extent(acting) < acting.ndim - 1) & material
            np.add.at(total, tuple(within), nodal * ~points[..., None])
            return total + _blurred(nodal * points[..., None], material, self.factor)

        loads = np.array([moved(case) for case in fine.loads])
        return replace(fine, loads=loads, springs=moved(fine.springs), outputs=moved(fine.outputs))


def _at(points: np.ndarray, nodal: np.ndarray, outside: str = "nearest") -> np.ndarray:
    return ndimage.map_coordinates(nodal, points, order=1, mode=outside)


def _extent(marked: np.ndarray) -> np.ndarray:
    """Along how many axes each node has a marked neighbour."""
    neighbours = [
        ndimage.convolve1d(1 * marked, [1, 0, 1], axis, mode="constant")
        for axis in range(marked.ndim)
    ]
    return np.count_nonzero(neighbours, axis=0)


def _blurred(nodal: np.ndarray, material: np.ndarray, width: int) -> np.ndarray:
    """Each node's vector, shared among the nodes of material in a box of that width."""
    box = np.ones(width | 1)

    def summed(values: np.ndarray) -> np.ndarray:
        for axis in range(material.ndim):
            values = ndimage.convolve1d(values, box, axis, mode="constant")
        return values

    inside = 1.0 * material[..., None]
    return inside * summed(nodal / np.maximum(summed(inside), 1))
