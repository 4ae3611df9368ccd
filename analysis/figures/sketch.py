"""A drawing of a problem's domain, supports and loads. It needs Pillow alone, and so is quick."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

KEY = (
    "Light gray is free to design, and dark gray stays solid. Blue triangles are supports or "
    "sinks, and point along the direction that they hold. Red to purple arrows are loads, with a "
    "colour for each case; red dots are heat. Green marks springs and the wanted motion."
)
"""How to read a sketch."""
_KINDS = np.array([(222, 222, 222), (90, 90, 90), (255, 255, 255), (255, 255, 255)], np.uint8)
"""The colour of each kind of element."""
_HELD = "#0072B2"
"""The colour of supports and sinks."""
_WANTED = "#009E73"
"""The colour of springs and of the wanted motion."""
_INK = "#333333"
"""The colour of the caption."""
_CASES = ("#D5301E", "#E69F00", "#AA4499", "#882255")
"""The colours of the load cases."""
_FINE = 2
"""The picture is drawn so many times too large and then shrunk, for smooth lines."""
_MARGIN = 34
"""The room around the domain, in pixels."""
_ARROW = 26
"""The length of an arrow, in pixels."""
_MARK = 5
"""The size of triangles and dots, in pixels."""


def sketch(record: Mapping[str, Any], box: tuple[int, int] = (400, 240)) -> Image.Image:
    """Draw an entry of a manifest's `sketches`, with its domain no larger than `box`."""
    nx, ny = record["shape"]
    scale = _FINE * min(box[0] / nx, box[1] / ny)
    margin = _FINE * _MARGIN
    width, height = max(round(nx * scale), 1), max(round(ny * scale), 1)
    kinds = np.repeat(*record["kinds"]).reshape(nx, ny)
    domain = Image.fromarray(_KINDS[kinds.T[::-1]]).resize(
        (width, height), Image.Resampling.NEAREST
    )
    image = Image.new("RGB", (width + 2 * margin, height + 2 * margin + 14 * _FINE), "white")
    image.paste(domain, (margin, margin))
    pen = ImageDraw.Draw(image)
    mark = _FINE * _MARK

    def at(x: float, y: float) -> complex:
        """A node's pixel. Points and directions are complex, so that `1j` turns them."""
        return complex(margin + x * scale, margin + (ny - y) * scale)

    def triangle(tip: complex, towards: complex, colour: str) -> None:
        back = 1.7 * mark * towards
        corners = (tip, tip - back + 0.8j * mark * towards, tip - back - 0.8j * mark * towards)
        pen.polygon([(each.real, each.imag) for each in corners], colour)

    def dot(place: complex, radius: float, **style: Any) -> None:
        pen.circle((place.real, place.imag), radius, **style)

    def arrow(x: float, y: float, along: complex, colour: str) -> None:
        """It lies outside the domain where it can: it ends at its node, or starts there."""
        step = _FINE * _ARROW * along.conjugate()
        outward = (x - nx / 2) / nx * along.real + (y - ny / 2) / ny * along.imag > 0
        tip = at(x, y) + step if outward else at(x, y)
        ends = (tip - step, tip - mark * step / abs(step))
        pen.line([(each.real, each.imag) for each in ends], colour, 2 * _FINE)
        triangle(tip, step / abs(step), colour)

    for x, y, axis in record["supports"]:
        if axis == 0 or (axis < 0 and x in (0, nx)):
            inward: complex = 1 if x < nx / 2 else -1
        else:
            inward = -1j if y < ny else 1j
        triangle(at(x, y), inward, _HELD)
    for x, y in record.get("springs", ()):
        dot(at(x, y), 1.3 * mark, outline=_WANTED, width=2 * _FINE)
    for case, x, y, *force in record["loads"]:
        colour = _CASES[case % len(_CASES)]
        if len(force) > 1 and math.hypot(*force[:2]) > 0.1:
            arrow(x, y, complex(*force[:2]), colour)
        else:
            dot(at(x, y), mark * (0.25 + 0.45 * abs(force[-1])), fill=colour)
    for x, y, *direction in record.get("outputs", ()):
        if any(direction[:2]):
            arrow(x, y, complex(*direction[:2]), _WANTED)
    font = ImageFont.load_default(11 * _FINE)
    pen.text((image.width / 2, image.height - 3 * _FINE), record["caption"], _INK, font, "md")
    return image.reduce(_FINE)


def sheet(pictures: Mapping[str, Image.Image], columns: int = 3) -> Image.Image:
    """Pictures in rows, each under its label."""
    width = max(picture.width for picture in pictures.values())
    heading = 20
    items = list(pictures.items())
    rows = [items[first : first + columns] for first in range(0, len(items), columns)]
    tops = np.cumsum([0, *(heading + max(each.height for _, each in row) for row in rows)])
    image = Image.new("RGB", (width * len(rows[0]), int(tops[-1])), "white")
    pen = ImageDraw.Draw(image)
    font = ImageFont.load_default(14)
    for row, top in zip(rows, tops.tolist(), strict=False):
        for column, (label, picture) in enumerate(row):
            image.paste(picture, (column * width + (width - picture.width) // 2, top + heading))
            pen.text(((column + 0.5) * width, top + 4), label[:48], "black", font, "ma")
    return image


def in_letters(record: Mapping[str, Any], columns: int = 60, rows: int = 14) -> str:
    """The same drawing for a terminal, whose letters are twice as high as they are wide."""
    nx, ny = record["shape"]
    scale = min(columns / nx, 2 * rows / ny)
    across = max(round(nx * scale), 2)
    up = max(round(ny * scale / 2), 2)
    kinds = np.repeat(*record["kinds"]).reshape(nx, ny)
    picked = (np.linspace(0, n - 1, m).round().astype(int) for n, m in ((nx, across), (ny, up)))
    cells = np.pad(np.array(list(".#  "))[kinds[np.ix_(*picked)]], 1, constant_values=" ")

    def put(x: float, y: float, letter: str) -> None:
        cells[round(x / nx * (across + 1)), round(y / ny * (up + 1))] = letter

    for x, y, _ in record["supports"]:
        put(x, y, "=")
    for _, x, y, *force in record["loads"]:
        flat = len(force) > 1 and any(force[:2])
        put(x, y, "><^v"[np.argmax([force[0], -force[0], force[1], -force[1]])] if flat else "*")
    for x, y, *_ in record.get("outputs", ()):
        put(x, y, "O")
    key = ". free   # solid   = support or sink   v ^ < > load   * heat   O output"
    return "\n".join([*("".join(row).rstrip() for row in cells.T[::-1]), record["caption"], key])
