import numpy as np
import pytest

import both
from baselines.fixed import Fixed
from both.problems.l_bracket import LBracket, l_bracket
from both.problems.stress import StressSpec
from both.topopt import Kind, Structure
from both.topopt.mechanics.limits import Limit


def bar_under(limit, **options):
    class Bar(StressSpec):
        def structure(self):
            return pulled_bar()

        def limits(self):
            return (Limit("peak stress", limit),)

        def radius(self):
            return 1.5

    return Bar(**options).build().model


def test_full_size_matches_an_independent_computation():
    model = LBracket().build().model
    structure = model.assessment.structure
    counts = [(structure.kinds == kind).sum() for kind in (Kind.DESIGN, Kind.VOID, Kind.SOLID)]
    assert counts == [25_536, 5_696, 256]
    displacements = model.assessment.physics.analyse(structure.domain).displacements
    assert np.vdot(structure.loads, displacements) == pytest.approx(112.965, abs=0.002)
    scores = model.judge(1.0 * structure.domain)
    assert 0.5 * scores["max_stress_ratio"] == pytest.approx(0.5151, abs=5e-5)
    assert scores["connected"] and scores["solid_mass"] == 1
    assert "limit is not met" in scores["note"]


@pytest.mark.parametrize("side", [10, 25, 33, 50, 100])
def test_every_size_carries_a_unit_load_on_its_patch(side):
    structure = l_bracket(side)
    assert structure.loads.sum(axis=(0, 1, 2)) == pytest.approx([0, -1])
    assert structure.connected(structure.domain)


@pytest.mark.parametrize("mesh", [(50, 40), (5, 5)])
def test_other_meshes_are_refused(mesh):
    with pytest.raises(ValueError, match="two equal sides of at least 10"):
        LBracket(mesh=mesh)


def test_hypergradient_matches_finite_differences(bracket):
    table = both.check_hypergradient(bracket, {"lr": 0.05, "mu": 7.0, "rmin": 1.7}, step=1e-5)
    assert list(table.index) == ["lr", "mu", "beta", "rmin"]
    assert (table["finite"] != 0).all() and table["error"].max() < 1e-4
    assert table["automatic"].to_numpy() == pytest.approx(table["finite"].to_numpy(), rel=5e-3)


def test_each_term_is_one_at_the_start(bracket):
    ledger = both.Ledger(bracket, 10)
    y = ledger.values({"mu": 5.0})
    assert ledger.step(ledger.begin(), y)[1].value == pytest.approx(1 + 5)
    assert ledger.evaluate(ledger.x0, y) == pytest.approx(1 + y["weight"])


def test_arrays_hold_what_the_papers_figure_shows(bracket):
    result = both.run(bracket, Fixed(), 81)
    arrays, designable = result.arrays, result.arrays["designable"]
    penalty = np.mean(arrays["constraint"][0][designable] ** 2)
    assert penalty == pytest.approx(result.history.sort_values("objective")["penalty"].iloc[0])
    first = np.mean(arrays["start_constraint"][0][designable] ** 2)
    assert first == pytest.approx(bracket.values()["outer_penalty_ref"])
    sharp = arrays["sharp_density"]
    assert (
        bracket.model.region.grayness(sharp) < bracket.model.region.grayness(arrays["density"]) / 2
    )
    assert ((arrays["sharp_stress_ratio"][0] > 0) == arrays["solid"]).all()


def pulled_bar():
    """A bar of 6x2 elements in which a solid design has a stress of exactly 3."""
    fixed = np.zeros((7, 3, 2), bool)
    fixed[0, :, 0] = fixed[0, 0, 1] = True
    loads = np.zeros((1, 7, 3, 2))
    loads[0, 6, :, 0] = [1.5, 3, 1.5]
    return Structure(np.zeros((6, 2), np.int8), fixed, loads)


@pytest.mark.parametrize(
    ("options", "limit", "inner", "outer"),
    [
        ({}, 12.0, 0.125 * 1.0**2, 0.5 * 1.0),
        ({}, 96.0, 0.125 * 0.75**2, 0.5 * 0.75),
        ({"inner_form": "vanishing"}, 96.0, 0.5 * 0.75, 0.5 * 0.75),
        ({"constraints": "inequality"}, 96.0, 0.0, 0.0),
        ({"constraints": "inequality"}, 8.0, 0.125 * 2.0**2, 0.5 * 2.0),
    ],
)
def test_objectives_on_a_bar_whose_stress_is_known(options, limit, inner, outer):
    model = bar_under(limit, **options)
    half = np.full((6, 2), 0.5)  # an eighth of the stiffness, so solid material would see 24
    y = {"mu": 3, "weight": 7, "mass_ref": 2, "inner_penalty_ref": 4, "outer_penalty_ref": 5}
    assert model.formulation.inner(half, y) == pytest.approx(0.25 + 3 * inner**2 / 4, rel=1e-4)
    assert model.formulation.outer(half, y)[0] == pytest.approx(0.25 + 7 * outer**2 / 5, rel=1e-4)


def test_the_rule_for_k_at_a_feasible_start():
    model = bar_under(12.0, constraints="inequality", inner_form="vanishing", q=1)
    density = 0.5 + 0.5 * np.tanh(3 * 0.4) / np.tanh(3 * 0.5)
    margin = 3 / density**3 / 12 - 1
    constants = model.constants(0)
    assert constants["weight"] == pytest.approx(-margin / 1e-3, rel=1e-4)
    assert constants["outer_penalty_ref"] == pytest.approx((density * margin) ** 2, rel=1e-4)


def test_the_judge_says_what_is_wrong():
    model = bar_under(4.0)
    sound = model.judge(np.full((6, 2), 0.51))
    assert sound == {
        "deflection": pytest.approx(np.hypot(18, 1.8)),
        "peak_stress": pytest.approx(3),
        "thinnest": 2,
        "solid_mass": 1.0,
        "max_stress_ratio": pytest.approx(0.75),
        "peak_stress_ratio": pytest.approx(0.75),
        "part_mass": 1.0,
        "rated_mass": 1.0,
        "connected": True,
        "usable": True,
        "note": "",
    }
    cut = np.ones((6, 2))
    cut[3] = 0.49
    for density in (cut, np.zeros((6, 2))):
        scores = model.judge(density)
        assert not scores["connected"] and "disconnected" in scores["note"]
