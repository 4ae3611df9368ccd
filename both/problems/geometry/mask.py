"""The design domain, read from a picture as a viewer shows it."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage

from both.settings.options import warn

MOST_PIXELS = 25_000_000
"""The largest picture that is read."""
_DRAWINGS = (".dxf", ".svg", ".dwg", ".step", ".stp")
"""The suffixes of the formats that get advice on how to convert them."""
_MID_GRAY = 128
"""The level from which a pixel is light."""
_FAINTEST = 0.03
"""The least share of an element that counts as a detail of the picture."""
_TO_8_BITS = {"L;2": 85, "L;4": 17, "RGB;16B": 1 / 256}
"""Pillow rescales the pixels of these PNG modes, but not the colour that is marked transparent."""


def read_mask(path: Path, mesh: tuple[int, int]) -> np.ndarray:
    """Which elements are mostly dark in the PNG or JPEG at `path`, stretched over `mesh`.

    Transparent pixels count as white. It warns of details that are too fine for the mesh.
    """
    if path.suffix.lower() in _DRAWINGS:
        raise ValueError(
            f"mask: '{path.name}' is a drawing, and those cannot be read as a domain. Save it as a "
            "PNG with the part in black, or write what it leaves empty as `void` polygons and "
            "circles; in 3D, export an STL"
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            gray = _as_shown(path)
    except FileNotFoundError:
        raise ValueError(f"mask: there is no file '{path}'") from None
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(f"mask: '{path}' cannot be read as a PNG or JPEG: {error}") from None
    width, height = gray.size
    nx, ny = mesh
    if abs(nx * height - ny * width) >= max(width, height):  # more than an element's rounding
        raise ValueError(
            f"mask: {width}x{height} pixels do not have the proportions of the {nx}x{ny} mesh; "
            f"mesh = [{nx}, {max(round(nx * height / width), 1)}] would fit"
        )
    dark = _by_element(gray, mesh) < _MID_GRAY
    if not dark.any():
        raise ValueError(f"mask: '{path}' has no dark area; draw the domain in black on white")
    black_and_white = gray.point(lambda level: 255 if level >= _MID_GRAY else 0)
    light = _by_element(black_and_white, mesh) / 255
    # Along an outline every element is mixed. A detail is lost where no neighbour shows it.
    uniform = ndimage.minimum_filter(dark, 3) == ndimage.maximum_filter(dark, 3)
    lost = np.argwhere(uniform & (np.where(dark, light, 1 - light) > _FAINTEST))
    if len(lost):
        warn(
            f"mask: the {nx}x{ny} mesh is too coarse for '{path.name}': a slot, hole or line at "
            f"element {tuple(lost[0].tolist())} is thinner than half an element, and is lost. "
            "Use a finer mesh, or draw it wider."
        )
    elif dark.all():
        warn(
            f"mask: '{path.name}' removes nothing, as all of it is darker than mid-gray. Draw the "
            "void in white; if its levels are 0 and 1, save 8 bits with the void at 255."
        )
    return dark


def _by_element(picture: Image.Image, mesh: tuple[int, int]) -> np.ndarray:
    return np.asarray(picture.resize(mesh, Image.Resampling.BOX))[::-1].T


def _as_shown(path: Path) -> Image.Image:
    """Upright, on white, in 8 bits of gray."""
    with Image.open(path, formats=["PNG", "JPEG"]) as stored:
        width, height = stored.size
        if width * height > MOST_PIXELS:
            raise ValueError(f"mask: {width}x{height} is over the limit of {MOST_PIXELS:,} pixels")
        scale = _TO_8_BITS.get(str(stored.tile[0].args)) if stored.tile else None
        picture = ImageOps.exif_transpose(stored)
    clear = picture.info.get("transparency")
    if picture.mode.startswith("I"):  # 16 bits, which a conversion would clip and not scale
        levels = np.asarray(picture)
        return Image.fromarray(np.where(levels == clear, 255, levels >> 8).astype(np.uint8))
    if scale and clear is not None:
        scaled = (np.array(clear) * scale).astype(int).clip(max=255).tolist()
        picture.info["transparency"] = tuple(scaled) if np.ndim(clear) else scaled
    white = Image.new("RGBA", picture.size, "white")
    return Image.alpha_composite(white, picture.convert("RGBA")).convert("L")
