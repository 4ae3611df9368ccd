import numpy as np
import pytest

from both.problems.compliance import ComplianceSpec
from both.topopt import Kind, mbb_beam


def at_volume(structure, volume):
    class Given(ComplianceSpec):
        def structure(self):
            return structure

    return Given(volume=volume).build().model


def test_connection_needs_shared_edges_and_a_support_in_each_direction():
    beam = mbb_beam(4, 4)
    diagonal = np.eye(4, dtype=bool)[:, ::-1]
    assert not beam.connected(diagonal)
    assert beam.connected(diagonal | np.eye(4, k=-1, dtype=bool)[:, ::-1])
    along_the_symmetry_line = np.arange(4)[:, None] + np.zeros(4) == 0
    assert not beam.connected(along_the_symmetry_line)
    all_but_the_loaded_corner = np.ones((4, 4), bool)
    all_but_the_loaded_corner[0, 3] = False
    assert not beam.connected(all_but_the_loaded_corner)


def test_a_gray_sheet_is_scored_by_its_densest_elements():
    model = at_volume(mbb_beam(144, 48), 0.9999999999999)
    scores = model.judge(np.full((144, 48), 0.3))
    assert scores["solid_compliance"] == pytest.approx(128.98918, rel=1e-7)
    assert (scores["grayness"], scores["volume"]) == pytest.approx((0.84, 0.3))
    assert scores["connected"] and not scores["note"]


def test_the_threshold_keeps_the_volume_and_the_passive_elements():
    beam = mbb_beam(10, 5)
    beam.kinds[0], beam.kinds[4:6] = Kind.SOLID, Kind.VOID
    model = at_volume(beam, 0.5)
    density = np.linspace(0, 1, 50).reshape(10, 5)
    assert model.threshold(density).all(axis=1).tolist() == [1, 0, 0, 0, 0, 0, 0, 1, 1, 1]
    assert model.threshold(density).sum() == 20
    assert "disconnected" in model.judge(density)["note"]


def test_the_outer_objective_is_two_at_the_reference(beam):
    objective, parts = beam.outer(beam.initial(0), beam.values())
    assert float(objective) == pytest.approx(2.0)
    assert float(parts["grayness"]) == pytest.approx(4 * 0.4 * 0.6)
