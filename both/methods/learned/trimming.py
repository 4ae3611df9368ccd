"""A search on the black and white part under a stress limit, with one analysis for each trial.

Material comes where the stress is too high, and goes where it is low. A trial is kept only if it
lowers `F`.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.special import logit

from both.accounting.ledger import Ledger
from both.problem import Design
from both.space import Values
from both.topopt.density.filters import with_mirror_images
from both.topopt.density.problem import DensityProblem

_HOT = 0.1
"""Mending begins at the elements whose ratio to the limit is within this of the peak."""
_GROWTH = 1.5
"""How far from those it first adds material, in elements, and the factor by which that grows."""
_LEAST_GAIN = 0.005
"""What a trial must lower `F` by while mending."""
_BLAME = 1
"""How much further than the nearest an element may be, and still be blamed for an overstress."""
_LEAST_LEFT = 0.15
"""The least width, in elements, that a member is taken to have after it loses a layer. So a member
one element thick is cut only where it bears less than this share of the limit."""
_PART_DENSITY = 0.45
"""A trial's density in the wanted part, just under the cut."""
_VOID_DENSITY = 0.15
"""Its density elsewhere."""
_LIFT = 0.5
"""The shift in the wanted part, which lifts it over the cut."""


class Trial(NamedTuple):
    """A part with its `F`, and the ratio of each element's stress to the limit."""

    part: np.ndarray
    objective: float
    ratios: np.ndarray
    usable: bool


def trim(ledger: Ledger, x: Design, y: Values) -> None:
    """Make the part of this design usable, and take layers off it until none can go.

    After a layer that fails, it is tried again without its elements nearest to the overstress.
    """
    densities = ledger.problem.capabilities.require_densities()
    if ledger.remaining < ledger.prices.value:
        return
    best = _mended(ledger, _tried(ledger, _part(densities, x, y)))
    loose = densities.region.designable.copy()
    layer = _weakest_layer(best, loose)
    while layer.any() and ledger.remaining >= ledger.prices.value:
        trial = _tried(ledger, best.part & ~with_mirror_images(layer, densities.region.mirror))
        if trial.objective < best.objective:
            best = trial
            needed = layer & trial.part  # what the cut put back
        else:
            needed = _nearest(layer, trial.ratios > max(best.ratios.max(), 1))
        loose &= ~needed
        layer = layer & loose & best.part
        if not layer.any():
            layer = _weakest_layer(best, loose)


def _mended(ledger: Ledger, best: Trial) -> Trial:
    """Add a layer near the highest stresses, and further from them whenever that does not help."""
    region = ledger.problem.capabilities.require_densities().region
    reach = _GROWTH
    while not best.usable and ledger.remaining >= ledger.prices.value:
        distance = ndimage.distance_transform_edt(best.ratios < best.ratios.max() - _HOT)
        near = with_mirror_images(distance <= reach, region.mirror)
        rim = ndimage.binary_dilation(best.part) & ~best.part & region.designable
        if not rim.any():
            break
        added = rim & near
        trial = _tried(ledger, best.part | added) if added.any() else best
        if trial.objective < best.objective - _LEAST_GAIN or near.all():
            best = trial
        else:
            reach *= _GROWTH
    return best


def _weakest_layer(trial: Trial, loose: np.ndarray) -> np.ndarray:
    """The `loose` elements on one side of the members, where those would be under the limit with
    one element less. It takes the side that has the most stress to spare."""
    part = trial.part
    nearby = ndimage.maximum_filter(trial.ratios, 3)
    layers = []
    offsets = np.indices((3,) * part.ndim) - 1
    for axis, way in enumerate(np.eye(part.ndim)):
        along_the_axis = ~np.delete(offsets, axis, 0).any(axis=0)
        rows, _ = ndimage.label(part, along_the_axis)
        width = np.bincount(rows.ravel())[rows]
        spare = np.maximum(1 - nearby * width / np.maximum(width - 1, _LEAST_LEFT), 0)
        faces = (part & ~ndimage.shift(part, side, order=0) for side in (way, -way))
        layers += [spare * (face & loose) for face in faces]
    return max(layers, key=np.sum) > 0


def _nearest(layer: np.ndarray, over: np.ndarray) -> np.ndarray:
    """The elements of `layer` nearest to those `over` the limit, or all of it if none is."""
    if not over.any():
        return layer
    distance = ndimage.distance_transform_edt(~over)
    return layer & (distance <= distance[layer].min() + _BLAME)


def _tried(ledger: Ledger, wanted: np.ndarray) -> Trial:
    """The design stays under the cut everywhere, and the shift lifts the `wanted` part over it."""
    densities = ledger.problem.capabilities.require_densities()
    x = logit(np.where(wanted, _PART_DENSITY, _VOID_DENSITY)) - logit(densities.chain.start_density)
    y = ledger.values({"rmin": ledger.space["rmin"].lower, "shift": _LIFT * wanted})
    objective = ledger.evaluate(x, y)
    parts = ledger.parts
    part = _part(densities, x, y)
    return Trial(part, objective, parts["ratios"][0], parts["beyond"] <= 0)


def _part(densities: DensityProblem, x: Design, y: Values) -> np.ndarray:
    return densities.cut(densities.smooth(x, y["rmin"]) + y["shift"]) > 0.5
