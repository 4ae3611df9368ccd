"""The design domain, read from a picture."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image

MOST_PIXELS = 25_000_000


def read_mask(path: Path, mesh: tuple[int, int]) -> np.ndarray:
    """Which elements are mostly dark in the PNG at `path`, stretched over `mesh`.

    Transparent pixels count as white.
    """
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            picture = Image.open(path, formats=["PNG"])
        with picture:
            _require_fit(picture.size, mesh)
            gray = _on_white(picture).resize(mesh, Image.Resampling.BOX)
    except FileNotFoundError:
        raise ValueError(f"mask: there is no file '{path}'") from None
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(f"mask: '{path}' cannot be read as a PNG: {error}") from None
    dark = np.asarray(gray)[::-1].T < 128
    if not dark.any():
        raise ValueError(f"mask: '{path}' has no dark area; draw the domain in black on white")
    return dark


def _require_fit(size: tuple[int, int], mesh: tuple[int, int]) -> None:
    (width, height), (nx, ny) = size, mesh
    if width * height > MOST_PIXELS:
        raise ValueError(f"mask: {width}x{height} is over the limit of {MOST_PIXELS:,} pixels")
    if abs(nx * height - ny * width) >= max(width, height):  # more than an element's rounding
        raise ValueError(
            f"mask: {width}x{height} pixels do not have the proportions of the {nx}x{ny} mesh; "
            f"mesh = [{nx}, {max(round(nx * height / width), 1)}] would fit"
        )


def _on_white(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith("I"):  # 16 bits, which a conversion would clip and not scale
        return Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8))
    white = Image.new("RGBA", picture.size, "white")
    return Image.alpha_composite(white, picture.convert("RGBA")).convert("L")
