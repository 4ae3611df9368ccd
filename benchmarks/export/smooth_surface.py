"""The smooth shape of a design in three dimensions. Lengths are in elements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from manifold3d import Manifold

from benchmarks.export import solids
from benchmarks.export.cavities import Cavity
from benchmarks.export.given import Given
from benchmarks.export.marching import GAP, marched
from both.problems.geometry.shells import covered


@dataclass(frozen=True)
class Surface:
    """Where `field`, which is known at the centres of the elements, is positive."""

    field: np.ndarray
    given: Given

    @cached_property
    def body(self) -> Manifold:
        values = np.where(self.given.masked, -np.abs(self.field), self.field).clip(-1, 1)
        values = np.where(np.abs(values) < GAP, np.copysign(GAP, values), values)
        closed = np.pad(np.pad(values, 1, "edge"), 1, constant_values=-1.0)
        whole = self.given.kept
        if closed.max() > 0:
            whole += solids.meshed(*marched(closed, [np.arange(n) - 1.5 for n in closed.shape]))
        # Marching cubes do not cut a cell and its mirror image into the same triangles.
        whole = solids.symmetric(whole ^ self.given.room, self.field.shape, self.given.mirror)
        return solids.without_crumbs(whole.simplify(GAP / 4))

    @property
    def cavities(self) -> list[Cavity]:
        return solids.cavities(self.body)

    @property
    def facets(self) -> np.ndarray:
        return solids.facets(self.body)

    @property
    def volume(self) -> float:
        return float(self.body.volume())

    @property
    def pieces(self) -> int:
        return len(self.body.decompose())

    def covered(self, cells: int) -> np.ndarray:
        """The share that it encloses of each of the `cells` cubed parts of every element."""
        return covered(cells * self.facets, cells * np.array(self.field.shape))

    def refined(self, length: float) -> np.ndarray:
        """Its facets, cut until their sides are about so long."""
        return solids.facets(self.body.refine_to_length(length))

    def points(self, apart: float) -> np.ndarray:
        """Points on it, about so far apart."""
        return np.array(self.body.refine_to_length(apart).to_mesh64().vert_properties)
