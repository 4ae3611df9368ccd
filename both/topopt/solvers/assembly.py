"""The numbering of unknowns, and the stiffness matrix as a linear map of the element moduli."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from both.topopt.mesh.structure import Kind, Structure


class Assembly:
    """The lower triangle of `K = sum(modulus * element matrix)` on the free unknowns.

    Unknowns are numbered along the short side of the grid, which keeps the band narrow.

    Attributes:
        free: For each equation, its place in a flattened nodal array.
        rows: The row of each stored entry. Entries are sorted by column, then by row.
        columns: The column of each stored entry.
    """

    def __init__(
        self, structure: Structure, element: np.ndarray, springs: np.ndarray | None = None
    ) -> None:
        grid = structure.grid
        present = structure.kinds != Kind.ABSENT
        is_free = ~structure.fixed & grid.nodes_of(present)[..., None]
        places = np.arange(is_free.size).reshape(is_free.shape)
        order = (*np.argsort(-np.array(grid.shape), kind="stable"), grid.axes)
        self.free = places.transpose(order)[is_free.transpose(order)]
        self.size = self.free.size

        equations = np.full(is_free.size, -1)
        equations[self.free] = np.arange(self.size)
        self._equations = np.concatenate(grid.at_corners(equations.reshape(is_free.shape)), -1)
        own = self._equations[present]
        a, b = np.triu_indices(len(element))
        rows, columns = np.maximum(own[:, a], own[:, b]), np.minimum(own[:, a], own[:, b])
        used = columns >= 0
        keys, entry = np.unique((columns * self.size + rows)[used], return_inverse=True)
        self.columns, self.rows = np.divmod(keys, self.size)
        owner = np.broadcast_to(np.flatnonzero(present)[:, None], used.shape)[used]
        weight = np.broadcast_to(element[a, b], used.shape)[used]
        indices = entry.astype(np.int32), owner.astype(np.int32)
        self._map = sparse.csc_array((weight, indices), shape=(keys.size, present.size))
        self._diagonal = np.flatnonzero(self.rows == self.columns)
        self._springs = None if springs is None else springs.ravel()[self.free]

    @property
    def bandwidth(self) -> int:
        """The number of diagonals below the main one."""
        return int((self.rows - self.columns).max())

    def entries(self, moduli: np.ndarray) -> np.ndarray:
        """The stored entries of `K` for these element moduli."""
        entries = self._map @ moduli.ravel()
        if self._springs is not None:
            entries[self._diagonal] += self._springs
        return entries

    def entries_of(self, elements: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        """The stored entries of the marked `elements` alone, each with a matrix of its own."""
        own = self._equations[elements]
        rows, columns = own[:, :, None], own[:, None, :]
        used = (rows >= columns) & (columns >= 0)
        keys = self.columns * self.size + self.rows
        entry = np.searchsorted(keys, (columns * self.size + rows)[used])
        return np.bincount(entry, matrices[used], keys.size)

    def product(self, entries: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """`K` with these entries, as a function of the free unknowns."""
        halved = entries.copy()
        halved[self._diagonal] /= 2
        starts = np.append(self._diagonal, len(entries)).astype(np.int32)
        lower = sparse.csc_array((halved, self.rows.astype(np.int32), starts))
        return (lower + lower.T).dot
