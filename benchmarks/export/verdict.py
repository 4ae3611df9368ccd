"""The smooth shape of a stored design, repaired, with its own figures and verdict."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import ndimage

from analysis.text import number
from benchmarks.export import repair
from benchmarks.export.checking import Check, Meshes
from benchmarks.export.design import StoredDesign
from benchmarks.export.fairing import faired
from benchmarks.export.given import Given, given_by, heated_edges
from benchmarks.export.shaping import Shape, levelled, shape_of
from benchmarks.suite.rebuilding import rebuild
from both.topopt.mechanics import stability
from both.topopt.mechanics.limits import Limit
from both.topopt.mesh.refining import spread
from both.topopt.physics.model import DensityModel
from both.topopt.physics.stress import over_limit

_MUCH_WORSE = {"compliance": 1.1, "output": 1.1, "peak stress": 2.0, "thinnest member": 2.0}
"""The factor by which a figure may be worse than the elements' with no warning; else 1.25.
Elements show too little of the stress at a corner, and have whole widths."""
_HIGHER_IS_BETTER = ("output", "buckling factor", "thinnest member")


@dataclass
class Verdict:
    """On one shape.

    Attributes:
        checked: How it was analysed, in a sentence.
        figures: The shape's own, by their names, in the problem's units.
        faults: Why it is not usable, each with the place and the remedy.
        remarks: Lesser warnings.
        modes: The elements that buckle and their mode, by the names of the `figures`.
        ratios: That of the shape to each of its limits, by their names and values.
    """

    shape: Shape
    checked: str
    figures: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    modes: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    ratios: dict[str, float] = field(default_factory=dict)


def smoothed(design: StoredDesign) -> Verdict:
    try:
        if not design.problem:
            raise ValueError("its problem is not a shipped one")
        spec, problem = rebuild(design.record, design.folder)
    except ValueError as error:
        return _unchecked(design, " ".join(str(error).split()))
    model, solid = DensityModel.of(problem), design.solid
    given = given_by(spec, model.structure, solid, padded=model.drops_specks)
    least = getattr(spec, "min_width", None) or 0
    smooth = levelled(faired(design, given.hollow), given, solid)
    width, kept = least / model.structure.spacing, None if model.goal == "mass" else solid
    work = repair.Repair(Meshes(spec, model, solid), smooth, given, width, kept)
    # The judge's verdict on limits and widths gives way to that on the shape.
    elements = model.inspect(solid, design.density) if design.warning else None
    connected = elements is None or elements.connected
    check = work.mended(model.limits if connected else ())

    verdict = _measured(check)
    if elements:
        verdict.faults += filter(None, [elements.fault])
        verdict.remarks += filter(None, [elements.remark])
    verdict.remarks += filter(None, [given.doubt])
    if connected and (loose := _unheld(check, solid) or _bare(check, work)):
        verdict.faults.append(loose)
    elif connected:
        if model.can_buckle:
            _add_buckling(verdict, check)
        for limit in model.limits:
            _hold_to(limit, verdict, check)
    if least:
        _hold_to_width(least, verdict, check)
    _compare(verdict, check, design, warn=connected)
    return verdict


def remedy(model: DensityModel, limit: Limit, ratio: float) -> str:
    """What would bring a part at this ratio down to the limit."""
    if limit.quantity == "compliance":  # the cap falls with the thickness too
        return "raise compliance_cap, or the volume"
    structure, material = model.structure, model.physics.material
    if structure.grid.axes == 2 and structure.weight is None:
        return f"a thickness of {_rounded_up(ratio * material.thickness)} would meet it"
    if limit.quantity == "buckling factor":
        return f"a modulus of {_rounded_up(ratio * material.young)} would meet it"
    return f"a limit of {_rounded_up(ratio * limit.value)} would be met"


def _rounded_up(value: float) -> str:
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{math.ceil(value / step - 0.01) * step:.3g}"


def _unchecked(design: StoredDesign, why: str) -> Verdict:
    none = np.zeros_like(solid := design.solid)
    given = Given(pads=none, hollow=none, masked=none)
    shape: Any = shape_of(levelled(faired(design, given.hollow), given, solid), given)
    if solid.ndim == 3 and abs(shape.volume / solid.sum() - 1) > 0.01:
        shape = None  # a design like noise has no contour of its volume
    checked = f"the smooth shape was not analysed again, as {why}"
    return Verdict(shape, checked, remarks=list(filter(None, [design.warning])))


def _measured(check: Check) -> Verdict:
    model, mesh = check.model, check.model.structure.shape
    if model.drops_specks:
        figures = {name: check.figure(name) for name in ("deflection", "peak stress")}
    else:
        figures = {"peak temperature": model.physics.sink + check.motion.max()}
    figures["thinnest member"] = model.structure.spacing * repair.thinnest(check.shape, mesh)
    _, score = model.compared(check.structure, check.cover, check.solution)
    return Verdict(check.shape, "", figures | {_score(model): score})


def _score(model: DensityModel) -> str:
    return "output" if model.goal == "output" else "compliance"


def _compare(verdict: Verdict, check: Check, design: StoredDesign, warn: bool) -> None:
    """Say how the shape was analysed, and in which figures it is much worse than its elements."""
    model, solid, scores = check.model, design.solid, design.record.get("scores") or {}
    analysis = model.analyse(solid)
    title, score = model.compared(model.structure, solid, analysis[0])
    mesh = f"a mesh {check.factor} times as fine" if check.factor > 1 else "the same mesh"
    verdict.checked = (
        f"on {mesh}, the smooth shape has a {title} of {number(verdict.figures[_score(model)])}, "
        f"and the elements that it was made from have {number(score)}"
    )
    judged = scores | model.measures(solid, analysis)
    judged |= {_score(model): score, "thinnest_member": scores.get("thinnest")}
    for name, own in verdict.figures.items() if warn else ():
        if not (theirs := judged.get(name.replace(" ", "_"))):
            continue
        zero = model.physics.sink if name == "peak temperature" else 0.0
        less, more = (own, theirs) if name in _HIGHER_IS_BETTER else (theirs, own)
        if float(more) - zero > _MUCH_WORSE.get(name, 1.25) * (float(less) - zero):
            verdict.remarks.append(
                f"the smooth shape's {name} is {number(own)}, much worse than the "
                f"{number(float(theirs))} of its elements; a finer mesh brings the two closer"
            )


def _unheld(check: Check, solid: np.ndarray) -> str:
    if not check.model.drops_specks:
        return ""
    if check.shape.pieces > ndimage.label(solid)[1]:
        return (
            f"the smooth shape falls into {check.shape.pieces} pieces, at a neck or a slot that "
            "the elements are too coarse for; use a finer mesh, or give it a min_width"
        )
    if not (unheld := check.structure.bodies(check.cover > 0.1).unheld()):
        return ""
    place = ", ".join(f"{check.structure.spacing * index:.6g}" for index in unheld.node)
    return (
        f"the smooth shape does not carry the load at ({place}); export it without --smooth, or "
        "give it a min_width"
    )


def _bare(check: Check, work: repair.Repair) -> str:
    """A loaded or heated node with no material beside it, though there is room for some."""
    fine = check.meshes.structure(check.factor)
    acting = fine.loads.any(axis=(0, -1)) if check.model.drops_specks else heated_edges(fine)
    bare = acting & ~fine.grid.nodes_of(check.cover > 0.1)
    if bare.any():
        bare &= ~fine.grid.nodes_of((work.room < 0.9) | spread(work.given.masked, check.factor))
    if not bare.any():
        return ""
    return (
        f"the {'load' if check.model.drops_specks else 'source'} at {fine.place(bare)} acts on no "
        "material of the smooth shape; solve it again with pad = true there, and room for the pad"
    )


def _hold_to(limit: Limit, verdict: Verdict, check: Check) -> None:
    """The judge's tolerance is not granted again, as it must cover the error of this analysis."""
    model, name, ratio = check.model, limit.quantity, check.ratio(limit)
    verdict.ratios[f"{name} ({number(limit.value)})"] = ratio
    if not ratio < math.inf:
        unasked = name == "buckling factor" and not model.eigenproblems
        failed = f"the {name} was not checked, as its analysis failed; try a coarser mesh"
        (verdict.remarks if unasked else verdict.faults).append(failed)
    elif ratio > 1 and name == "buckling factor":
        where, part = check.buckling.where(check.structure), check.meshes.part
        advice = [remedy(model, limit, ratio)]
        if (judged := model.buckling(part)).factor < limit.value:
            advice.insert(0, model.stiffening(part, judged))
        verdict.faults.append(
            f"the buckling limit of {limit.value:g} is not met: the smooth shape buckles {where}; "
            + "; or ".join(advice)
        )
    elif ratio > 1 and (note := over_limit(name, ratio, 1.0, f", at {check.place(name)}")):
        verdict.faults.append(f"{note}; {remedy(model, limit, ratio)}")
    if name == "peak stress" and (sharp := _at_sharp_corners(check, limit.value)).any():
        verdict.faults.append(
            f"stress has no bound at the sharp inner corner at {check.structure.place(sharp)}; "
            "round that corner of the void, as a polygon, or write round_corners = true and keep "
            "solid regions away from it"
        )


def _hold_to_width(least: float, verdict: Verdict, check: Check) -> None:
    """What is given may be thinner."""
    structure, ratio = check.model.structure, least / max(verdict.figures["thinnest member"], 1e-30)
    thin = repair.too_thin(check.shape, check.shape.given, least / structure.spacing)
    verdict.ratios[f"min_width ({number(least)})"] = ratio if thin.any() else min(ratio, 1)
    if thin.any():
        verdict.faults.append(
            f"a member at {structure.place(thin)} is thinner than min_width, and cannot be "
            "widened; give it room there, or lower min_width"
        )


def _add_buckling(verdict: Verdict, check: Check) -> None:
    """The factors and modes. A plate is checked sideways too, which earns only a warning, as the
    file does not say what holds it that way."""
    model, coarser = check.model, check.coarser
    found = {"buckling factor": (check.for_buckling, check.for_buckling.buckling)}
    if check.cover.ndim == 2:
        plate = stability.sideways(coarser.accurate, coarser.cover)
        found["sideways buckling"] = coarser, plate
        if plate.trouble:
            verdict.remarks.append(f"sideways buckling was not checked, as {plate.trouble}")
        elif plate.factor < (wanted := max(model.least_factor, 1)):
            power = 3 if model.structure.weight is None else 2  # a thicker plate weighs more
            thickness = model.physics.material.thickness * (wanted / plate.factor) ** (1 / power)
            verdict.remarks.append(
                f"as a free plate, the part buckles sideways {plate.where(coarser.structure)}; "
                f"brace it, or make this outline at least {_rounded_up(thickness)} thick"
            )
    for name, (analysed, first) in found.items():
        verdict.figures[name] = first.factor
        if first.mode is not None:
            verdict.modes[name] = analysed.cover >= 0.5, first.mode


def _at_sharp_corners(check: Check, limit: float) -> np.ndarray:
    """The stress at each corner of a void that material bends around, if it is half the limit."""
    grid = check.structure.grid
    stress = ndimage.maximum_filter(check.stress.max(axis=0), 3)
    around = ndimage.uniform_filter(grid.around_nodes(check.cover).mean(axis=0), 3)
    corners = np.zeros(grid.nodes, bool)
    for corner in (each for void in check.shape.given.void for each in void.corners()):
        corners |= corner.nodes(grid, check.factor)
    return stress * (corners & (around > 0.56) & (stress > limit / 2) & ~check.idealized)
