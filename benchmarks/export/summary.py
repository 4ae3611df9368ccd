"""The one page that `both solve` writes about its part."""

import base64
import io
import math
from pathlib import Path

import jinja2
from PIL import Image

from analysis import text
from analysis.figures.modes import buckled
from analysis.figures.sketch import KEY, sketch
from analysis.io.format import write_whole
from benchmarks.export.part import Part
from benchmarks.suite.plan import Plan

_GOVERNS = 0.8
"""A limit that is used less than this did not shape the part."""


def summarize(part: Part, plan: Plan, folder: Path, beyond_reach: str) -> str:
    """Write `summary.html` beside `design.png`, and return the same for the terminal.

    `beyond_reach` says that the full block breaks the limit, if it does.
    """
    (run,) = plan.runs
    record = part.design.record
    facts = _facts(part)
    warnings = _warnings(part, plan, beyond_reach)
    notes = _notes(part, plan)
    files = [f"design{suffix}" for suffix in part.suffixes]
    template = jinja2.Environment(
        loader=jinja2.PackageLoader("benchmarks.export", "."), autoescape=True
    )
    page = template.get_template("summary.html").render(
        label=run.problem,
        facts=facts,
        warnings=warnings,
        notes=notes,
        recheck=part.recheck,
        files=files,
        key=KEY,
        made=f"{run.method}, in {record['charged']:,} solves",
        domain=_encoded(sketch(plan.described["sketches"][run.problem])),
        design=base64.b64encode((folder / "design.png").read_bytes()).decode(),
        modes={k.capitalize(): _encoded(buckled(*mode)) for k, mode in part.modes.items()},
    )
    write_whole(folder / "summary.html", page)
    lines = [text.one_line(run.problem), *(f"  {name:19}{value}" for name, value in facts.items())]
    lines.append(text.wrapped(f"Checked: {part.recheck}."))
    lines += [text.wrapped(f"Note: {note}") for note in notes]
    lines += [text.wrapped(f"Warning: {warning}") for warning in warnings]
    lines.append(f"Part: {folder / 'design.stl'}")
    lines.append(f"Summary: {folder / 'summary.html'}")
    return "\n".join(lines)


def _warnings(part: Part, plan: Plan, beyond_reach: str) -> list[str]:
    record = part.design.record
    warnings = [part.warning] if part.warning else []
    # The verdict repeats a warning of the plan that makes every design unusable.
    warnings += [each for each in plan.warnings if not any(map(each.endswith, part.overloads))]
    if record["status"] != "ok":
        warnings.append(
            f"the run {record['status']}, and this is its best part until then: {record['reason']}"
        )
    if beyond_reach and not part.usable:
        warnings.append(beyond_reach)
    elif record.get("caveat") and not (beyond_reach or part.overloads):
        warnings.append(f"the budget may be too small: {record['caveat']}")
    return warnings


def _notes(part: Part, plan: Plan) -> list[str]:
    notes = list(plan.notes)
    problem = part.design.problem
    if problem.get("material", {}).get("density") and not any(problem.get("gravity", ())):
        notes.append("the part's own weight is left out; to include it, give the problem `gravity`")
    return notes


def _encoded(picture: Image.Image) -> str:
    file = io.BytesIO()
    picture.save(file, "png")
    return base64.b64encode(file.getvalue()).decode()


def _figure(value: float) -> str:
    if math.isinf(value):
        return "none"
    if math.isnan(value):
        return "not known"
    return text.number(float(value))


def _percent(share: float) -> str:
    """In two digits, or else as a whole number."""
    return f"{share:,.0%}" if share >= 0.1 else f"{text.number(100 * share, 2)}%"


def _facts(part: Part) -> dict[str, str]:
    design = part.design
    scores = design.record["scores"]
    depth = part.thickness if design.solid.ndim == 2 else design.spacing
    volume = part.shape.volume * design.spacing**2 * depth
    share = f"{scores['part_mass'] * part.shape.volume / design.solid.sum():.1%} of the full domain"
    density = design.problem.get("material", {}).get("density")
    facts = {
        "Usable": "yes" if part.usable else "NO",
        "Mass": f"{text.number(volume * density)}, or {share}" if density else share,
        "Volume": text.number(float(volume)),
    }
    facts |= {name.capitalize(): _figure(value) for name, value in part.figures.items()}
    distance = part.figures.get("compliance", 0) / scores.get("bound", math.inf) - 1
    if distance > 0:
        facts["Compliance"] += f", or {_percent(distance)} above a loose lower bound"
    if part.ratios:
        limit, ratio = max(part.ratios.items(), key=lambda each: each[1])
        facts["Governing limit"] = f"{limit}, used to {ratio:.0%}" if ratio > _GOVERNS else "none"
    return facts
