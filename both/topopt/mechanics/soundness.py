"""Whether a thresholded design is a part that carries its loads, and if not, why and where."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from both.topopt.equations.base import work_by_case
from both.topopt.equations.elasticity import Analysis, Elasticity
from both.topopt.mechanics.hinges import severed
from both.topopt.mesh.bodies import Bodies, Unheld
from both.topopt.mesh.joints import corner_joints
from both.topopt.mesh.structure import Structure

HINGED = 1.1
"""A design rests on its corner joints if cutting them raises a compliance by more than this."""
WEAKENED = 2.0
"""The most that thresholding may multiply a load case's compliance by."""
_NAMED_PIECES = 3
"""The most pieces that a remark describes."""


class Inspection(NamedTuple):
    """The part without its specks, its analysis, what makes it unusable, and a lesser warning."""

    part: np.ndarray
    analysis: Any
    connected: bool
    fault: str
    remark: str = ""


def inspect(physics: Elasticity, material: np.ndarray, seen: Analysis | None = None) -> Inspection:
    """Inspect `material`, which was thresholded from a gray design whose analysis is `seen`."""
    structure = physics.structure
    analysis = physics.analyse(material)
    bodies = structure.bodies(material)
    joints = corner_joints(material)
    if unheld := bodies.unheld():
        return Inspection(material, analysis, False, why_unheld(structure, unheld, bodies))

    part = bodies.part(structure.solid)
    if (joints & physics.grid.nodes_of(part)).any():
        clusters = ndimage.label(material, np.ones((3,) * material.ndim))[0]
        hanging = np.isin(clusters, clusters[part])
        loads = structure.loads_on(part)
        if structure.weight is not None:  # a speck that floats would fall
            material = hanging
            analysis = physics.analyse(hanging)
        gain = work_by_case(loads, severed(physics, part)) / analysis.compliance
        if not gain.max() <= HINGED:
            stress = physics.grid.around_nodes(analysis.peak_stress[gain.argmax()]).max(axis=0)
            fault = (
                f"the load passes through a hinge at {structure.place(stress * joints)}, where "
                f"elements share only a corner: cut there, the part is {gain.max():.3g} times as "
                "compliant"
            )
            return Inspection(hanging, analysis, True, fault)
    if (part != material).any():
        analysis = physics.analyse(part)

    fault = ""
    loss = analysis.compliance / (seen or analysis).compliance
    if not loss.max() <= WEAKENED:
        case = f" of load case {loss.argmax() + 1}" if len(loss) > 1 else ""
        fault = (
            f"the design relies on gray material: thresholding makes the compliance{case} "
            f"{loss.max():.3g} times what the method saw, and strains it most at "
            f"{structure.place(analysis.peak_stress[loss.argmax()])}"
        )
    return Inspection(part, analysis, True, fault, _pieces(structure, bodies))


def why_unheld(structure: Structure, unheld: Unheld, bodies: Bodies) -> str:
    """In words, where a load is not held and why."""
    loaded = np.zeros(structure.grid.nodes, bool)
    loaded[unheld.node] = True
    start = f"the thresholded design is disconnected: the load at {structure.place(loaded)}"
    if not unheld.body:
        return f"{start} acts on no solid material"
    body = bodies.labels == unheld.body
    cause = f"{start} acts on a piece ({_extent(structure, body)}) that the supports do not hold"
    own = corner_joints(bodies.labels > 0) & structure.grid.nodes_of(body)
    if own.any():
        cause += (
            f"; it hangs on a hinge at {structure.place(own)}, where elements share only a corner"
        )
    return cause


def _pieces(structure: Structure, bodies: Bodies) -> str:
    """A remark that names the pieces besides the largest loaded one; none if there is only one."""
    needed = bodies.needed(structure.solid)
    if len(needed) < 2:
        return ""
    sizes = np.bincount(bodies.labels.ravel())
    main = max(bodies.loaded, key=lambda body: sizes[body])
    others = sorted(set(needed) - {main}, key=lambda body: body in bodies.loaded)
    named = []
    for body in others[:_NAMED_PIECES]:
        extent = _extent(structure, bodies.labels == body)
        if body in bodies.loaded:
            named.append(f"the piece at {extent} stands on its own supports")
        else:
            named.append(f"the solid region at {extent} is loose")
    count = "two" if len(needed) == 2 else len(needed)
    return f"the part is in {count} pieces: {'; '.join(named)}"


def _extent(structure: Structure, elements: np.ndarray) -> str:
    (spans,) = ndimage.find_objects(elements.astype(int))
    return ", ".join(
        f"{axis} {structure.spacing * span.start:.6g} to {structure.spacing * span.stop:.6g}"
        for axis, span in zip("xyz", spans, strict=False)
    )
