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


class Inspection(NamedTuple):
    """The part without its specks, its analysis, what makes it unusable, and a lesser warning."""

    part: np.ndarray
    analysis: Any
    connected: bool
    fault: str
    remark: str = ""


def inspect(physics: Elasticity, material: np.ndarray, seen: Analysis | None = None) -> Inspection:
    """Inspect `material`, which was thresholded from a gray design whose analysis is `seen`."""
    structure, analysis = physics.structure, physics.analyse(material)
    bodies = structure.bodies(material)
    joints = corner_joints(material)
    if unheld := bodies.unheld():
        return Inspection(material, analysis, False, why_unheld(structure, unheld, bodies))

    part = bodies.part(structure.solid)
    if (joints & physics.grid.nodes_of(part)).any():
        clusters = ndimage.label(material, np.ones((3,) * material.ndim))[0]
        hanging, loads = np.isin(clusters, clusters[part]), structure.loads_on(part)
        if structure.weight is not None:  # a speck that floats would fall
            material, analysis = hanging, physics.analyse(hanging)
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

    fault, loss = "", analysis.compliance / (seen or analysis).compliance
    if not loss.max() <= WEAKENED:
        case = f" of load case {loss.argmax() + 1}" if len(loss) > 1 else ""
        fault = (
            f"the design relies on gray material: thresholding makes the compliance{case} "
            f"{loss.max():.3g} times what the method saw, and strains it most at "
            f"{structure.place(analysis.peak_stress[loss.argmax()])}"
        )
    return Inspection(part, analysis, True, fault, _pieces(structure, bodies))


def why_unheld(structure: Structure, unheld: Unheld, bodies: Bodies) -> str:
    loaded = np.zeros(structure.grid.nodes, bool)
    loaded[unheld.node] = True
    start = f"the thresholded design is disconnected: the load at {structure.place(loaded)}"
    if not unheld.body:
        return f"{start} acts on no solid material"
    body = bodies.labels == unheld.body
    cause = f"{start} acts on a piece ({_extent(structure, body)}) that the supports do not hold"
    if (own := corner_joints(bodies.labels > 0) & structure.grid.nodes_of(body)).any():
        cause += (
            f"; it hangs on a hinge at {structure.place(own)}, where elements share only a corner"
        )
    return cause


def _pieces(structure: Structure, bodies: Bodies) -> str:
    """All pieces but the largest that is loaded."""
    needed = bodies.needed(structure.solid)
    if len(needed) < 2:
        return ""
    main = max(bodies.loaded, key=np.bincount(bodies.labels.ravel()).__getitem__)
    others = sorted(set(needed) - {main}, key=lambda body: body in bodies.loaded)
    named = [
        f"the piece at {_extent(structure, bodies.labels == body)} stands on its own supports"
        if body in bodies.loaded
        else f"the solid region at {_extent(structure, bodies.labels == body)} is loose"
        for body in others[:_NAMED_PIECES]
    ]
    count = "two" if len(needed) == 2 else len(needed)
    return f"the part is in {count} pieces: {'; '.join(named)}"


def _extent(structure: Structure, elements: np.ndarray) -> str:
    (spans,) = ndimage.find_objects(elements.astype(int))
    return ", ".join(
        f"{axis} {structure.spacing * span.start:.6g} to {structure.spacing * span.stop:.6g}"
        for axis, span in zip("xyz", spans, strict=False)
    )
