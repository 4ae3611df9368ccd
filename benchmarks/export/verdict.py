"""The smooth shape of a stored design, repaired, with its own figures and verdict."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from analysis.text import number
from benchmarks.export import repair
from benchmarks.export.checking import Check, finer_structure
from benchmarks.export.design import StoredDesign
from benchmarks.export.fairing import faired
from benchmarks.export.given import Given, given_by
from benchmarks.export.shaping import Shape, levelled, shape_of
from benchmarks.export.surface import of_elements
from benchmarks.suite.rebuilding import rebuild
from both.problem import goal
from both.topopt.physics import stability
from both.topopt.physics.accurate import Accurate
from both.topopt.physics.model import DensityModel
from both.topopt.physics.stress import StressModel, over_limit

TOLERANCE = 0.1
"""A smooth shape that is worse than the judged elements by more than this earns a warning."""


@dataclass
class Verdict:
    """On one shape.

    Attributes:
        checked: How it was analysed, in a sentence.
        figures: The shape's own, by their titles, in the problem's units.
        faults: Why it is not usable, each with the place and the remedy.
        remarks: Lesser warnings.
        modes: The elements that buckle and their mode, by the titles of the `figures`.
    """

    shape: Shape
    checked: str
    figures: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    modes: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)


def smoothed(design: StoredDesign) -> Verdict:
    try:
        if not design.problem:
            raise ValueError("its problem is not a shipped one")
        spec, problem = rebuild(design.record, design.folder)
    except ValueError as error:
        return _unchecked(design, " ".join(str(error).split()))
    model, solid = DensityModel.of(problem), design.solid
    given = given_by(spec, model.structure, solid, padded=model.drops_specks)
    fine = finer_structure(spec, model.structure, solid)
    width = (getattr(spec, "min_width", None) or 0) / model.structure.spacing
    smooth = levelled(faired(design, given.hollow), given, solid)
    work = repair.Repair(model, fine, smooth, given, width)
    # The judge's verdict on limits and widths gives way to that on the shape.
    elements = model.inspect(solid, design.density) if design.warning else None
    limited = StressModel.of(problem) if goal(problem) == "mass" else None
    connected = elements is None or elements.connected
    check = work.within_limit(limited) if limited and connected else work.at_volume(solid)

    verdict = _compared(check, solid, warn=connected and not limited)
    if elements:
        verdict.faults += filter(None, [elements.fault])
        verdict.remarks += filter(None, [elements.remark])
    if connected and (loose := _unheld(check)):
        verdict.faults.append(loose)
    elif connected and limited:
        _hold_to_limit(verdict, check, limited, work)
    if connected and model.can_buckle:
        # In 3D the finer mesh is slow, so it is used only if exact edges can thin a member.
        grid, voids = model.structure.grid, getattr(spec, "voids", ())
        finely = solid.ndim == 2 or any(v.ends(grid) != v.exact_ends(grid) for v in voids)
        _check_buckling(verdict, model, solid, check if finely else None)
    if width and (thin := repair.too_thin(check.shape, work.given, width)).any():
        verdict.faults.append(
            f"a member at {model.structure.place(thin)} is thinner than min_width, and cannot be "
            "widened; give it room there, or lower min_width"
        )
    return verdict


def remedy(model: StressModel, ratio: float) -> str:
    """What would bring a part at this ratio down to its limit."""
    if model.structure.grid.axes == 3 or model.structure.weight is not None:
        return f"a limit of {_rounded_up(ratio * model.limit)} would be met"
    return f"a thickness of {_rounded_up(ratio * model.physics.material.thickness)} would meet it"


def _rounded_up(value: float) -> str:
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(value / step - 0.01) * step:.3g}"


def _unchecked(design: StoredDesign, why: str) -> Verdict:
    none = np.zeros_like(solid := design.solid)
    given = Given(pads=none, hollow=none, masked=none)
    shape = shape_of(levelled(faired(design, given.hollow), given, solid), given)
    if solid.ndim == 3 and abs(shape.volume / solid.sum() - 1) > 0.01:
        shape = of_elements(solid)  # a design like noise has no contour of its volume
    checked = f"the smooth shape was not analysed again, as {why}"
    return Verdict(shape, checked, remarks=list(filter(None, [design.warning])))


def _compared(check: Check, solid: np.ndarray, warn: bool) -> Verdict:
    model, structure = check.model, check.model.structure
    solution, *_ = model.analyse(solid)
    title, judged = model.compared(structure, solid, solution)
    _, own = model.compared(check.structure, check.cover, check.solution)
    mesh = f"a mesh {check.factor} times as fine" if check.factor > 1 else "the same mesh"
    checked = (
        f"on {mesh}, the smooth shape has a {title} of {number(own)}, and the elements that it "
        f"was made from have {number(judged)}"
    )
    figures = {"Output": own} if model.goal == "output" else {}
    if model.drops_specks:
        figures |= {"Deflection": check.motion.max(), "Peak stress": check.stress.max()}
    else:
        figures["Peak temperature"] = model.physics.sink + check.motion.max()
    figures["Thinnest member"] = structure.spacing * repair.thinnest(check.shape, solid.shape)
    verdict = Verdict(check.shape, checked, figures)
    loss = 1 - own / judged if model.goal == "output" else own / judged - 1
    if warn and not loss <= TOLERANCE:
        verdict.remarks.append(
            f"the smooth shape's {title} is {loss:.0%} worse than that of its elements; a finer "
            "mesh brings the two closer"
        )
    return verdict


def _unheld(check: Check) -> str:
    if not check.model.drops_specks:
        return ""
    if not (unheld := check.structure.bodies(check.cover > 0.1).unheld()):
        return ""
    place = ", ".join(f"{check.structure.spacing * index:.6g}" for index in unheld.node)
    return (
        f"the smooth shape does not carry the load at ({place}); export it without --smooth, or "
        "give it a min_width"
    )


def _hold_to_limit(verdict: Verdict, check: Check, model: StressModel, work: repair.Repair) -> None:
    ratios = repair.ratios(check, model).max(axis=0)
    ratio, place = float(ratios.max()), f", at {check.structure.place(ratios)}"
    note = over_limit(model.limited, ratio, model.allowed, place)
    if not ratio <= model.allowed:
        verdict.faults.append(f"{note}; {remedy(model, ratio)}" if note else "its analysis failed")
    elif note:
        verdict.remarks.append(note)
    if model.local and (sharp := _at_sharp_corners(check, work.given, model.limit)).any():
        verdict.faults.append(
            f"stress has no bound at the sharp inner corner at {check.structure.place(sharp)}; "
            "round that corner of the void, as a polygon, or write round_corners = true and keep "
            "solid regions away from it"
        )


def _check_buckling(
    verdict: Verdict, model: DensityModel, part: np.ndarray, check: Check | None
) -> None:
    """Of the judged elements, or of the smooth shape if that is clearly worse."""
    scores, first = model.stable(part), model.buckling(part)
    if scores["note"]:
        (verdict.remarks if scores["usable"] else verdict.faults).append(str(scores["note"]))
    smooth = stability.in_plane(check.accurate, check.cover) if check else first
    if check and smooth.factor < (1 - TOLERANCE) * first.factor:
        if scores["usable"] and smooth.factor < model.least_factor:
            (verdict.faults if smooth.factor < 1 else verdict.remarks).append(
                f"the smooth shape buckles {smooth.where(check.structure)}, though its elements "
                f"have a factor of {first.factor:.3g}; a finer mesh brings the two closer"
            )
        _add_buckling(verdict, model, check.accurate, check.cover, smooth)
    else:
        _add_buckling(verdict, model, model.accurate, part, first)


def _add_buckling(
    verdict: Verdict,
    model: DensityModel,
    accurate: Accurate,
    part: np.ndarray,
    first: stability.Buckling,
) -> None:
    """The factors and modes of one shape. A plate is checked sideways too, which earns only a
    warning, as the file does not say what holds it that way."""
    found = {"Buckling factor": first}
    if part.ndim == 2:
        found["Sideways buckling"] = plate = stability.sideways(accurate, part)
        if plate.trouble:
            verdict.remarks.append(f"sideways buckling was not checked, as {plate.trouble}")
        elif plate.factor < (wanted := max(model.least_factor, 1)):
            power = 3 if model.structure.weight is None else 2  # a thicker plate weighs more
            thickness = model.physics.material.thickness * (wanted / plate.factor) ** (1 / power)
            verdict.remarks.append(
                f"as a free plate, the part buckles sideways {plate.where(accurate.structure)}; "
                f"brace it, or make this outline at least {_rounded_up(thickness)} thick"
            )
    for title, each in found.items():
        verdict.figures[title] = each.factor
        if each.mode is not None:
            verdict.modes[title] = part >= 0.5, each.mode


def _at_sharp_corners(check: Check, given: Given, limit: float) -> np.ndarray:
    """The stress at each corner of a void that material bends around, if it is half the limit."""
    grid = check.structure.grid
    stress = ndimage.maximum_filter(check.stress.max(axis=0), 3)
    around = ndimage.uniform_filter(grid.around_nodes(check.cover).mean(axis=0), 3)
    corners = np.zeros(grid.nodes, bool)
    for corner in (each for void in given.void for each in void.corners()):
        corners |= corner.nodes(grid, check.factor)
    return stress * (corners & (around > 0.56) & (stress > limit / 2) & ~check.idealized)
