"""A picture of the way in which a part buckles."""

import numpy as np
from PIL import Image, ImageDraw

from analysis.figures.solids import exposed_faces, view

_PIXELS, _SWAY = 900, 0.06
"""The longer side of the picture, and the largest displacement as a share of it."""
_STILL, _MOVED = np.array([70, 70, 70]), np.array([213, 48, 30])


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
    pen = ImageDraw.Draw(image := Image.new("RGB", (width, height), "white"))
    layers = [
        (corners, np.full((len(corners), 3), 225)),
        (corners + reach * motion * (mode.shape[-1] > 1), _STILL + share * (_MOVED - _STILL)),
    ]
    for places, colours in layers:
        for polygon, colour in zip(scale * (places + reach), colours.astype(int), strict=True):
            pen.polygon(polygon.ravel().tolist(), tuple(colour))
    return image.transpose(Image.Transpose.FLIP_TOP_BOTTOM).reduce(2)
