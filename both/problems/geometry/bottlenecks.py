"""The loads and supports of a structure as bottlenecks: no design lowers the stress in them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from both.problem import ProblemSpec
from both.problems.geometry.elastic import Geometry
from both.problems.geometry.regions import AXES
from both.topopt import Structure
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.equations.material import Material
from both.topopt.mechanics.equilibrium import Collapse, Contact
from both.topopt.mechanics.limits import TOLERANCE, rounded_up

_ALONE = 0.99
"""A support that takes this share of the forces' work needs no other to be widened with it."""
_HALVINGS = 24
"""The steps of the bisection for the width that is needed."""


@dataclass(frozen=True)
class Bottleneck:
    """One load, loads that touch, or all the supports, in one load case.

    Attributes:
        noun: "load" or "support".
        members: By its key, the nodes and directions in which each of them acts.
        forces: The nodal forces that must pass through it.
        optional: The weight of the material that a design may leave out, if there is gravity.
    """

    noun: str
    members: dict[str, np.ndarray]
    contact: Contact
    forces: np.ndarray
    optional: np.ndarray | None = None

    @property
    def stress(self) -> float:
        """No design has a lower peak of von Mises stress."""
        return self._collapse.stress

    @cached_property
    def shares(self) -> dict[str, float]:
        """How much of the forces' work each member takes."""
        return {
            key: float(np.sum(self._collapse.work * acts[*self.contact.nodes.T]))
            for key, acts in self.members.items()
        }

    @property
    def key(self) -> str:
        """That of the member which takes the most."""
        return max(self.shares, key=self.shares.__getitem__)

    def nominal_stress(self, scale: float = 1.0) -> float:
        """Force over area, were it so many times as wide. A real design can come near that."""
        contact = self.contact.unconfined().widened(scale)
        return contact.collapse(self.forces, self.optional).stress

    def widening(self, limit: float) -> float:
        """The factor on its width that brings the nominal stress down to `limit`."""
        narrow = 1.0
        wide = 2 * self.nominal_stress() / limit
        for _ in range(_HALVINGS):
            middle = math.sqrt(narrow * wide)
            if self.nominal_stress(middle) > limit:
                narrow = middle
            else:
                wide = middle
        return wide

    @cached_property
    def _collapse(self) -> Collapse:
        return self.contact.collapse(self.forces, self.optional)


def least_peak_stress(spec: ProblemSpec, assessment: ElasticAssessment) -> float:
    """The peak of von Mises stress that the loads and supports force on every design."""
    return max((each.stress for each in _bottlenecks(spec, assessment)), default=0.0)


def overloads(spec: ProblemSpec, assessment: ElasticAssessment) -> list[str]:
    """A sentence on each load or support at which no design can meet the limit on stress."""
    limits = [limit.value for limit in assessment.limits if limit.quantity == "peak stress"]
    if not limits:
        return []
    (limit,) = limits
    worst: dict[str, Bottleneck] = {}
    for each in sorted(_bottlenecks(spec, assessment), key=lambda each: -each.stress):
        if each.stress > (1 + TOLERANCE) * limit:
            worst.setdefault(each.key, each)
    return [_overload(each, limit, assessment) for each in worst.values()]


def _overload(bottleneck: Bottleneck, limit: float, assessment: ElasticAssessment) -> str:
    structure = assessment.structure
    key = bottleneck.key
    nodes = np.argwhere(bottleneck.members[key].any(axis=-1))
    extent = np.ptp(nodes, axis=0)
    along = np.sort(np.argsort(extent)[1:])  # all axes but its normal
    elements = extent[along].clip(min=1)
    needed = bottleneck.widening(limit) * elements
    present = " by ".join(f"{structure.spacing * count:.6g}" for count in elements)
    wanted = " by ".join(rounded_up(structure.spacing * count) for count in needed)
    whole = " by ".join(str(math.ceil(count - TOLERANCE)) for count in needed)
    verb = "spread the load" if bottleneck.noun == "load" else "widen the support"
    advice = f"{verb} from {present} to at least {wanted}, which takes {whole} elements"
    if (needed > np.take(structure.shape, along)).any():
        advice += " and a larger domain"
    if bottleneck.shares[key] < _ALONE:
        advice += f", and the {bottleneck.noun}s that act with it in proportion"
    if structure.grid.axes == 2 and structure.weight is None:
        thickness = assessment.physics.material.thickness * bottleneck.nominal_stress() / limit
        advice += f"; or make the part at least {rounded_up(thickness)} thick"
    return (
        f"no design can meet the stress limit of {limit:g}, as equilibrium alone puts a stress of "
        f"at least {bottleneck.stress:.4g} at {key}; {advice}"
    )


def _bottlenecks(spec: ProblemSpec, assessment: ElasticAssessment) -> Iterator[Bottleneck]:
    """There are none where a spring may take the forces past the part."""
    structure = assessment.structure
    if isinstance(spec, Geometry) and structure.springs is None:
        yield from _at_loads(spec, structure, assessment.physics.material)
        yield from _at_supports(spec, structure, assessment.physics.material)


def _at_loads(spec: Geometry, structure: Structure, material: Material) -> Iterator[Bottleneck]:
    if not spec.loads:
        return
    grid = structure.grid
    cases = spec.cases("loads", spec.loads)
    for case, total in enumerate(structure.loads):
        forces = {}
        acting = {}
        for index in np.flatnonzero(np.equal(cases, case)):
            load = spec.loads[index]
            shares = load.shares(grid, structure.domain)
            forces[f"loads[{index}]"] = spec.nodal_forces(load, shares) * ~structure.fixed
            # The end of a taper has no force, but its face has.
            nodes = (shares > 0) | load.nodes(grid) if load.taper else shares > 0
            acting[f"loads[{index}]"] = np.broadcast_to(nodes[..., None], total.shape)

        # A load counts by itself, unless another one on the same nodes relieves it.
        groups = [[key] for key, own in forces.items() if not _relieved(own, total)]
        patches, _ = ndimage.label(np.any([each[..., 0] for each in acting.values()], axis=0))
        touching: dict[int, list[str]] = {}
        for key, acts in acting.items():
            touching.setdefault(patches[acts[..., 0]].min(), []).append(key)
        groups += [keys for keys in touching.values() if len(keys) > 1]

        for keys in groups:
            members = {key: acting[key] for key in keys}
            passes = np.any(list(members.values()), axis=0)
            body = ~grid.elements_of(~passes[..., 0])
            if (grid.nodes_of(body) & structure.fixed.any(axis=-1)).any():
                continue  # a load over an area may pass straight into the support that it touches
            contact = Contact.of(structure, material, passes, held=False)
            yield Bottleneck("load", members, contact, np.sum([forces[k] for k in keys], axis=0))


def _relieved(own: np.ndarray, total: np.ndarray) -> bool:
    """Whether the other forces in `total` oppose one's `own` at any node."""
    return bool((np.sum(own * total, axis=-1) < (1 - TOLERANCE) * np.sum(own**2, axis=-1)).any())


def _at_supports(spec: Geometry, structure: Structure, material: Material) -> Iterator[Bottleneck]:
    grid = structure.grid
    members = {}
    for index, support in enumerate(spec.supports):
        directions = [axis in support.fix for axis in AXES[: grid.axes]]
        members[f"supports[{index}]"] = (
            support.nodes(grid)[..., None] & directions & structure.fixed
        )
    contact = Contact.of(structure, material, structure.fixed, held=True)
    certain = structure.loads_on(structure.solid) * ~structure.fixed
    optional = None
    if structure.weight is not None:
        optional = (structure.loads_on(structure.domain) * ~structure.fixed - certain)[0]
    for forces in certain:
        yield Bottleneck("support", members, contact, forces, optional)
