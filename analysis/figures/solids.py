"""A shaded view of a three-dimensional shape. It needs Pillow alone, and no display."""

import itertools

import numpy as np
from PIL import Image, ImageDraw

_TOWARDS = np.array([0.5, 0.45, 0.74])
"""From the shape to the viewer, who has y up."""
_LIGHT = np.array([0.15, 0.85, 0.5])
"""From the shape to the light."""
_FINE = 2
"""The picture is drawn so many times too large and then shrunk, for smooth lines."""


def view(faces: np.ndarray, box: tuple[int, ...], pixels: int) -> Image.Image:
    """In gray, with the edges of the `box`. `faces` is `[faces, corners, 3]`, counter-clockwise."""
    right = np.cross([0, 1, 0], _TOWARDS)
    screen = np.stack([each / np.linalg.norm(each) for each in (right, np.cross(right, _TOWARDS))])
    ends = np.array(list(itertools.product(*((0, side) for side in box))))
    low = (ends @ screen.T).min(axis=0)
    span = np.ptp(ends @ screen.T, axis=0)
    scale = _FINE * (pixels - 4) / span.max()

    def flat(points: np.ndarray) -> np.ndarray:
        return (points @ screen.T - low) * scale + 2 * _FINE

    width, height = (span * scale + 4 * _FINE).astype(int).tolist()
    image = Image.new("L", (width, height), 255)
    pen = ImageDraw.Draw(image)
    for a, b in itertools.combinations(ends, 2):
        if (a != b).sum() == 1:
            pen.line(flat(np.stack([a, b])).ravel().tolist(), 205, _FINE)
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    seen = normals @ _TOWARDS > 0
    faces = faces[seen]
    normals = normals[seen] / np.linalg.norm(normals[seen], axis=1)[:, None]
    depth = faces.mean(axis=1) @ _TOWARDS
    # What is further away is paler, which tells parallel faces apart.
    shades = 40 + 125 * (normals @ _LIGHT).clip(0) + 60 * (1 - depth / (_TOWARDS @ box))
    order = np.argsort(depth)
    polygons = flat(faces[order]).reshape(len(faces), 2 * faces.shape[1]).tolist()
    for polygon, shade in zip(polygons, shades[order].astype(int).tolist(), strict=True):
        pen.polygon(polygon, shade)
    return image.reduce(_FINE)


def exposed_faces(solid: np.ndarray) -> np.ndarray:
    """The squares of the elements that face the viewer and have no neighbour."""
    found = []
    units = np.eye(3)
    for axis in range(3):
        u, v = units[(axis + 1) % 3], units[(axis + 2) % 3]
        first = np.argwhere(solid & np.diff(solid, axis=axis, append=False)) + units[axis]
        found.append(first[:, None] + np.array([0 * u, u, u + v, v]))
    return np.concatenate(found)
