"""The least stress with which forces can pass through a load's or a support's faces.

It is a bound of limit analysis, and holds for every design. Under any rigid motion, the tractions
on those faces do the same work as the forces. A von Mises stress limits each traction, and so that
work. The motion that needs the highest stress gives the bound.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from both.topopt.equations.material import Material
from both.topopt.mesh.bodies import rigid_motions
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.structure import Structure

_PER_SHEAR = math.sqrt(3)
"""The least von Mises stress under a unit of shear traction."""
_PER_PRESSURE = {2: math.sqrt(3) / 2, 3: math.sqrt(3) / math.pi}
"""The same under a unit of normal traction, by the number of axes. In a plate, the stress along the
face is at best half the traction. A solid can be hydrostatic at the face, but at the edge of a
pressure on a half-space the shear is 1/pi of it."""
_ROUNDS = 60
"""The steps of the search for the worst motion. Any motion gives a valid bound."""


class Collapse(NamedTuple):
    """The worst rigid motion of a contact.

    Attributes:
        stress: The von Mises stress that it takes to resist the motion.
        work: The share of that resistance at each of the contact's rows, along each axis.
    """

    stress: float
    work: np.ndarray


@dataclass(frozen=True)
class Contact:
    """The faces through which a force enters a part, with a row for each node and normal.

    Attributes:
        nodes: The index of each row's node, shape `[rows, axes]`.
        places: Where it is, in elements.
        centres: The middle of the connected patch that it belongs to.
        areas: The area that passes force along each axis. It is 0 where a support slides.
        factors: The least von Mises stress under a unit of traction along each axis.
    """

    nodes: np.ndarray
    places: np.ndarray
    centres: np.ndarray
    areas: np.ndarray
    factors: np.ndarray

    @classmethod
    def of(cls, structure: Structure, material: Material, passes: np.ndarray, held: bool) -> Self:
        """That of the nodes at which force `passes` along some axis, shape `[*nodes, axes]`.

        If they are `held`, and in all directions, the material cannot stretch along their faces.
        """
        axes = structure.grid.axes
        (window,) = ndimage.find_objects(1 * ndimage.maximum_filter(passes.any(axis=-1), 3))
        domain = structure.domain[*(slice(span.start, span.stop - 1) for span in window)]
        passes = passes[window]
        marked = passes.any(axis=-1)
        faces, in_a_body = _faces(domain, marked)
        normals, *index = np.nonzero(faces)

        depth = material.thickness if axes == 2 else structure.spacing
        area = faces[normals, *index] * structure.spacing * depth
        directions = passes[*index] | in_a_body[*index, None]
        clamped = held & passes[*index].all(axis=-1)
        per_pressure = np.where(clamped, _per_clamped_pressure(material, axes), _PER_PRESSURE[axes])
        is_normal = normals[:, None] == np.arange(axes)

        patches, count = ndimage.label(marked)
        centres = np.array(ndimage.center_of_mass(marked, patches, range(1, count + 1)))
        corner = [span.start for span in window]
        nodes = np.transpose(index) + corner
        return cls(
            nodes=nodes,
            places=1.0 * nodes,
            centres=centres[patches[*index] - 1] + corner,
            areas=area[:, None] * directions,
            factors=np.where(is_normal, per_pressure[:, None], _PER_SHEAR),
        )

    def widened(self, scale: float) -> Self:
        """With each patch so many times as wide, about its middle."""
        axes = self.places.shape[1]
        places = self.centres + scale * (self.places - self.centres)
        return replace(self, places=places, areas=scale ** (axes - 1) * self.areas)

    def unconfined(self) -> Self:
        """As in a hand calculation, where a normal stress is force over area."""
        return replace(self, factors=np.maximum(self.factors, 1.0))

    def collapse(self, forces: np.ndarray, optional: np.ndarray | None = None) -> Collapse:
        """Under nodal `forces`. The `optional` ones act only where they would lower the stress."""
        axes = self.places.shape[1]
        nothing = Collapse(0.0, np.zeros(self.areas.shape))
        if not len(self.places):
            return nothing
        origin = self.places.mean(axis=0)

        def work_by_node(nodal: np.ndarray) -> np.ndarray:
            acting = nodal.any(axis=-1)
            motions = rigid_motions(np.argwhere(acting) - origin, axes)
            return np.einsum("nd,ndm->nm", nodal[acting], motions)

        resultant = work_by_node(forces).sum(axis=0)
        capacity = self.areas / self.factors
        resisting = capacity[..., None] * rigid_motions(self.places - origin, axes)
        motion = _worst_motion(resisting, resultant)
        resisted = resisting @ motion
        by_row = np.linalg.norm(resisted, axis=1)
        if not by_row.any():
            return nothing
        work = resultant @ motion
        if optional is not None:
            work += np.minimum(work_by_node(optional) @ motion, 0).sum()
        shares = resisted**2 / np.where(by_row > 0, by_row, 1)[:, None] / by_row.sum()
        return Collapse(max(float(work / by_row.sum()), 0.0), shares)


def _worst_motion(resisting: np.ndarray, resultant: np.ndarray) -> np.ndarray:
    """The one that is resisted least for the work on it, by reweighted least squares."""
    weights = np.ones(len(resisting))
    for _ in range(_ROUNDS):
        matrix = np.einsum("r,rdm,rdn->mn", weights, resisting, resisting)
        motion = np.linalg.pinv(matrix, 1e-12, hermitian=True) @ resultant
        by_row = np.linalg.norm(resisting @ motion, axis=1)
        if not by_row.any():
            break
        weights = 1 / np.maximum(by_row / by_row.max(), 1e-4)
    return motion


def _per_clamped_pressure(material: Material, axes: int) -> float:
    """The von Mises stress under a unit of normal traction, with no strain along the face."""
    poisson = material.poisson
    if axes == 2:
        return math.sqrt(1 - poisson + poisson**2)
    return max((1 - 2 * poisson) / (1 - poisson), _PER_PRESSURE[3])


def _faces(domain: np.ndarray, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node's share of the faces between the `marked` nodes and the rest of the `domain`.

    The first result has the shape `[normal, *nodes]`. The second says which nodes belong to an
    element that is marked all over. A point, and in 3D a line, counts as one element wide.
    """
    grid = Grid(domain.shape)
    corners = np.array(grid.corners)
    share = 2.0 ** (1 - grid.axes)
    at_corners = np.array(grid.at_corners(marked[..., None]))[..., 0]
    body = domain & at_corners.all(axis=0)
    faces = np.zeros((grid.axes, *grid.nodes))
    exposed = np.zeros(faces.shape)
    for axis in range(grid.axes):
        for side in (0, 1):
            on_face = corners[:, axis] == side
            whole = domain & ~body & at_corners[on_face].all(axis=0)
            faces[axis] += share * grid.around_nodes(whole)[on_face].sum(axis=0)
            beyond = np.roll(np.pad(domain, 1), 1 - 2 * side, axis)[(slice(1, -1),) * grid.axes]
            exposed[axis] += share * grid.around_nodes(domain & ~beyond)[on_face].sum(axis=0)

    in_a_body = grid.nodes_of(body)
    points = marked & ~in_a_body & ~faces.any(axis=0)
    all_around = share * grid.around_nodes(domain).sum(axis=0)
    faces += points * np.where(exposed.any(axis=0), exposed, all_around)
    return faces, in_a_body
