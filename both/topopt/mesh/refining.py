"""The same structure on a finer mesh."""

from dataclasses import replace
from typing import Any

import numpy as np

from both.topopt.mesh.structure import Structure


def spread(elements: np.ndarray, factor: int) -> np.ndarray:
    """Each element's value on all of its parts."""
    return np.kron(elements, np.ones((factor,) * elements.ndim, elements.dtype))


def refined(structure: Structure, factor: int) -> Structure:
    """With every element cut into `factor` parts along each axis.

    A support or load runs on between neighbouring nodes that have it. One on a single node stays
    on a single node.
    """
    axes = structure.grid.axes

    def finer(nodal: Any) -> Any:
        if nodal is None:
            return None
        for axis in range(-axes - 1, -1):
            nodal = np.moveaxis(_between(np.moveaxis(nodal, axis, 0), factor), 0, axis)
        return nodal

    return replace(
        structure,
        kinds=spread(structure.kinds, factor),
        fixed=finer(1.0 * structure.fixed) > 0,
        loads=finer(structure.loads),
        weight=None if structure.weight is None else structure.weight / factor**axes,
        spacing=structure.spacing / factor,
        springs=finer(structure.springs),
        outputs=finer(structure.outputs),
    )


def _between(values: np.ndarray, factor: int) -> np.ndarray:
    """Along the first axis, each value shared with the new nodes towards such neighbours."""
    joined = (values[:-1] != 0) & (values[1:] != 0)
    ends = [(0, 0)] * (values.ndim - 1)
    neighbours = np.pad(1 * joined, [(1, 0), *ends]) + np.pad(joined, [(0, 1), *ends])
    unit = values / np.maximum(neighbours * factor / 2, 0.5)
    fine = np.zeros(((len(values) - 1) * factor + 1, *values.shape[1:]))
    fine[::factor] = unit * np.maximum(neighbours, 1) / 2
    for step in range(1, factor):
        fine[step::factor] = joined * ((factor - step) * unit[:-1] + step * unit[1:]) / factor
    return fine
