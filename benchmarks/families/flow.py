"""The least dissipation of a creeping flow between given ports, in scikit-fem.

A density of 1 is fluid. The unknown is the stream function, on Bogner-Fox-Schmit elements, so the
flow has no divergence and needs no pressure.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import linalg, sparse

import both
from benchmarks.families import judging
from benchmarks.families.family import Family, unknown

SHAPE = (56, 28)
"""The domain is 1 high, and the viscosity is 1."""
SOLID_DRAG = 2.5e4
FLUID_DRAG = 2.5e-4
"""Both are those of Borrvall and Petersson (2003)."""
_MOUTH_DEPTH = 2
"""The layers of elements behind a port that stay fluid."""


class Port(NamedTuple):
    """A parabolic inflow, or outflow if negative. `first` counts elements along the boundary,
    anticlockwise from the lower left corner."""

    first: int
    width: int
    inflow: float


def material(density: Any, y: dict[str, Any]) -> Any:
    """The drag. The lower `q_drag` is, the more freely gray lets the fluid pass."""
    q = y["q_drag"]
    return FLUID_DRAG + SOLID_DRAG * q * (1 - density) / (q + density)


class Stokes:
    """From each element's drag to half the dissipated power, which the true flow minimizes."""

    def __init__(self, shape: tuple[int, int], ports: Sequence[Port]) -> None:
        self._mesh = _mesh(shape)
        self._given = _on_the_boundary(shape, ports)

    def __call__(self, drag: np.ndarray) -> tuple[float, np.ndarray]:
        mesh = self._mesh
        stream = self._given.copy()
        local = stream[mesh.unknowns]
        forces = local @ mesh.viscous + drag.reshape(-1, 1) * (local @ mesh.dragging)
        load = -np.bincount(mesh.unknowns.ravel(), forces.ravel())[mesh.free]
        band = (mesh.to_band @ np.append(drag, 1)).reshape(len(load), -1).T
        stream[mesh.free] = linalg.solveh_banded(band, load, True, lower=True, check_finite=False)
        local = stream[mesh.unknowns]
        speeds = ((local @ mesh.dragging) * local).sum(axis=1).reshape(drag.shape)
        return (((local @ mesh.viscous) * local).sum() + (drag * speeds).sum()) / 2, speeds / 2


class _Mesh(NamedTuple):
    """An element's two matrices, each element's `unknowns`, and which of all are `free`.

    `to_band` takes the drags, and then a 1 for the viscosity, to the band of the free ones' matrix.
    """

    viscous: np.ndarray
    dragging: np.ndarray
    unknowns: np.ndarray
    free: np.ndarray
    to_band: Any


@cache
def _mesh(shape: tuple[int, int]) -> _Mesh:
    import skfem
    from skfem.helpers import dd, ddot, dot, grad

    sides = np.array([0, 1 / shape[1]])
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(sides, sides), skfem.ElementQuadBFS())
    viscous = skfem.BilinearForm(lambda u, v, _: ddot(dd(u), dd(v))).assemble(basis).toarray()
    dragging = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v))).assemble(basis).toarray()

    # A node has the stream function and its derivatives by x, by y and by both.
    numbers = np.arange((shape[0] + 1) * (shape[1] + 1) * 4).reshape(shape[0] + 1, -1, 4)
    corners = (basis.mesh.p.T > 0).astype(int)
    by_corner = [numbers[x : x + shape[0], y : y + shape[1]] for x, y in corners]
    unknowns = np.concatenate(by_corner, axis=2).reshape(-1, 16)
    free = numbers[1:-1, 1:-1].ravel()

    places = np.full(numbers.size, -1)
    places[free] = np.arange(free.size)
    rows, columns = np.broadcast_arrays(places[unknowns][:, :, None], places[unknowns][:, None])
    element, i, j = np.nonzero((rows >= columns) & (columns >= 0))
    below = (rows - columns)[element, i, j]
    width = below.max() + 1
    entries = columns[element, i, j] * width + below
    where = (np.tile(entries, 2), np.append(element, np.full_like(element, len(unknowns))))
    values = np.append(dragging[i, j], viscous[i, j])
    to_band = sparse.csc_array((values, where), (free.size * width, len(unknowns) + 1))
    return _Mesh(viscous, dragging, unknowns, free, to_band)


def _boundary(shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Its nodes in their order, and the step from each to the next."""
    steps = np.repeat([(1, 0), (0, 1), (-1, 0), (0, -1)], [*shape, *shape], axis=0)
    return steps.cumsum(axis=0) - steps, steps


def _on_the_boundary(shape: tuple[int, int], ports: Sequence[Port]) -> np.ndarray:
    """All unknowns, with those of the boundary set. The stream function rises by each inflow."""
    nodes, steps = _boundary(shape)
    given = np.zeros((shape[0] + 1, shape[1] + 1, 4))
    for first, width, inflow in ports:
        passed = np.clip((np.arange(len(nodes)) - first) / width, 0, 1)
        speed = inflow * 6 * passed * (1 - passed) * shape[1] / width
        given[*nodes.T, 0] += inflow * passed**2 * (3 - 2 * passed)
        given[*nodes.T, 1:3] += speed[:, None] * steps
    return given.ravel()


def mouth(port: Port) -> np.ndarray:
    """The elements just inside a port, which stay fluid."""
    nodes, steps = (each[port.first : port.first + port.width] for each in _boundary(SHAPE))
    inward = steps @ [(0, 1), (-1, 0)]
    elements = np.zeros(SHAPE, bool)
    for depth in range(_MOUTH_DEPTH):
        elements[*(nodes + steps / 2 + (depth + 0.5) * inward).astype(int).T] = True
    return elements


def judge(ports: Sequence[Port], fluid: np.ndarray) -> dict[str, Any]:
    """The solid only has a high drag, so a flow that must seep through it is not usable."""
    pieces = judging.pieces(fluid)
    into = [pieces[mouth(port)].max() for port in ports]
    if np.bincount(into, [port.inflow for port in ports]).round(9).any():
        return {"solid_objective": math.inf, "usable": False, "note": "a port has no channel"}
    channels = np.isin(pieces, into)
    walls = judging.finer(~channels)
    fine = [Port(judging.FINER * first, judging.FINER * width, q) for first, width, q in ports]
    power, _ = Stokes(walls.shape, fine)(FLUID_DRAG + SOLID_DRAG * walls)
    return {"solid_objective": power, "least_feature": judging.least_feature(channels)}


class Flow(Family):
    """The channels that dissipate least between inlets and outlets, in scikit-fem."""

    name: ClassVar[str] = "flow"
    libraries: ClassVar[tuple[str, ...]] = ("scikit-fem", "imageruler")

    def drawn(self) -> tuple[list[Port], float]:
        """The ports and the share of fluid. Inlets are on the left, and outlets on other sides."""
        dice = self.dice()
        width, height = SHAPE
        bottom, right, top, left = np.cumsum([0, width, height, width]).tolist()
        inlets = [left + 2, left + 11, left + 20]
        outlets = [bottom + 44, right + 2, right + 11, right + 20, top + 6]
        ports = []
        for places, sign in ((inlets, 1), (outlets, -1)):
            count = dice.pick([2, 2, 3])
            for _ in range(count):
                first = places.pop(dice.pick(range(len(places))))
                ports.append(Port(first, dice.pick([4, 5, 6]), sign / count))
        return ports, dice.pick([0.25, 0.3, 0.35, 0.4])

    def pose(self, **keys: Any) -> both.Problem:
        ports, volume = self.drawn()
        return both.simulated(
            Stokes(SHAPE, ports),
            SHAPE,
            volume=volume,
            material=material,
            hyperparameters={"q_drag": unknown(1e-3, 10)},
            more_material_helps=True,
            solid=np.any([mouth(port) for port in ports], axis=0),
            judge=lambda fluid: judge(ports, fluid),
            **keys,
        )
