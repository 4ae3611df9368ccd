"""The literature's recipes."""

import numpy as np
import pytest
from scipy import ndimage

import both
from baselines.expert import Expert
from benchmarks.families import flow
from benchmarks.families.frequency import Frequency
from benchmarks.families.grating import Grating
from benchmarks.families.thermoelastic import Thermoelastic


def test_it_finds_the_merged_channel_of_borrvall_and_peterssons_double_pipe():
    shape = (36, 24)
    ports = [flow.Port(at, 4, inflow) for at, inflow in ((40, -1), (52, -1), (100, 1), (112, 1))]
    q = both.Hyperparameter(1e-3, 10, 0.1)
    problem = both.simulated(
        flow.Stokes(shape, ports),
        shape,
        volume=1 / 3,
        material=flow.material,
        hyperparameters={"q_drag": q},
    )
    result = both.run(problem, Expert(), 600)
    assert ndimage.label(result.arrays["solid"][18])[1] == 1
    assert result.costs["charged"] == 401 and not result.caveat


@pytest.mark.slow
@pytest.mark.parametrize("family", [Frequency, Thermoelastic])
def test_pymotos_recipe_ends_at_the_volume_and_improves_with_its_steps(family):
    spec = family(draws=0)
    short, long = (both.run(spec.build(), Expert(), budget) for budget in (9, 61))
    assert long.objective < short.objective - 0.1 and "30 steps in place of 100" in long.caveat
    assert long.arrays["density"].mean() == pytest.approx(spec.drawn()[1], abs=0.01)


@pytest.mark.slow
def test_a_grating_ends_with_the_least_feature_by_the_leaderboards_ruler():
    result = both.run(Grating(draws=0).build(), Expert(), 33)
    assert result.scores["usable"] and result.scores["least_feature"] >= 7
    assert 0 < result.scores["efficiency"] < 1 and result.costs["calls"] == 17
    assert np.array_equal(result.arrays["solid"], result.arrays["solid"][:, ::-1])


def test_it_has_no_recipe_for_other_problems():
    result = both.run(both.catalogue("mbb_beam", mesh=(16, 8)), Expert(), 100)
    assert result.status == "skipped" and "only for frequency" in result.reason
