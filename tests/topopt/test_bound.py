"""The lower bound on compliance, and the other scores of the part that is returned."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import analysis
from both.problems.catalogue.families import members
from both.problems.custom import Compliance
from both.problems.mbb import Mbb

REFERENCE = Path(__file__).parents[2] / "results" / "reference"


def closing(spec):
    model = spec.build().model
    return model.closing(model.region.domain)


@pytest.mark.parametrize("mesh", [(8, 4), (6, 2, 2)])
def test_a_pulled_bar_has_its_closed_forms(mesh):
    """The uniform sheet is optimal, at F^2 L / (E A) over its share of the volume."""
    axes, size = len(mesh), [5 * count for count in mesh]
    face = {axis: (0, side) for axis, side in zip("yz", size[1:], strict=False)}
    spec = Compliance(
        mesh=mesh,
        size=size,
        volume=0.4,
        material={"young": 7, "poisson": 0},
        supports=[{"x": 0, "fix": "xyz"[:axes]} | face],
        loads=[{"x": size[0], "force": (3, 0, 0)[:axes], "pad": False} | face],
    )
    scores, full = closing(spec), 9 * size[0] / (7 * np.prod(size[1:]))
    assert scores["bound"] == pytest.approx(full / 0.4, rel=1e-4)
    assert scores["fine_score"] == pytest.approx(full)
    assert scores["perimeter"] == pytest.approx(2 * sum(np.prod(size) / side for side in size))


def test_the_half_beam_has_the_value_of_a_separate_code():
    assert closing(Mbb(mesh=(60, 20), volume=0.5))["bound"] == pytest.approx(164.325, rel=3e-4)


def test_no_design_at_all_is_under_it_with_two_load_cases_and_passive_regions():
    spec = Compliance(
        mesh=(4, 3),
        volume=8 / 11,
        supports=[{"x": 0, "y": (0, 3)}],
        loads=[
            {"x": 4, "y": 0, "force": (0, -1)},
            {"x": 4, "y": 1, "force": (2, 0), "case": 2},
        ],
        solid=[{"x": (3, 4), "y": (0, 1)}],
        void=[{"x": (3, 4), "y": (2, 3)}],
    )
    model, least = spec.build().model, np.inf
    for empty in itertools.combinations(np.flatnonzero(model.region.designable), 3):
        design = 1.0 * model.region.domain
        design.flat[list(empty)] = 0
        least = min(least, model.assessment.physics.solved(design)[1].sum())
    assert 0.6 * least < model.closing(model.region.domain)["bound"] < least


@pytest.mark.parametrize("name", ["catalogue", "classical", "solids"])
def test_no_stored_score_is_under_it(name):
    runs = analysis.load(REFERENCE / name).runs.dropna(subset="solid_compliance")
    runs = runs[~runs["problem"].isin(members("buckling"))]  # those have no bound
    assert len(runs) and (runs["solid_compliance"] >= runs["bound"]).all()
