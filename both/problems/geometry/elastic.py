"""An elastic structure as a suite file describes it, and the reasons to refuse one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, ValidationInfo, field_validator
from scipy import ndimage

from both.optimizers.optimality_criteria import UNDER_GRAVITY
from both.problems.geometry.conditions import Elastic, Load, Support
from both.problems.geometry.domain import Domain, item
from both.problems.geometry.pads import hole_at, pad_of, padded
from both.problems.geometry.regions import AXES, Region
from both.settings.hints import DECIMAL_POINT
from both.settings.options import warn
from both.topopt import Kind, Structure
from both.topopt.equations.material import Material
from both.topopt.mesh.bodies import rigid_motions


class _Assumed(str):
    """A value that the file left out."""


CLAMPED = _Assumed("xyz")
"""The `fix` of a support in three dimensions that gives none."""
_DWARFS = 1000
"""A weight of so many times the loads suggests a density in the wrong unit."""
_CRUSHING_STRAIN = 0.01
"""So does this strain in a column of the domain's length, under its own weight."""


class Geometry(Domain):
    """A domain with its material, supports and loads."""

    pads_points: ClassVar[bool] = False
    """Whether a load on one node gets a pad too."""

    supports: tuple[Support, ...]
    """Nodes that are held: { x = 0, y = [0, 32], fix = "xy" }."""
    loads: tuple[Load, ...] = ()
    """Total forces and moments on nodes: { x = 96, y = 16, force = [0, -1] }."""
    material: Elastic = Elastic()
    """{ young = 70000, poisson = 0.3 }, in the units of the forces and lengths."""
    gravity: Annotated[tuple[float, ...], Field(min_length=2, max_length=3)] | None = None
    """An acceleration, such as [0, -9.81]. Times density and volume, it is the part's weight."""

    @field_validator("supports")
    @classmethod
    def _clamped(cls, supports: tuple[Support, ...], info: ValidationInfo) -> tuple[Support, ...]:
        """In 3D the default holds z too. It stays "xy" in the class, as runs are named by that."""
        if len(info.data.get("mesh", ())) < 3:
            return supports
        return tuple(
            each if "fix" in each.model_fields_set else each.model_copy(update={"fix": CLAMPED})
            for each in supports
        )

    def structure(self) -> Structure:
        """The arrays, or `ValueError` if they would not make a problem that can be solved."""
        self.require_on_mesh("supports", "loads")
        weight = self.weight_of_element()
        kinds = self.kinds()
        grid = self.grid()
        cases = self.cases("loads", self.loads) if self.loads or weight is None else []
        domain = kinds != Kind.VOID
        fixed = self._fixed(grid.nodes_of(domain))
        loads = self._loads(cases, domain, fixed)
        self._require_held(domain, self.held(domain, fixed))
        if weight is not None:
            self._doubt_weight(np.linalg.norm(weight) * domain.sum(), np.abs(loads).sum())
        spread = {f"loads[{i}]": load for i, load in enumerate(self.loads) if load.pad}
        rings = {key: self.symmetric(ring) for key, ring in self.rings(kinds).items()}
        kinds = padded(self.padded(kinds, spread), rings, self.most_solid())
        return replace(self.assembled(kinds, fixed, loads), weight=weight)

    def weight_of_element(self) -> np.ndarray | None:
        if not (self.gravity and any(self.gravity)):
            return None
        if len(self.gravity) != len(self.mesh):
            raise ValueError(f"gravity: give {len(self.mesh)} numbers, one for each axis")
        if not self.material.density:
            raise ValueError("gravity: the part has no mass; give `material` a `density`")
        side = self.grid().spacing
        volume = side**2 * (self.thickness if len(self.mesh) == 2 else side)
        return self.material.density * volume * np.array(self.gravity)

    def _doubt_weight(self, weight: float, load: float) -> None:
        """Warn if it misleads the optimizer, dwarfs the loads, or strains a column by over 1%."""
        if getattr(self, "optimizer", None) == "oc":
            warn(f"optimizer: {UNDER_GRAVITY}; remove the key, for Adam")
        heaviness = np.linalg.norm(self.gravity or 0) * (self.material.density or 0)
        strain = heaviness * max(self.size or self.mesh) / self.material.young
        crushed = strain > _CRUSHING_STRAIN and self.elastic().real
        if 0 < _DWARFS * load < weight or crushed:
            warn(
                f"gravity: the full domain weighs {weight:.3g}, which dwarfs its loads or crushes "
                "it. Check `density`: with mm and N it is in kg/mm³, so steel has 7.85e-6"
            )

    def holes(self, kinds: np.ndarray) -> Iterator[tuple[str, Region, Region]]:
        for key in ("supports", "loads"):
            for index, region in enumerate(getattr(self, key)):
                if not region.pad:
                    continue
                void = hole_at(kinds, self.grid(), region, self.void)
                if void:
                    yield f"{key}[{index}]", region, void

    def padded(self, kinds: np.ndarray, regions: Mapping[str, Region]) -> np.ndarray:
        """`kinds` with a solid pad under each of the `regions`, which are given by their keys."""
        grid = self.grid()
        points = self.pads_points or self.width > 1
        pads = {key: pad_of(kinds, grid, each, self.width, points) for key, each in regions.items()}
        return padded(kinds, {k: self.symmetric(pad) for k, pad in pads.items()}, self.most_solid())

    def elastic(self) -> Material:
        return Material(self.material.young, self.material.poisson, self.thickness)

    def most_solid(self) -> float:
        """The share of the domain that the solid regions must stay under."""
        return 1.0

    def held(self, domain: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        """The unknowns that resist a rigid motion."""
        return fixed

    def vector(self, key: str, value: tuple[float, ...]) -> np.ndarray:
        if len(value) != len(self.mesh):
            raise ValueError(
                f".{key}: give {len(self.mesh)} numbers, one for each axis. {DECIMAL_POINT}"
            )
        return np.array(value)

    def nodal_forces(self, load: Load, shares: np.ndarray) -> np.ndarray:
        """Those of its force and its moment, where the nodes have these `shares` of it."""
        forces = shares[..., None] * np.array(load.force or (0,) * len(self.mesh))
        if load.moment:
            forces += load.turning(self.grid(), shares)
        return forces

    def _fixed(self, nodes: np.ndarray) -> np.ndarray:
        if not self.supports:
            raise ValueError("supports: there is none, which allows rigid motion")
        grid = self.grid()
        fixed = np.zeros((*nodes.shape, grid.axes), bool)
        for index, support in enumerate(self.supports):
            with item("supports", index):
                own = support.nodes(grid) & nodes
                if not own.any():
                    raise ValueError(f": all its nodes lie in the void{self.mask_hint()}")
                if "z" in support.fix and grid.axes == 2:
                    raise ValueError('.fix: the mesh has no z; write "x", "y" or "xy"')
            fixed[own] |= [axis in support.fix for axis in AXES[: grid.axes]]
        return fixed

    def _loads(self, cases: list[int], domain: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        loads = np.zeros((max(cases, default=0) + 1, *fixed.shape))
        largest = np.zeros(len(loads))
        for index, (load, case) in enumerate(zip(self.loads, cases, strict=True)):
            with item("loads", index):
                if load.force:
                    self.vector("force", load.force)
                share = self.nodal_forces(load, self.spread(load, domain, "load")) * ~fixed
                if not share.any():
                    raise ValueError(": the load acts only on nodes fixed in its direction")
            loads[case] += share
            largest[case] = max(largest[case], np.abs(share).max())
        sizes = np.abs(loads).reshape(len(loads), -1).max(axis=1)
        for empty in np.flatnonzero(sizes < 1e-12 * largest):
            name = self.loads[cases.index(int(empty))].case
            raise ValueError(f"loads: those of case {name} cancel, which leaves no load")
        return loads

    def _require_held(self, domain: np.ndarray, fixed: np.ndarray) -> None:
        """Every loaded node must belong to a part of the domain that cannot move as a whole."""
        places = np.argwhere(fixed)
        grid = self.grid()
        motion = _rigid_motion(places, grid.spacing if self.size else None)
        if motion:
            raise ValueError(f"supports: they allow rigid motion: the structure can {motion}")
        parts = ndimage.label(domain)[0]
        at_nodes = grid.around_nodes(parts)
        touched = at_nodes[:, *places[:, :-1].T]
        held = np.zeros(parts.max() + 1, bool)
        for part in np.unique(touched[touched > 0]):
            held[part] = not _rigid_motion(places[(touched == part).any(axis=0)])
        carried = held[at_nodes].any(axis=0)
        if self.gravity and not held[parts[self.kinds() == Kind.SOLID]].all():
            raise ValueError(
                "solid: void cuts a solid region off from the supports, so it would fall"
            )
        for index, load in enumerate(self.loads):
            if not carried[load.shares(grid, domain) > 0].all():
                raise ValueError(
                    f"loads[{index}]: void cuts this load off from the supports that "
                    "would keep its part of the domain from rigid motion"
                )


def _rigid_motion(places: np.ndarray, spacing: float | None = None) -> str | None:
    """A motion that is left free by the fixed unknowns in the rows `(*node, direction)`."""
    nodes = places[:, :-1]
    directions = places[:, -1]
    for axis, name in enumerate(AXES[: nodes.shape[1]]):
        if axis not in directions:
            return f"slide in {name}"
    rows = rigid_motions(nodes - nodes[0], nodes.shape[1])[np.arange(len(nodes)), directions]
    if np.linalg.matrix_rank(rows) == rows.shape[1]:
        return None
    if nodes.shape[1] > 2:
        return "turn about a line through them"
    x = nodes[directions == 1][0, 0]
    y = nodes[directions == 0][0, 1]
    place = f"({x * spacing:g}, {y * spacing:g})" if spacing else f"node ({x}, {y})"
    return f"turn about {place}"
