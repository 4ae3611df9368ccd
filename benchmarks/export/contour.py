"""The smooth shape of a design in three dimensions. Lengths are in elements."""

import numpy as np

from benchmarks.export.given import Given
from benchmarks.export.surface import GAP, Surface, resampled


def contour(field: np.ndarray, given: Given) -> Surface:
    """Where `field`, which is known at the centres of the elements, is positive."""
    places = [_samples(given, axis) for axis in range(3)]
    centres = [np.arange(count) + 0.5 for count in field.shape]
    values = resampled(np.where(given.masked, -np.abs(field), field), centres, places).clip(-1, 1)
    values[given.pads[np.ix_(*(at.astype(int) for at in places))]] = 1
    for prism in given.solid:
        values = np.maximum(values, prism.depth(places))
    for prism in given.void:
        values = np.minimum(values, -prism.depth(places))
    values = np.where(np.abs(values) < GAP, np.copysign(GAP, values), values)
    closed = np.pad(values, 1, constant_values=-1.0)
    return Surface(
        closed, [np.r_[0, at, count] for at, count in zip(places, field.shape, strict=True)]
    )


def _samples(given: Given, axis: int) -> np.ndarray:
    """The centres, both sides of each flat face, and the nodes if a curved face needs them."""
    count, others = given.pads.shape[axis], tuple({0, 1, 2} - {axis})
    faces = {0, count, *(1 + np.flatnonzero(np.diff(given.pads, axis=axis).any(others)))}
    nodes: set[float] = set()
    for prism in (*given.solid, *given.void):
        if axis == prism.axis:
            faces |= set(prism.ends)
        elif prism.is_box:
            faces |= set(prism.outline.bounds[prism.across.index(axis) :: 2])
        else:
            nodes = set(range(count))
    edges = {round(face, 4) for face in faces if 0 <= face <= count}
    sides = np.array([face + side for face in edges for side in (-GAP, GAP)])
    regular = np.array([*nodes, *(np.arange(count) + 0.5)])
    clear = np.abs(regular[:, None] - sides).min(axis=1) > 1.5 * GAP
    found = np.unique([*sides, *regular[clear]])
    return found[(found > 0) & (found < count)]
