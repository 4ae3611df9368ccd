"""A structure as a suite file describes it, and the reasons to refuse one."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.problems.boxes import Box, Load, Support
from benchmarks.problems.mask import read_mask
from benchmarks.problems.mesh import Mesh
from benchmarks.problems.pads import padded
from both.options import Options
from both.topopt import Kind, Structure
from both.topopt.grid import Grid

MOST_ELEMENTS_IN_ALL_CASES = 10_000_000


class Geometry(Options):
    """A mesh with supports and loads, less its void and with its solid regions."""

    mesh: Mesh
    """Elements in x and y."""
    supports: tuple[Support, ...]
    """Nodes that are held: { x = [0, 0], y = [0, 32], fix = "xy" }."""
    loads: tuple[Load, ...]
    """Total forces on nodes: { x = [96, 96], y = [16, 16], force = [0, -1] }."""
    solid: tuple[Box, ...] = ()
    """Elements that stay solid: { x = [0, 96], y = [30, 32] }."""
    void: tuple[Box, ...] = ()
    """Elements that stay empty, even inside a solid box."""
    mask: Path | None = None
    """A PNG or JPEG with the mesh's proportions. Whatever is light or transparent in it is void."""

    def structure(self) -> Structure:
        """The arrays, or `ValueError` if they would not make a problem that can be solved."""
        for key in ("supports", "loads", "solid", "void"):
            for index, box in enumerate(getattr(self, key)):
                box.require_on(self.mesh, _item(key, index))
        cases = self._cases()
        kinds = self._kinds()
        domain = kinds != Kind.VOID
        nodes = Grid(self.mesh).nodes_of(domain)
        fixed = self._fixed(nodes)
        loads = self._loads(cases, nodes, fixed)
        self._require_held(domain, fixed)
        return Structure(padded(kinds, self.loads, self.most_solid()), fixed, loads)

    def most_solid(self) -> float:
        """The share of the domain that the solid regions must stay under."""
        return 1.0

    def _cases(self) -> list[int]:
        """The index of each load's case, in order of appearance."""
        if not self.loads:
            raise ValueError("loads: there is no load; give at least one")
        seen: dict[str, int] = {}
        cases = [seen.setdefault(str(load.case).casefold(), len(seen)) for load in self.loads]
        if len(seen) * self.mesh[0] * self.mesh[1] > MOST_ELEMENTS_IN_ALL_CASES:
            raise ValueError(
                f"loads: {len(seen)} load cases on this mesh are over the limit of "
                f"{MOST_ELEMENTS_IN_ALL_CASES:,} elements times cases"
            )
        return cases

    def _kinds(self) -> np.ndarray:
        kinds = np.full(self.mesh, Kind.DESIGN, np.int8)
        for key, kind in (("solid", Kind.SOLID), ("void", Kind.VOID)):
            for index, box in enumerate(getattr(self, key)):
                if not kinds[box.elements].size:
                    raise ValueError(
                        f"{_item(key, index)}: the box holds no element; its ends are nodes, "
                        "so one element is x = [0, 1], y = [0, 1]"
                    )
                kinds[box.elements] = kind
        if self.mask:
            kinds[~read_mask(self.mask, self.mesh)] = Kind.VOID
        for index, box in enumerate(self.solid):
            if (kinds[box.elements] == Kind.VOID).all():
                raise ValueError(f"{_item('solid', index)}: the whole box lies in the void")
        if not (kinds == Kind.DESIGN).any():
            raise ValueError(f"{'solid' if self.solid else 'void'}: no element is left to design")
        return kinds

    def _fixed(self, nodes: np.ndarray) -> np.ndarray:
        if not self.supports:
            raise ValueError("supports: there is none, which allows rigid motion")
        fixed = np.zeros((*nodes.shape, 2), bool)
        for index, support in enumerate(self.supports):
            if not nodes[support.nodes].any():
                raise ValueError(f"{_item('supports', index)}: all its nodes lie in the void")
            fixed[support.nodes] |= [axis in support.fix for axis in "xy"]
        return fixed & nodes[..., None]

    def _loads(self, cases: list[int], nodes: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        loads = np.zeros((max(cases) + 1, *fixed.shape))
        largest = np.zeros(len(loads))
        for index, (load, case) in enumerate(zip(self.loads, cases, strict=True)):
            key, reached = _item("loads", index), nodes[load.nodes]
            if not reached.all():
                x, y = np.argwhere(~reached)[0] + (load.x[0], load.y[0])
                raise ValueError(f"{key}: the load acts on void, at node ({x}, {y})")
            share = load.shares[..., None] * load.force * ~fixed[load.nodes]
            if not share.any():
                raise ValueError(f"{key}: the load acts only on nodes fixed in its direction")
            loads[case][load.nodes] += share
            largest[case] = max(largest[case], np.abs(share).max())
        for empty in np.flatnonzero(np.abs(loads).max(axis=(1, 2, 3)) < 1e-12 * largest):
            name = self.loads[cases.index(int(empty))].case
            raise ValueError(f"loads: those of case {name} cancel, which leaves no load")
        return loads

    def _require_held(self, domain: np.ndarray, fixed: np.ndarray) -> None:
        """Every loaded node must belong to a part of the domain that cannot move as a whole."""
        places = np.argwhere(fixed)
        if motion := _rigid_motion(places):
            raise ValueError(f"supports: they allow rigid motion: the structure can {motion}")
        parts = ndimage.label(domain)[0]
        at_nodes = Grid(self.mesh).around_nodes(parts)
        touched = at_nodes[:, places[:, 0], places[:, 1]]
        held = np.zeros(parts.max() + 1, bool)
        for part in np.unique(touched[touched > 0]):
            held[part] = not _rigid_motion(places[(touched == part).any(axis=0)])
        carried = held[at_nodes].any(axis=0)
        for index, load in enumerate(self.loads):
            if not carried[load.nodes].all():
                raise ValueError(
                    f"{_item('loads', index)}: void cuts this load off from the supports that "
                    "would keep its part of the domain from rigid motion"
                )


def _rigid_motion(places: np.ndarray) -> str | None:
    """A motion that is left free by the fixed unknowns in the rows `(x, y, direction)`."""
    heights, offsets = places[places[:, 2] == 0, 1], places[places[:, 2] == 1, 0]
    if not heights.size or not offsets.size:
        return f"slide in {'y' if heights.size else 'x'}"
    if not np.ptp(heights) and not np.ptp(offsets):
        return f"turn about node ({offsets[0]}, {heights[0]})"
    return None


def _item(key: str, index: int) -> str:
    return f"{key}[{index}]"
