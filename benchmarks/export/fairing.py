"""A field whose contour runs smoothly between the centres of the solid and the empty elements."""

import numpy as np
from scipy import ndimage

from benchmarks.export.design import StoredDesign

_ROUNDS = 80
"""The steps of descent on the curvature."""
_MARGIN = 0.2
"""The least distance of the contour from the centre of a solid element."""
_SLACK = 0.1
"""How far the contour may pass the centre of an empty element."""


def faired(design: StoredDesign, hollow: np.ndarray) -> np.ndarray:
    """About the distance into the material, at element centres.

    It begins as the contour of the density. Its curvature is then lowered as far as the judged
    elements allow, which makes a staircase a straight line and keeps every member. Members run on
    into the `hollow` elements, so that they can be cut off at the exact edge of a void region.
    """
    solid = design.solid
    density = design.density.clip(0, 1).astype(float)
    if hollow.any():
        nearest = ndimage.distance_transform_edt(
            hollow, return_distances=False, return_indices=True
        )
        solid = solid[*nearest]
        density = density[*nearest]
    if solid.all():
        return np.ones(solid.shape)
    depth = ndimage.distance_transform_edt(solid) - ndimage.distance_transform_edt(~solid)
    field = np.where(np.abs(depth) == 1, (density + solid - 1) / 2, depth - np.sign(depth) / 2)
    # Along the middle of a member the distance has a ridge, which must not be worn down.
    lower = np.where(solid, np.maximum(depth - 1.2, _MARGIN), depth - 0.3)
    upper = np.where(solid, depth + 0.3, np.minimum(depth + 1.2, _SLACK))
    before = field
    for count in range(_ROUNDS):  # Nesterov's descent on the squared Laplacian, within the bounds
        ahead = field + count / (count + 3) * (field - before)
        bend = ndimage.laplace(ndimage.laplace(ahead, mode="nearest"), mode="nearest")
        before = field
        field = np.clip(ahead - bend / (4 * field.ndim) ** 2, lower, upper)
    return field
