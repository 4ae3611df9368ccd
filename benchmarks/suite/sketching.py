"""A problem's domain, supports and loads as a little plain data, from which they are drawn."""

import numpy as np

from analysis.io.format import Record
from benchmarks.suite.task import plain
from both import Problem
from both.topopt import Kind, Structure

_MARKS = 14
"""The most marks of one kind along the longer side."""
_FINEST = 400


def sketch_of(problem: Problem) -> Record | None:
    """`None` for a problem with no structure. One with three axes is seen along z."""
    inspected = problem.capabilities.structural
    structure = inspected.structure if inspected else getattr(problem.model, "structure", None)
    if not isinstance(structure, Structure):
        return None
    depth = tuple(range(2, structure.grid.axes))
    kinds = np.select(
        [structure.solid.any(depth), structure.designable.any(depth)], [Kind.SOLID, 0], Kind.VOID
    )
    step = -(-max(kinds.shape) // _FINEST)
    kinds = kinds[::step, ::step]
    starts = np.flatnonzero(np.diff(kinds.ravel(), prepend=-1))

    def marks(nodal: np.ndarray) -> list[list[float]]:
        return [[x / step, y / step, *rest] for x, y, *rest in _thinned(nodal.sum(depth))]

    held = np.moveaxis(structure.fixed, -1, 0)[:2]
    loads = np.where(structure.fixed, 0.0, structure.loads)
    record: Record = {
        "shape": kinds.shape,
        "kinds": [kinds.flat[starts], np.diff(starts, append=kinds.size)],
        "caption": _caption(structure),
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
    return dict(plain(record))


def _caption(structure: Structure) -> str:
    words = f"{' x '.join(map(str, structure.shape))} elements"
    if structure.spacing != 1:
        words = f"{' x '.join(f'{n * structure.spacing:.4g}' for n in structure.shape)}, in {words}"
    return words + ", seen along z" * (structure.grid.axes > 2)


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
