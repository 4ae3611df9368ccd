"""The rigid bodies of a black and white design, and whether its supports hold its loads."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import linalg, ndimage

from both.topopt.mesh.grid import Grid


class Unheld(NamedTuple):
    """A loaded node that is not held, and the label of its body; 0 if it is on none."""

    node: tuple[int, ...]
    body: int


class Bodies:
    """Elements that share edges form a body. A shared corner joins nothing: it has no width.

    Attributes:
        labels: Each element's body, from 1; 0 for void.
        loaded: The labels of the bodies that a load acts on.
    """

    def __init__(
        self, material: np.ndarray, held: np.ndarray, loads: np.ndarray, fixed: np.ndarray
    ) -> None:
        self.labels = ndimage.label(material)[0]
        self._fixed = held
        self._loads = np.where(fixed, 0.0, loads)
        self._around = Grid(material.shape).around_nodes(self.labels)
        # A load where two bodies touch is on the supported one, or else on the larger.
        merit = np.bincount(self.labels.ravel())
        merit[self._around[:, held.any(axis=-1)]] += material.size
        merit[0] = -1
        best = merit[self._around].argmax(axis=0)
        self._owner = np.take_along_axis(self._around, best[None], 0)[0]
        self._under_load = self._loads.any(axis=(0, -1))
        self.loaded = np.unique(self._owner[self._under_load])

    def needed(self, solid: np.ndarray) -> np.ndarray:
        """The labels of the bodies that are loaded or hold a `solid` element. Others are specks."""
        return np.setdiff1d(np.union1d(self.loaded, self.labels[solid]), [0])

    def part(self, solid: np.ndarray) -> np.ndarray:
        """The material without its specks."""
        return np.isin(self.labels, self.needed(solid))

    def unheld(self) -> Unheld | None:
        """A load that is on no material, or that works on a motion which its body is free to make.

        A free motion on which no load works, like that of a column on rollers, does no harm.
        """
        for body in self.loaded:
            nodes = np.argwhere(self._under_load & (self._owner == body))
            if not body or self._is_moved(body, nodes):
                return Unheld(tuple(nodes[len(nodes) // 2].tolist()), int(body))
        return None

    def _is_moved(self, body: int, nodes: np.ndarray) -> bool:
        """Whether the loads on these `nodes` work on a rigid motion that the supports allow."""
        held = np.argwhere(self._fixed & (self._around == body).any(axis=0)[..., None])
        rows = self._rigid_motions(held[:, :-1])[np.arange(len(held)), held[:, -1]]
        free = self._rigid_motions(nodes) @ linalg.null_space(rows.T @ rows, 1e-13)
        forces = self._loads[:, *nodes.T]
        work = np.abs(np.einsum("cnd,ndm->cm", forces, free))
        return bool((work > 1e-10 * np.abs(forces).sum(axis=(1, 2))[:, None]).any())

    def _rigid_motions(self, nodes: np.ndarray) -> np.ndarray:
        return rigid_motions(nodes / max(self.labels.shape), self._fixed.shape[-1])


def rigid_motions(places: np.ndarray, unknowns: int) -> np.ndarray:
    """Shape `[places, unknowns, motions]`. A scalar field can only shift."""
    turns = list(itertools.combinations(range(unknowns), 2))
    motions = np.zeros((len(places), unknowns, unknowns + len(turns)))
    motions[..., :unknowns] = np.eye(unknowns)
    for motion, (a, b) in enumerate(turns, unknowns):
        motions[:, a, motion] = -places[:, b]
        motions[:, b, motion] = places[:, a]
    return motions
