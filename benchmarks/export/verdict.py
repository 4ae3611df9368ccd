"""The smooth shape of a stored design, repaired, with its own figures and verdict."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import ndimage

from analysis.text import number
from benchmarks.export import repair
from benchmarks.export.design import StoredDesign
from benchmarks.export.elastic_check import ElasticCheck
from benchmarks.export.fairing import faired
from benchmarks.export.given import Given, given_by
from benchmarks.export.meshes import Check, Meshes
from benchmarks.export.shaping import Shape, levelled, shape_of
from benchmarks.export.struts import loose, struts
from benchmarks.export.thermal_check import ThermalCheck
from benchmarks.suite.rebuilding import rebuild
from both import ProblemSpec
from both.problems.geometry.bottlenecks import least_peak_stress, overloads
from both.topopt.assessments.elastic import ElasticAssessment
from both.topopt.density.filters import with_mirror_images
from both.topopt.mechanics import stability
from both.topopt.mechanics.limits import Limit, over_limit, rounded_up
from both.topopt.mesh.refining import spread

_MUCH_WORSE = {"compliance": 1.1, "output": 1.1, "peak stress": 2.0, "thinnest member": 2.0}
"""The factor by which a figure may be worse than the elements' with no warning.
Elements show too little of the stress at a corner, and have whole widths."""
_MUCH_WORSE_OTHERWISE = 1.25
"""The same for any other figure."""
_HIGHER_IS_BETTER = ("output", "buckling factor", "thinnest member")
"""The figures that are worse when they are lower."""
_VOLUME_TOLERANCE = 0.01
"""The share by which a contour's volume may differ from that of its elements."""
_AROUND_A_CORNER = 0.56
"""Material bends around a corner if it fills more than this share of the surroundings."""


@dataclass
class Verdict:
    """On one shape.

    Attributes:
        checked: How it was analysed, in a sentence.
        figures: The shape's own, by their names, in the problem's units.
        faults: Why it is not usable, each with the place and the remedy.
        overloads: Those of the `faults` that every design has, at a load or a support.
        remarks: Lesser warnings.
        modes: The elements that buckle and their mode, by the names of the `figures`.
        ratios: That of the shape to each of its limits, by their names and values.
    """

    shape: Shape
    checked: str
    figures: dict[str, float] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    overloads: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    modes: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    ratios: dict[str, float] = field(default_factory=dict)


def smoothed(design: StoredDesign) -> Verdict:
    """Make the smooth shape of `design`, repair it, and analyse it on a finer mesh."""
    try:
        if not design.problem:
            raise ValueError("its problem is not a shipped one")
        spec, problem = rebuild(design.record, design.folder)
    except ValueError as error:
        return _unchecked(design, " ".join(str(error).split()))
    offers = problem.capabilities
    assessment = offers.elastic or offers.thermal
    if assessment is None:
        return _unchecked(design, "its physics has no analysis on a finer mesh")
    structure = assessment.structure
    # The judge's verdict on limits and widths gives way to that on the shape.
    elements = assessment.inspect(design.solid, design.density) if design.warning else None
    connected = elements is None or elements.connected

    solid = design.solid
    if structure.mirror:  # the judge drops the image of a piece that is loaded on one side only
        solid = with_mirror_images(solid, structure.mirror)
    given = given_by(spec, structure, solid, padded=offers.elastic is not None)
    joined = solid
    if offers.elastic and connected:
        given = replace(given, struts=struts(structure, solid))
    if given.struts is not None:
        joined = solid | (given.struts > 0)
    least = getattr(spec, "min_width", None) or 0
    smooth = levelled(faired(replace(design, solid=solid), given.hollow), given, solid)
    meshes = Meshes(spec, assessment, joined)
    kept = None if assessment.volume is None else solid
    work = repair.Repair(meshes, smooth, given, least / assessment.spacing, kept)
    check: Check
    mechanics = None
    overloaded = []
    if offers.elastic:
        overloaded = overloads(spec, offers.elastic)
        mendable = list(assessment.limits) if connected else []
        if overloaded:
            mendable = [limit for limit in mendable if limit.quantity != "peak stress"]
        check = mechanics = work.mended(offers.elastic, mendable)
    elif offers.thermal:
        check = ThermalCheck(offers.thermal.physics, meshes, work.widened())

    verdict = _measured(check)
    verdict.overloads = overloaded
    verdict.faults += overloaded
    if elements:
        verdict.faults += filter(None, [elements.fault])
        pieces = elements if given.struts is None else assessment.inspect(joined)
        verdict.remarks += filter(None, [pieces.remark])
    verdict.remarks += filter(None, [given.doubt])
    if connected:
        uncarried = check.unheld() or _bare(check, work)
        if uncarried:
            verdict.faults.append(uncarried)
        elif mechanics:
            verdict.faults += filter(None, [_unjoined(mechanics)])
            if mechanics.assessment.can_buckle:
                _add_buckling(verdict, mechanics)
            for limit in assessment.limits:
                _hold_to(limit, verdict, mechanics)
    if least:
        _hold_to_width(least, verdict, check)
    _compare(verdict, check, design, warn=connected)
    if offers.elastic:
        _raise_to_equilibrium(verdict, spec, offers.elastic)
    return verdict


def remedy(assessment: ElasticAssessment, limit: Limit, ratio: float) -> str:
    """What would bring a part at this ratio down to the limit."""
    if limit.quantity == "compliance":  # the cap falls with the thickness too
        return "raise compliance_cap, or the volume"
    structure = assessment.structure
    material = assessment.physics.material
    if structure.grid.axes == 2 and structure.weight is None:
        return f"a thickness of {rounded_up(ratio * material.thickness)} would meet it"
    if limit.quantity == "buckling factor":
        return f"a modulus of {rounded_up(ratio * material.young)} would meet it"
    return f"a limit of {rounded_up(ratio * limit.value)} would be met"


def _unchecked(design: StoredDesign, why: str) -> Verdict:
    solid = design.solid
    none = np.zeros_like(solid)
    given = Given(pads=none, hollow=none, masked=none)
    shape: Any = shape_of(levelled(faired(design, given.hollow), given, solid), given)
    if solid.ndim == 3 and abs(shape.volume / solid.sum() - 1) > _VOLUME_TOLERANCE:
        shape = None  # a design like noise has no contour of its volume
    checked = f"the smooth shape was not analysed again, as {why}"
    return Verdict(shape, checked, remarks=list(filter(None, [design.warning])))


def _measured(check: Check) -> Verdict:
    assessment = check.meshes.assessment
    figures = check.figures()
    thinnest = repair.thinnest(check.shape, assessment.structure.shape)
    figures["thinnest member"] = assessment.spacing * thinnest
    compared = assessment.compared(check.structure, check.cover, check.solution)
    return Verdict(check.shape, "", figures | {assessment.comparison.name: compared})


def _compare(verdict: Verdict, check: Check, design: StoredDesign, warn: bool) -> None:
    """Say how the shape was analysed, and in which figures it is much worse than its elements."""
    assessment = check.meshes.assessment
    compared, title = assessment.comparison
    analysis = assessment.analyse(design.solid)
    score = assessment.compared(assessment.structure, design.solid, analysis[0])
    mesh = f"a mesh {check.factor} times as fine" if check.factor > 1 else "the same mesh"
    verdict.checked = (
        f"on {mesh}, the smooth shape has a {title} of {number(verdict.figures[compared])}, "
        f"and the elements that it was made from have {number(score)}"
    )
    if not warn:
        return
    cause = "a finer mesh brings the two closer"
    if check.shape.given.struts is not None:
        cause = (
            "a strut to a loose solid region was added afterwards, so give that region a small "
            "load, and the optimizer will join it"
        )
    scores = design.record.get("scores") or {}
    worse = []
    judged = scores | assessment.measures(design.solid, analysis)
    judged |= {compared: score, "thinnest_member": scores.get("thinnest")}
    for name, own in verdict.figures.items():
        theirs = judged.get(name.replace(" ", "_"))
        if not theirs:
            continue
        zero = check.zero_of(name)
        less, more = (own, theirs) if name in _HIGHER_IS_BETTER else (theirs, own)
        allowed = _MUCH_WORSE.get(name, _MUCH_WORSE_OTHERWISE)
        if float(more) - zero > allowed * (float(less) - zero):
            worse.append(
                f"the smooth shape's {name} is {number(own)}, much worse than the "
                f"{number(float(theirs))} of its elements"
            )
    if worse:
        verdict.remarks += [*worse, cause]


def _bare(check: Check, work: repair.Repair) -> str:
    """A loaded or heated node with no material beside it, though there is room for some."""
    fine = check.meshes.structure(check.factor)
    bare = check.loaded_nodes() & ~fine.grid.nodes_of(check.cover > 0.1)
    if bare.any():
        bare &= ~fine.grid.nodes_of((work.room < 0.9) | spread(work.given.masked, check.factor))
    if not bare.any():
        return ""
    return (
        f"the {check.load_in_words} at {fine.place(bare)} acts on no "
        "material of the smooth shape; solve it again with pad = true there, and room for the pad"
    )


def _unjoined(check: ElasticCheck) -> str:
    """A solid region that no strut could join to the part."""
    pieces = loose(check.structure, check.cover > 0.1) & check.structure.solid
    if not pieces.any():
        return ""
    return (
        f"the solid region at {check.structure.place(ndimage.distance_transform_edt(pieces))} "
        "carries no load, and there is no room to join it to the part; open a way to it through "
        "the void, or remove it"
    )


def _raise_to_equilibrium(
    verdict: Verdict, spec: ProblemSpec, assessment: ElasticAssessment
) -> None:
    """The peak stress is at least that which the loads and supports force on every design."""
    peak = max(verdict.figures["peak stress"], least_peak_stress(spec, assessment))
    verdict.figures["peak stress"] = peak
    for limit in assessment.limits:
        if limit.quantity == "peak stress":
            verdict.ratios[_title(limit)] = limit.ratio(peak)


def _title(limit: Limit) -> str:
    return f"{limit.quantity} ({number(limit.value)})"


def _hold_to(limit: Limit, verdict: Verdict, check: ElasticCheck) -> None:
    """The judge's tolerance is not granted again, as it must cover the error of this analysis."""
    assessment = check.assessment
    name = limit.quantity
    ratio = check.ratio(limit)
    verdict.ratios[_title(limit)] = ratio
    if name == "peak stress" and verdict.overloads:  # they name the cause, and its remedy
        return
    if not ratio < math.inf:
        failed = f"the {name} was not checked, as its analysis failed; try a coarser mesh"
        if name == "buckling factor" and not assessment.against_buckling:
            verdict.remarks.append(failed)
        else:
            verdict.faults.append(failed)
    elif ratio > 1 and name == "buckling factor":
        verdict.faults.append(_buckling_fault(limit, ratio, check))
    elif ratio > 1:
        note = over_limit(name, ratio, 1.0, f", at {check.place(name)}")
        if note:
            verdict.faults.append(f"{note}; {remedy(assessment, limit, ratio)}")
    if name == "peak stress":
        sharp = _at_sharp_corners(check, limit.value)
        if sharp.any():
            verdict.faults.append(
                f"stress has no bound at the sharp inner corner at {check.structure.place(sharp)}; "
                "round that corner of the void, as a polygon, or write round_corners = true and "
                "keep solid regions away from it"
            )


def _buckling_fault(limit: Limit, ratio: float, check: ElasticCheck) -> str:
    assessment = check.assessment
    where = check.buckling.where(check.structure)
    advice = [remedy(assessment, limit, ratio)]
    of_elements = assessment.buckling(check.meshes.part)
    if of_elements.factor < limit.value:
        advice.insert(0, assessment.stiffening(check.meshes.part, of_elements))
    return (
        f"the buckling limit of {limit.value:g} is not met: the smooth shape buckles {where}; "
        + "; or ".join(advice)
    )


def _hold_to_width(least: float, verdict: Verdict, check: Check) -> None:
    """What is given may be thinner."""
    structure = check.meshes.assessment.structure
    ratio = least / max(verdict.figures["thinnest member"], 1e-30)
    thin = repair.too_thin(check.shape, check.shape.given, least / structure.spacing)
    verdict.ratios[f"min_width ({number(least)})"] = ratio if thin.any() else min(ratio, 1)
    if thin.any():
        verdict.faults.append(
            f"a member at {structure.place(thin)} is thinner than min_width, and cannot be "
            "widened; give it room there, or lower min_width"
        )


def _add_buckling(verdict: Verdict, check: ElasticCheck) -> None:
    """The factors and modes. A plate is checked sideways too, which earns only a warning, as the
    file does not say what holds it that way."""
    assessment = check.assessment
    coarser = check.coarser
    found = {"buckling factor": (check.for_buckling, check.for_buckling.buckling)}
    if check.cover.ndim == 2:
        plate = stability.sideways(coarser.accurate, coarser.cover)
        found["sideways buckling"] = coarser, plate
        wanted = max(assessment.least_factor, 1)
        if plate.trouble:
            verdict.remarks.append(f"sideways buckling was not checked, as {plate.trouble}")
        elif plate.factor < wanted:
            power = 3 if assessment.structure.weight is None else 2  # a thicker plate weighs more
            thickening = (wanted / plate.factor) ** (1 / power)
            thickness = assessment.physics.material.thickness * thickening
            verdict.remarks.append(
                f"as a free plate, the part buckles sideways {plate.where(coarser.structure)}; "
                f"brace it, or make this outline at least {rounded_up(thickness)} thick"
            )
    for name, (analysed, first) in found.items():
        verdict.figures[name] = first.factor
        if first.mode is not None:
            verdict.modes[name] = analysed.cover >= 0.5, first.mode


def _at_sharp_corners(check: ElasticCheck, limit: float) -> np.ndarray:
    """The stress at each corner of a void that material bends around, if it is half the limit."""
    grid = check.structure.grid
    stress = ndimage.maximum_filter(check.stress.max(axis=0), 3)
    around = ndimage.uniform_filter(grid.around_nodes(check.cover).mean(axis=0), 3)
    corners = np.zeros(grid.nodes, bool)
    for void in check.shape.given.void:
        for corner in void.corners():
            corners |= corner.nodes(grid, check.factor)
    inner = corners & (around > _AROUND_A_CORNER)
    return stress * (inner & (stress > limit / 2) & ~check.idealized)
