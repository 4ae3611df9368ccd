"""From a seed to a structure, in the keys of a suite file.

A draw is the same on every machine. It takes nothing from Python but `random.random`, whose stream
is guaranteed, and every decision is made in whole numbers. Any change here is a new `VERSION`.
"""

import random
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations
from typing import Any, Literal, NamedTuple, TypeVar

Table = dict[str, Any]
DrawKind = Literal["compliance", "heat", "mechanism", "stress"]
Item = TypeVar("Item")

VERSION = 1
"""That of the generator."""
TRAINING = range(1_000_000)
"""The seeds on which methods may be developed."""
TEST = range(1_000_000, 1_000_100)
"""No method is developed on these."""
MESHES = ((80, 24), (64, 32), (44, 44))
"""A draw's own mesh is one of these."""

_CELL = 4
"""Supports, loads and holes lie on a lattice of so many elements."""
_FAR = 3 * _CELL
"""The least way from a load to a support, and between two feet."""
_NARROWEST = 4
"""The volume is that of a band at least so wide along the shortest way from the supports to every
load. Less would not make two members that the filter resolves."""
_WIDEST = 16
"""The greatest width of that band. More would make a lump."""
_DIRECTIONS = (*[(0, -1)] * 3, (1, 0), (-1, 0), (0.6, -0.8), (-0.6, -0.8), (0.8, 0.6), (-0.8, 0.6))
"""Those of a load. Down is three times as likely as each other one."""
_INWARD = {"left": (1, 0), "right": (-1, 0), "bottom": (0, 1), "top": (0, -1)}
"""The direction from each side into the domain."""
_SIDES = tuple(_INWARD)
"""The names of the sides."""
_ACROSS = {"left": "x", "right": "x", "bottom": "y", "top": "y"}
"""The axis that is perpendicular to each side."""


class Box(NamedTuple):
    """Between nodes of the draw's own mesh. It may be a line or a point."""

    left: int
    right: int
    bottom: int
    top: int

    @property
    def centre(self) -> "Box":
        x = (self.left + self.right) // 2
        y = (self.bottom + self.top) // 2
        return Box(x, x, y, y)

    @property
    def elements(self) -> int:
        """Those in it, or along it."""
        return max(self.right - self.left, 1) * max(self.top - self.bottom, 1)

    def gap(self, other: "Box") -> int:
        """The way from one to the other, along the axes."""
        across = max(self.left - other.right, other.left - self.right, 0)
        return across + max(self.bottom - other.top, other.bottom - self.top, 0)


class Dice:
    """Random choices. Every call moves the stream on, so their order is part of a draw."""

    def __init__(self, seed: str) -> None:
        self._random = random.Random(seed).random

    def pick(self, items: Sequence[Item]) -> Item:
        return items[int(self._random() * len(items))]

    def cells(self, least: int, most: int) -> int:
        """A length or place on the lattice, in elements. `least` is on the lattice."""
        return self.pick(range(least, most + 1, _CELL))


@dataclass
class Sketch:
    """A structure in the making.

    Attributes:
        regions: Under each key of a suite file, the boxes with their other keys.
        held: The supports or sinks at which a load can end.
        served: The loads, ports and hot spots that material must reach.
    """

    dice: Dice
    width: int
    height: int
    cases: int
    regions: dict[str, list[tuple[Box, Table]]] = field(default_factory=dict)
    held: list[Box] = field(default_factory=list)
    served: list[Box] = field(default_factory=list)

    def add(self, key: str, box: Box, **keys: Any) -> Box:
        self.regions.setdefault(key, []).append((box, keys))
        return box

    def boxes(self, *keys: str) -> list[Box]:
        return [box for key in keys for box, _ in self.regions.get(key, [])]

    def length(self, side: str) -> int:
        return self.height if _ACROSS[side] == "x" else self.width

    def along(self, side: str, length: int) -> Box:
        """A stretch of this side. Half of them are at a corner."""
        room = self.length(side) - length
        first = self.dice.pick([0, room, *[self.dice.cells(0, room)] * 2])
        at = {"right": self.width, "top": self.height}.get(side, 0)
        ends = (first, first + length)
        return Box(at, at, *ends) if _ACROSS[side] == "x" else Box(*ends, at, at)

    def anywhere(self, width: int = 0, height: int = 0) -> Box:
        x = self.dice.cells(0, self.width - width)
        y = self.dice.cells(0, self.height - height)
        return Box(x, x + width, y, y + height)

    def is_free(self, box: Box, distance: int) -> bool:
        """Whether its centre is so far from what holds, and on no support or earlier load."""
        others = self.boxes("supports") + self.served
        near = any(box.centre.gap(each) < distance for each in self.held)
        return not near and all(box.centre.gap(each) >= _CELL for each in others)


def draw(seed: int, kind: DrawKind, mesh: tuple[int, int] | None = None) -> Table:
    """The structure of this seed, on its own mesh or stretched over another. `limit.py` has the
    limit of the kind `stress`."""
    sketch, percent = _sketch(seed, kind)
    own = sketch.width, sketch.height
    tables = {
        key: [_region(box, keys, mesh or own, own) for box, keys in regions]
        for key, regions in sketch.regions.items()
    }
    volume = {} if kind == "stress" else {"volume": percent / 100}
    name, _ = _KINDS[kind]
    return {"name": name, "mesh": list(mesh or own)} | volume | tables


@lru_cache(maxsize=256)
def _sketch(seed: int, kind: DrawKind) -> tuple[Sketch, int]:
    """The mesh, volume and load cases come first. The rest is drawn until it suits them."""
    dice = Dice(f"{kind} {seed}")
    _, furnish = _KINDS[kind]
    width, height = dice.pick(MESHES)
    percent = dice.pick(range(10, 51, 5))
    several = 3 if width == height else 2  # each count compiles on each mesh
    cases = dice.pick([1, several, several] if kind == "stress" else [1, 1, 1, several])
    while True:
        sketch = Sketch(dice, width, height, cases)
        if not furnish(sketch):
            continue
        if kind == "stress":
            return sketch, percent
        _add_solid(sketch)
        _add_holes(sketch)
        if _is_worth_solving(sketch, percent):
            return sketch, percent


def _compliance(sketch: Sketch) -> bool:
    _add_supports(sketch)
    return all(_add_loads(sketch, case) for case in range(1, sketch.cases + 1))


def _heat(sketch: Sketch) -> bool:
    dice = sketch.dice
    for _ in range(dice.pick([1, 1, 2, 3])):
        sketch.held.append(sketch.add("sinks", sketch.along(dice.pick(_SIDES), dice.cells(4, 12))))
    for case in range(1, sketch.cases + 1):
        count, side = dice.pick([(0, 0), (2, 8), (4, 4), (16, 0)])
        if not count or dice.pick([True, False]):
            sketch.add("sources", Box(0, sketch.width, 0, sketch.height), heat=1, case=case)
        for _ in range(count):
            box = sketch.anywhere(side, side)
            if sketch.is_free(box, _FAR):
                sketch.served.append(sketch.add("sources", box, heat=1 / count, case=case))
    return len({keys["case"] for _, keys in sketch.regions.get("sources", [])}) == sketch.cases


def _mechanism(sketch: Sketch) -> bool:
    dice = sketch.dice
    _add_supports(sketch)
    side = dice.pick(_SIDES)
    pushed = sketch.along(side, 0)
    moved = sketch.along(dice.pick(_SIDES), 0)
    ports = (
        ("loads", "force", pushed, _INWARD[side], 0.1),
        ("outputs", "direction", moved, _INWARD[dice.pick(_SIDES)], dice.pick([0.02, 0.05, 0.1])),
    )
    if not (sketch.is_free(pushed, _FAR) and sketch.is_free(moved, _FAR)):
        return False
    for key, word, box, direction, stiffness in ports:
        sketch.served.append(sketch.add(key, box, **{word: list(direction)}))
        sketch.add("springs", box, stiffness=[stiffness * abs(each) for each in direction])
    return pushed.gap(moved) >= 2 * _FAR


def _stress(sketch: Sketch) -> bool:
    """A wall or two feet, a short spread load in each case, and a notch whose corner is in their
    way. Nothing acts on a point, where stress has no bound."""
    dice = sketch.dice
    side = sketch.dice.pick(_SIDES)
    for length in dice.pick([[dice.cells(16, sketch.length(side))], [_FAR, _FAR]]):
        sketch.held.append(sketch.add("supports", sketch.along(side, length), fix="xy"))
    for case in range(1, sketch.cases + 1):
        box = sketch.along(dice.pick(_SIDES), 8)
        if not sketch.is_free(box, 2 * _FAR):
            return False
        sketch.served.append(
            sketch.add("loads", box, force=list(dice.pick(_DIRECTIONS)), case=case)
        )
    notch = sketch.anywhere(*(dice.cells(8, 3 * n // 5) for n in (sketch.width, sketch.height)))
    sketch.add("void", notch)
    others = sketch.held + sketch.served
    across = [box.centre.left for box in others]
    up = [box.centre.bottom for box in others]
    between = notch.gap(Box(min(across), max(across), min(up), max(up))) == 0
    at_edge = 0 in notch or notch.right == sketch.width or notch.top == sketch.height
    apart = all(one.gap(other) >= 2 * _CELL for one, other in combinations([notch, *others], 2))
    return between and at_edge and apart


_KINDS = {
    "compliance": ("compliance", _compliance),
    "heat": ("conduction", _heat),
    "mechanism": ("mechanism", _mechanism),
    "stress": ("stress", _stress),
}
"""For each kind, its problem's name in a suite, and what furnishes a sketch or else says False."""


def _add_supports(sketch: Sketch) -> None:
    """A wall, a plane of symmetry with a foot, or two feet. None of them allows a rigid motion."""
    dice = sketch.dice
    side = sketch.dice.pick(_SIDES)

    def hold(side: str, length: int, fix: str = "xy") -> None:
        sketch.held.append(sketch.add("supports", sketch.along(side, length), fix=fix))

    layout = dice.pick(["wall", "symmetry", "feet"])
    if layout == "wall":
        hold(side, dice.cells(_FAR, sketch.length(side)))
    elif layout == "symmetry":
        sketch.add("supports", sketch.along(side, sketch.length(side)), fix=_ACROSS[side])
        roller = "xy".replace(_ACROSS[side], "")
        other = dice.pick([each for each in _SIDES if each != side])
        hold(other, dice.cells(0, 8), dice.pick([roller, "xy"]))
    else:
        hold(side, dice.cells(0, 8))
        other, fix = dice.pick([(side, _ACROSS[side]), (dice.pick(_SIDES), "xy")])
        hold(other, dice.cells(0, 8), fix)


def _add_loads(sketch: Sketch, case: int) -> bool:
    """A few point loads, a spread one or many small ones. Returns whether any found a place."""
    dice = sketch.dice
    before = len(sketch.served)
    style = dice.pick(["points", "points", "spread", "spread", "many"])
    side = dice.pick(_SIDES)
    count = {"points": dice.pick([1, 1, 2, 3]), "spread": 1, "many": dice.pick(range(8, 21))}[style]
    direction = dice.pick(_DIRECTIONS)
    for _ in range(count):
        if style == "spread":
            box = sketch.along(side, dice.cells(8, sketch.length(side)))
            direction = dice.pick([_INWARD[side], direction])
        elif style == "points":
            box = dice.pick([*[sketch.along(dice.pick(_SIDES), 0)] * 3, sketch.anywhere()])
            direction = dice.pick(_DIRECTIONS)
        else:
            box = sketch.anywhere()
        if sketch.is_free(box, _CELL if style == "many" else _FAR):
            force = [each / count for each in direction]
            sketch.served.append(sketch.add("loads", box, force=force, case=case))
    return len(sketch.served) > before


def _add_solid(sketch: Sketch) -> None:
    """One structure in four has a boss or a plate around one of its loads."""
    if not sketch.served:
        return
    reach = sketch.dice.pick([0] * 6 + [2, 3])
    if not reach:
        return
    load = sketch.dice.pick(sketch.served)
    around = Box(
        left=max(load.left - reach, 0),
        right=min(load.right + reach, sketch.width),
        bottom=max(load.bottom - reach, 0),
        top=min(load.top + reach, sketch.height),
    )
    sketch.add("solid", around)


def _add_holes(sketch: Sketch) -> None:
    """Round holes, windows and notches. They keep clear of all else, and so cut nothing off."""
    dice = sketch.dice
    wanted = dice.pick([0, 0, 1, 1, 2, 3])
    for _ in range(4 * wanted):
        width, height = (dice.cells(8, 2 * side // 3) for side in (sketch.width, sketch.height))
        circle = dice.pick([True, False])
        if circle:
            width = height = min(width, height)
        box = sketch.anywhere(width, height)
        inside = 0 < box.left < sketch.width - width and 0 < box.bottom < sketch.height - height
        others = sketch.boxes("supports", "sinks", "solid", "void") + sketch.served
        if len(sketch.boxes("void")) < wanted and all(box.gap(each) > _CELL for each in others):
            sketch.add("void", box, **({"circle": True} if circle and inside else {}))


def _is_worth_solving(sketch: Sketch, percent: int) -> bool:
    """Whether the feet stand apart, and the volume suits the way to the loads."""
    first, *others = sketch.held
    if any(first.gap(each) < _FAR for each in others):
        return False
    reached = list(sketch.held)
    waiting = list(sketch.served)
    path = 0
    while waiting:
        gap, box = min((min(map(box.gap, reached)), box) for box in waiting)
        path += gap + max(box.right - box.left, box.top - box.bottom)
        waiting.remove(box)
        reached.append(box)
    solid, void = (sum(box.elements for box in sketch.boxes(key)) for key in ("solid", "void"))
    material = percent * (sketch.width * sketch.height - void) // 100 - solid
    return not sketch.served or _NARROWEST * path <= material <= _WIDEST * path


def _region(box: Box, keys: Table, mesh: tuple[int, int], own: tuple[int, int]) -> Table:
    """The table of a box on the nodes of `mesh` that are nearest to it."""
    x, y = (
        [(2 * end * count + whole) // (2 * whole) for end in ends]
        for ends, count, whole in zip((box[:2], box[2:]), mesh, own, strict=True)
    )
    if "circle" in keys:
        radius = min(x[1] - x[0], y[1] - y[0]) / 2
        return {"circle": {"centre": [sum(x) / 2, sum(y) / 2], "radius": radius}}
    return {"x": x, "y": y} | deepcopy(keys)
