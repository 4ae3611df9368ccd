"""A problem's domain, supports and loads as a little plain data, from which they are drawn."""

import math

import numpy as np

from analysis.io.format import Record
from benchmarks.suite.task import plain
from both import Problem
from both.topopt import Kind, Structure
from both.topopt.mesh.region import DesignRegion

_MARKS = 14
"""The most marks of one kind along the longer side."""
_FINEST = 400
"""The most cells of a sketch along a side."""


def sketch_of(problem: Problem) -> Record | None:
    """`None` for a problem with no mesh. One with three axes is seen along z."""
    offers = problem.capabilities
    # A problem of a user's own may keep a structure in its `model`.
    structure = getattr(offers.structural or problem.model, "structure", None)
    if isinstance(structure, Structure):
        record = _of_region(structure.region, structure.spacing) | _conditions(structure)
    elif offers.densities:
        record = _of_region(offers.densities.region, 1.0) | {"supports": [], "loads": []}
    else:
        return None
    return dict(plain(record))


def _of_region(region: DesignRegion, spacing: float) -> Record:
    """The kind of each element, as the values and the lengths of their runs."""
    depth = tuple(range(2, len(region.shape)))
    kinds = np.select(
        [region.solid.any(depth), region.designable.any(depth)], [Kind.SOLID, 0], Kind.VOID
    )
    step = _step(region.shape)
    kinds = kinds[::step, ::step]
    starts = np.flatnonzero(np.diff(kinds.ravel(), prepend=-1))
    return {
        "shape": kinds.shape,
        "kinds": [kinds.flat[starts], np.diff(starts, append=kinds.size)],
        "caption": _caption(region.shape, spacing),
    }


def _conditions(structure: Structure) -> Record:
    """Marks for its supports and loads, and for a mechanism's springs and outputs."""
    depth = tuple(range(2, structure.grid.axes))
    step = _step(structure.shape)

    def marks(nodal: np.ndarray) -> list[list[float]]:
        return [[x / step, y / step, *rest] for x, y, *rest in _thinned(nodal.sum(depth))]

    held = np.moveaxis(structure.fixed, -1, 0)[:2]
    loads = np.where(structure.fixed, 0.0, structure.loads)
    record: Record = {
        "supports": [
            [x, y, axis if len(held) > 1 else -1]
            for axis, fixed in enumerate(held)
            for x, y, _ in marks(1.0 * fixed[..., None])
        ],
        "loads": [[case, *mark] for case, load in enumerate(loads[:12]) for mark in marks(load)],
    }
    if structure.springs is not None and structure.outputs is not None:
        record["springs"] = [mark[:2] for mark in marks(structure.springs)]
        record["outputs"] = marks(structure.outputs)
    return record


def _step(shape: tuple[int, ...]) -> int:
    """The elements along the side of one cell of the sketch."""
    return math.ceil(max(shape[:2]) / _FINEST)


def _caption(shape: tuple[int, ...], spacing: float) -> str:
    words = f"{' x '.join(map(str, shape))} elements"
    if spacing != 1:
        words = f"{' x '.join(f'{n * spacing:.4g}' for n in shape)}, in {words}"
    return f"{words}, seen along z" if len(shape) > 2 else words


def _thinned(field: np.ndarray) -> list[list[float]]:
    """Nodes that lie apart, the largest and outermost first, with vectors of length 0.5 to 1."""
    sizes = np.linalg.norm(field, axis=-1)
    free, reach, found = sizes > 0, max(max(sizes.shape) // _MARKS - 1, 0), []
    levels = (sizes / (sizes.max() or 1)).round(3)
    outward = np.add.outer(*(np.abs(np.linspace(-1e-4, 1e-4, count)) for count in sizes.shape))
    while free.any():
        x, y = np.unravel_index(np.where(free, levels + outward, -1).argmax(), sizes.shape)
        found.append(
            [float(x), float(y), *(field[x, y] / sizes[x, y] * (1 + levels[x, y]) / 2).round(2)]
        )
        free[max(x - reach, 0) : x + reach + 1, max(y - reach, 0) : y + reach + 1] = False
    return found
