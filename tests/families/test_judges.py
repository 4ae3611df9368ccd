"""The draws of the families, and what their judges make of designs that cheat."""

import numpy as np
import pytest

from benchmarks.families import flow, frequency, thermoelastic
from benchmarks.suite.plan import make_plan


def with_an_island(solid):
    """A hole of 7 by 7 elements, and the same with a loose block in it."""
    holed = solid.copy()
    holed[10:17, 6:13] = False
    island = holed.copy()
    island[12:15, 8:11] = True
    return holed, island


def test_loose_mass_neither_helps_nor_harms_a_frequency():
    carrier, _ = frequency.Frequency(draws=0).drawn()
    holed, island = with_an_island(np.ones(frequency.SHAPE, bool))
    scores = frequency.judge(carrier, holed)
    assert frequency.judge(carrier, island) == scores
    coarse = frequency.simulator(carrier, modes=1).value(np.stack([1e-7 + holed, 1e-12 + holed]))
    assert 0.97 < scores["frequency"] / coarse**-0.5 < 1  # a finer mesh is softer


@pytest.mark.parametrize(
    ("module", "family"),
    [(frequency, frequency.Frequency), (thermoelastic, thermoelastic.Thermoelastic)],
)
def test_a_part_that_hangs_on_corners_is_not_usable(module, family):
    plate, _ = family(draws=0).drawn()
    solid = np.ones(module.SHAPE, bool)
    solid[4:6] = solid[-6:-4] = False
    solid[4, 10] = solid[5, 11] = solid[-5, 10] = solid[-6, 11] = True
    assert module.judge(plate, solid)["usable"] is False
    solid[4, 11] = True
    assert module.judge(plate, solid).get("usable", True)


def test_a_flow_may_not_seep_through_a_wall():
    ports, _ = flow.Flow(draws=0).drawn()
    fluid = np.ones(flow.SHAPE, bool)
    open_everywhere = flow.judge(ports, fluid)["solid_objective"]
    fluid[20] = False
    assert flow.judge(ports, fluid)["usable"] is False
    fluid[20, 12:16] = True
    assert open_everywhere < flow.judge(ports, fluid)["solid_objective"] < np.inf


@pytest.mark.parametrize("seed", range(30))
def test_each_port_has_a_mouth_of_its_own_and_the_flows_balance(seed):
    ports, _ = flow.Flow(draws=seed).drawn()
    mouths = np.sum([flow.mouth(port) for port in ports], axis=0)
    assert mouths.max() == 1 and mouths.sum() == 2 * sum(port.width for port in ports)
    assert sum(port.inflow for port in ports) == pytest.approx(0)


def test_a_table_stands_for_many_draws_and_each_grating_has_its_own_start(tmp_path):
    file = tmp_path / "suite.toml"
    file.write_text("""
    budget = 100
    method = [{ name = "schedule" }, { name = "expert" }]
    problem = [{ name = "flow", draws = "test", count = 2 }, { name = "grating", draws = [0, 1] }]
    """)
    runs = make_plan(file).runs
    labels = ["flow 1000000", "flow 1000001", "grating 0", "grating 1"]
    assert [run.problem for run in runs[::2]] == labels and not any(run.skipped for run in runs)
    first, second = (run.makers[0].build().initial(0) for run in runs[4::2])
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.1


@pytest.mark.parametrize("family", [frequency.Frequency, thermoelastic.Thermoelastic])
def test_a_plate_leaves_nothing_in_pymotos_global_network(family):
    """A worker judges hundreds of designs, and each network holds tens of megabytes."""
    from benchmarks.families.plates import pymoto

    (everything,) = pymoto.Network.active
    before = len(everything.mods)
    family(draws=0).build()
    assert len(everything.mods) == before


def test_a_test_draw_has_the_stored_rivals_only_on_their_terms():
    stored = flow.Flow(draws=1_000_000).known(600)
    assert {"auto", "expert", "gp-ramps"} < set(stored["field"])
    other_terms = flow.Flow(draws=1_000_000, mending=False).known(600)
    assert other_terms["best"] == stored["best"] and "field" not in other_terms
    assert not flow.Flow(draws=0).known(600)
