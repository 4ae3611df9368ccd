"""The space that a design may fill, as a suite file describes it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

from both.problems.geometry.mask import read_mask
from both.problems.geometry.pads import ring_of
from both.problems.geometry.regions import AXES, Axes, Region, in_elements, shown
from both.problems.geometry.stl_domain import Placed, is_stl, placed
from both.problems.mesh import Mesh
from both.settings.hints import DECIMAL_POINT
from both.settings.options import Options, warn
from both.topopt import Kind, Structure
from both.topopt.density.filters import with_mirror_images
from both.topopt.mesh.grid import Grid

MOST_ELEMENTS_IN_ALL_CASES = 10_000_000
"""The limit on the number of elements times that of load cases."""
Length = Annotated[float, Field(ge=1e-12, le=1e12)]
"""A length in the file's unit."""


@contextmanager
def item(key: str, index: int) -> Iterator[None]:
    """Begin the message of a `ValueError` with the table that it is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{key}[{index}]{error}") from None


class Domain(Options):
    """A mesh, less its void and with its solid regions."""

    mesh: Mesh
    """Elements along each axis."""
    size: tuple[Length, ...] | None = None
    """The lengths of its sides. With it, coordinates are lengths; without, they count nodes."""
    thickness: Length = 1.0
    """That of the plate."""
    solid: tuple[Region, ...] = ()
    """Elements that stay solid: { x = [0, 96], y = [30, 32] }."""
    void: tuple[Region, ...] = ()
    """Elements that stay empty, even inside a solid region."""
    mask: Path | None = None
    """A PNG or JPEG with the mesh's proportions, whose light parts are void. In 3D, an STL too."""
    mask_scale: Length | None = None
    """The length of an STL's unit. With this key or the next, it is not fitted to the mesh."""
    mask_origin: tuple[float, float, float] | None = None
    """The point of an STL, in its own coordinates, that is put at the origin."""
    symmetry: Annotated[Literal["x", "y", "xy", "z", "xz", "yz", "xyz"], Axes] | None = None
    """Mirror the design about the middle of these axes, with its solid and void regions."""
    min_width: Length | None = None
    """The least width of a member."""

    @property
    def mirror(self) -> tuple[int, ...]:
        if "z" in (self.symmetry or "") and len(self.mesh) == 2:
            raise ValueError('symmetry: the mesh has no z; write "x", "y" or "xy"')
        return tuple(map(AXES.index, self.symmetry or ""))

    @property
    def voids(self) -> tuple[Region, ...]:
        """`void`, and what a subclass adds to it."""
        return self.void

    @property
    def width(self) -> int:
        """`min_width` in whole elements."""
        width = max(math.ceil(in_elements(self.grid(), self.min_width or 0)), 1)
        if width > 1 and 2 * width > min(self.mesh):
            raise ValueError(
                f"min_width: {self.min_width:g} is over half the domain's shorter side, which "
                "leaves nothing to design; lower it"
            )
        return width

    def assembled(self, kinds: np.ndarray, fixed: np.ndarray, loads: np.ndarray) -> Structure:
        """The structure of these arrays, with this domain's spacing, symmetry and least width."""
        spacing = self.grid().spacing
        return Structure(
            kinds,
            fixed,
            loads,
            spacing,
            mirror=self.mirror,
            width=self.width,
            sized=bool(self.size),
        )

    def symmetric(self, marked: np.ndarray) -> np.ndarray:
        """The marked elements with their mirror images."""
        return with_mirror_images(marked, self.mirror) if self.mirror else marked

    def holes(self, kinds: np.ndarray) -> Iterator[tuple[str, Region, Region]]:
        """Each support or load that is on a hole, with its key and the region of that hole."""
        return iter(())

    def rings(self, kinds: np.ndarray) -> dict[str, np.ndarray]:
        """The elements that close around each hole that holds or loads the part, by its key."""
        grid = self.grid()
        found = {}
        for key, region, void in self.holes(kinds):
            hole = void.elements(grid) & (kinds == Kind.VOID)
            found[key] = ring_of(kinds, grid, hole, region, self.width)
        return found

    def finer(self, factor: int) -> Self:
        """On a mesh so many times as fine, which follows the voids more closely."""
        grid = self.grid()
        faces = {
            (axis, end) for void in self.voids for axis in AXES for end in getattr(void, axis) or ()
        }
        regions = {
            key: tuple(region.snapped(grid, faces) for region in value)
            for key, value in (dict(self) | {"void": self.voids}).items()
            if isinstance(value, tuple) and value and isinstance(value[0], Region)
        }
        mesh = tuple(factor * count for count in self.mesh)
        # The reliefs are among the voids now, and widths belong to the mesh that is designed on.
        done = {"min_width": None, "round_corners": False}
        return self.model_copy(
            update=regions | done | {"mesh": mesh, "size": self.size or self.mesh}
        )

    def grid(self) -> Grid:
        if self.size is None:
            return Grid(self.mesh)
        if len(self.size) != len(self.mesh):
            raise ValueError(f"size: give {len(self.mesh)} lengths, as `mesh` has. {DECIMAL_POINT}")
        spacing = self.size[0] / self.mesh[0]
        counts = np.divide(self.size, spacing)
        if not np.allclose(counts, self.mesh, rtol=1e-6):
            fitting = counts.round().clip(min=1)
            raise ValueError(
                f"size: elements must have equal sides, so {shown(self.size)} needs the "
                f"proportions of the mesh; write mesh = {shown(fitting)} and "
                f"size = {shown(fitting * spacing)}"
            )
        return Grid(self.mesh, spacing, self.mirror)

    def require_on_mesh(self, *keys: str) -> None:
        grid = self.grid()
        for key in (*keys, "solid", "void"):
            for index, region in enumerate(getattr(self, key)):
                with item(key, index):
                    region.require_on(grid, whole=self.size is None)

    def cases(self, key: str, loads: Sequence[Any]) -> list[int]:
        """The index of each load's case, in order of appearance."""
        if not loads:
            raise ValueError(f"{key}: there is no {key[:-1]}; give at least one")
        seen: dict[str, int] = {}
        cases = [seen.setdefault(str(load.case).casefold(), len(seen)) for load in loads]
        if len(seen) * np.prod(self.mesh) > MOST_ELEMENTS_IN_ALL_CASES:
            raise ValueError(
                f"{key}: {len(seen)} load cases on this mesh are over the limit of "
                f"{MOST_ELEMENTS_IN_ALL_CASES:,} elements times cases"
            )
        return cases

    def kinds(self) -> np.ndarray:
        """The `Kind` of each element, before any pad is added."""
        grid = self.grid()
        kinds = np.full(self.mesh, Kind.DESIGN, np.int8)
        for key, regions, kind in (
            ("solid", self.solid, Kind.SOLID),
            ("void", self.voids, Kind.VOID),
        ):
            for index, region in enumerate(regions):
                elements = region.elements(grid)
                if not elements.any():
                    shape = region.shapes[0] if region.shapes else "box"
                    raise ValueError(
                        f"{key}[{index}]: the {shape} holds no element; it "
                        f"must cover the centre of one, and they are {grid.spacing:g} wide, so "
                        "make it larger or the mesh finer"
                    )
                kinds[self.symmetric(elements)] = kind
        if self.mask:
            kinds[self.symmetric(~self._masked(self.mask))] = Kind.VOID
        for key in ("mask_scale", "mask_origin"):
            if getattr(self, key) and not (self.mask and is_stl(self.mask)):
                raise ValueError(f"{key}: it places an STL, and `mask` names none; remove it")
        for index, region in enumerate(self.solid):
            if (kinds[region.elements(grid)] == Kind.VOID).all():
                raise ValueError(f"solid[{index}]: all of it lies in the void")
        if not (kinds == Kind.DESIGN).any():
            raise ValueError(f"{'solid' if self.solid else 'void'}: no element is left to design")
        return kinds

    def stl(self) -> Placed | None:
        """The `mask` on this mesh, if that is an STL."""
        if not (self.mask and is_stl(self.mask)):
            return None
        return placed(self.mask, self.grid(), bool(self.size), self.mask_scale, self.mask_origin)

    def mask_hint(self) -> str:
        """The end of a message about something that lies in the void."""
        stl = self.stl()
        return f". {stl.where}" if stl else ""

    def _masked(self, file: Path) -> np.ndarray:
        if stl := self.stl():
            for doubt in stl.doubts:
                warn(f"mask: {doubt}")
            return stl.enclosed.inside
        dark = read_mask(file, (self.mesh[0], self.mesh[1]))
        return dark if len(self.mesh) == 2 else np.repeat(dark[..., None], self.mesh[2], axis=2)

    def spread(self, region: Region, domain: np.ndarray, noun: str) -> np.ndarray:
        """The `shares` of a region, all of which must fall on the domain."""
        grid = self.grid()
        shares = region.shares(grid, domain)
        lost = np.argwhere((shares > 0) & ~grid.nodes_of(domain))
        if len(lost):
            if self.size:
                place = f"at {shown(lost[0] * grid.spacing)}"
            else:
                place = f"at node {tuple(lost[0].tolist())}"
            raise ValueError(f": the {noun} acts on void, {place}{self.mask_hint()}")
        return shares
