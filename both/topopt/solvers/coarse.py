"""Approximate solves on a mesh half as fine, whose elements are blocks of two along each axis.

Along an axis with an odd count, the last block reaches one element past the edge.
"""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
from scipy import ndimage

from both.topopt.mesh.refining import spread
from both.topopt.mesh.structure import Kind, Structure
from both.topopt.solvers.coarsening import halved, prolonged, restricted
from both.topopt.solvers.solver import Solver

_LONGEST_TIP = 3
"""How far, in elements, the tip of a hole or of the domain may reach beyond its whole blocks."""
_LEAST_KEPT = 0.5
"""The share of each load case's forces that must still act on the coarse mesh."""


@contextmanager
def solving_coarsely(fine: Solver) -> Iterator[None]:
    """Inside the block, `fine` answers with the coarse solution, interpolated.

    A block has the mean modulus of its elements. Whatever calls the solver stays on the fine mesh,
    so nothing is compiled again. Each coarse solve counts as one of `fine`.
    """
    shape = fine.structure.shape
    element = 2 ** (len(shape) - 2) * fine.element
    springs = None if fine.springs is None else _on_coarse_nodes(fine.springs, shape)
    coarse = Solver(_coarse_structure(fine.structure), element, springs=springs)

    def solve(moduli: np.ndarray, loads: np.ndarray) -> np.ndarray:
        means = _blocks(moduli * fine.present, "constant").mean(axis=-1)
        shared = np.array([_on_coarse_nodes(case, shape) for case in loads * ~fine.structure.fixed])
        solution = coarse.solve_outside(means, shared, fine)
        return np.array([_on_fine_nodes(case, shape) for case in solution])

    fine.stand_in = solve
    try:
        yield
    finally:
        fine.stand_in = None


def lost_when_coarse(structure: Structure) -> str:
    """In words, what the coarse mesh would get wrong. It is empty if there is nothing.

    A solid region may be of any size, as it still adds its stiffness to its blocks.
    """
    gaps = _too_narrow(~structure.domain, beyond_the_edge=True)
    if gaps.any():
        return f"close the hole or the gap at {structure.place(gaps)}"
    strips = _too_narrow(structure.domain, beyond_the_edge=False)
    if strips.any():
        return f"blur the thin region at {structure.place(strips)}"
    coarse = _coarse_structure(structure)
    for forces, shared in zip(structure.loads, coarse.loads, strict=True):
        acting = np.abs(forces * ~structure.fixed)
        if np.abs(shared * ~coarse.fixed).sum() < _LEAST_KEPT * acting.sum():
            place = structure.place(acting.sum(axis=-1))
            return f"merge the load at {place} with a support, or with another load"
    return ""


def _coarse_structure(fine: Structure) -> Structure:
    """All that a solver needs of it. Whatever was held is still held."""
    absent = _blocks(fine.kinds == Kind.ABSENT, "edge").all(axis=-1)
    return Structure(
        kinds=np.where(absent, Kind.ABSENT, Kind.DESIGN),
        fixed=_on_coarse_nodes(1.0 * fine.fixed, fine.shape) > 0,
        loads=np.array([_on_coarse_nodes(case * ~fine.fixed, fine.shape) for case in fine.loads]),
    )


def _on_coarse_nodes(nodal: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """What is on a node between two coarse ones is shared by those. Forces keep their moment."""
    shared = restricted(np.moveaxis(nodal.astype(float), -1, 0), shape)
    return shared.T.reshape(*np.add(halved(shape), 1), -1)


def _on_fine_nodes(nodal: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    interpolated = prolonged(np.moveaxis(nodal, -1, 0), shape)
    return interpolated.T.reshape(*np.add(shape, 1), -1)


def _blocks(elements: np.ndarray, past_the_edge: Literal["constant", "edge"]) -> np.ndarray:
    """The elements of each block, on a last axis. Past the edge there is 0, or the last again."""
    even = np.pad(elements, [(0, count % 2) for count in elements.shape], past_the_edge)
    corners = itertools.product((0, 1), repeat=elements.ndim)
    return np.stack([even[*(slice(i, None, 2) for i in corner)] for corner in corners], axis=-1)


def _too_narrow(marked: np.ndarray, beyond_the_edge: bool) -> np.ndarray:
    """The `marked` elements that are far from any whole block of such, through marked ones."""
    blocks = np.asarray(_blocks(marked, "edge").all(axis=-1))
    whole = spread(blocks, 2)[*map(slice, marked.shape)]
    near = ndimage.binary_dilation(
        whole,
        np.ones((3,) * marked.ndim, bool),
        iterations=_LONGEST_TIP,
        mask=marked,
        border_value=beyond_the_edge,
    )
    return np.asarray(marked & ~near)
