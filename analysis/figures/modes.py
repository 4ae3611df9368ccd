"""A picture of the way in which a part buckles."""

import numpy as np
from PIL import Image, ImageDraw

from analysis.figures.solids import exposed_faces, view

_PIXELS = 900
"""The longer side of the picture, before it is halved for smooth edges."""
_SWAY = 0.06
"""The largest displacement that is drawn, as a share of the part's longest side."""
_STILL = np.array([70, 70, 70])
"""The colour of an element that does not move."""
_MOVED = np.array([213, 48, 30])
"""The colour of one that moves most."""


def buckled(solid: np.ndarray, mode: np.ndarray) -> Image.Image:
    """The `solid` elements, moved by a nodal `mode` whose largest is 1, and red where they move.

    A mode with one component is out of the plane, and shows only in the colour.
    """
    reach = _SWAY * max(solid.shape)
    if solid.ndim == 3:
        faces = exposed_faces(solid).astype(int)
        moved = faces + reach * (1 + mode[*np.moveaxis(faces, -1, 0)])
        return view(moved, tuple(np.add(solid.shape, 2 * reach)), _PIXELS // 2)
    corners = np.argwhere(solid)[:, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    motion = mode[*np.moveaxis(corners, -1, 0)]
    share = np.linalg.norm(motion, axis=-1).mean(axis=1, keepdims=True)
    scale = _PIXELS / (max(solid.shape) + 2 * reach)
    width, height = (scale * np.add(solid.shape, 2 * reach)).astype(int).tolist()
    image = Image.new("RGB", (width, height), "white")
    pen = ImageDraw.Draw(image)
    is_in_plane = mode.shape[-1] > 1
    moved = corners + reach * motion if is_in_plane else corners
    layers = [
        (corners, np.full((len(corners), 3), 225)),
        (moved, _STILL + share * (_MOVED - _STILL)),
    ]
    for places, colours in layers:
        for polygon, colour in zip(scale * (places + reach), colours.astype(int), strict=True):
            pen.polygon(polygon.ravel().tolist(), tuple(colour))
    return image.transpose(Image.Transpose.FLIP_TOP_BOTTOM).reduce(2)
