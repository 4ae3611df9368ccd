"""The judge against closed forms, and against designs drawn by hand."""

import numpy as np
import pytest

from both.problems.custom import Compliance, Stress
from both.topopt.mechanics.hinges import severed
from both.topopt.mesh.joints import corner_joints


def severed_compliance(physics, material):
    return (physics.structure.loads * severed(physics, material)).sum(axis=(1, 2, 3))


def box(x, y, **more):
    return {"x": x, "y": y, **more}


def drawn(picture):
    """Densities from rows of text, the top one first."""
    levels = {"#": 1.0, ".": 0.0, "+": 0.4}
    return np.array([[levels[c] for c in row] for row in picture.split()])[::-1].T


def judged(picture, loads, supports=None, **more):
    density = drawn(picture)
    supports = supports or [box((0, 0), (0, density.shape[1]))]
    loads = [load | {"pad": False} for load in loads]
    model = (
        Stress(mesh=density.shape, supports=supports, loads=loads, limit=1e9, **more).build().model
    )
    return model.judge(density), model.arrays(density)["solid"]


def test_a_bent_beam_has_the_stress_of_beam_theory_at_its_gauss_points():
    loads = [box((80, 80), (0, 8), force=(0, -1))]
    spec = Stress(mesh=(80, 8), supports=[box((0, 0), (0, 8))], loads=loads, limit=1)
    analysis = spec.build().model.assessment.physics.analyse(np.ones((80, 8)))
    inertia, inset = 8**3 / 12, 0.5 - 0.5 / 3**0.5
    assert analysis.peak_stress[0, 40, 7] == pytest.approx(39.5 * (4 - inset) / inertia, rel=0.02)
    assert analysis.stress[0, 40, 7] == pytest.approx(39.5 * 3.5 / inertia, rel=0.02)
    assert analysis.compliance == pytest.approx([80**3 / (3 * inertia)], rel=0.02)


def test_a_plate_with_a_hole_has_kirschs_stresses():
    side, radius = 120, 12
    spec = Stress(
        mesh=(side, side),
        supports=[box((0, 0), (0, side), fix="x"), box((0, side), (0, 0), fix="y")],
        loads=[box((side, side), (0, side), force=(side, 0))],
        limit=1,
    )
    model = spec.build().model
    plate = 1.0 * (np.hypot(*np.indices((side, side)) + 0.5) > radius)
    near = (radius / (np.arange(radius + 6, 3 * radius) + 0.5)) ** 2
    hoop, radial = 1 + near / 2 + 1.5 * near**2, 1.5 * (near - near**2)
    above = model.assessment.physics.analyse(plate).stress[0, 0, radius + 6 : 3 * radius]
    assert above == pytest.approx(np.sqrt(hoop**2 - hoop * radial + radial**2), rel=0.04)
    net = 1 - radius / side  # Heywood's formula raises the factor of 3 for a finite width
    assert model.judge(plate)["peak_stress_ratio"] == pytest.approx((2 + net**3) / net, rel=0.05)


def test_a_piece_that_hangs_on_a_corner_is_named_with_its_hinge():
    scores, _ = judged("##.... ..#### ......", [box((6, 6), (1, 1), force=(1, 0))])
    assert not scores["usable"] and "hinge at node (2, 2)" in scores["note"]


def test_a_corner_joint_is_a_fault_only_if_load_passes_through_it():
    tip = [box((8, 8), (0, 0), force=(0, -1))]
    strut = "#####... .....#.. ......#. ########"
    scores, part = judged(strut, tip)
    assert scores["connected"] and not scores["usable"] and "through a hinge" in scores["note"]
    assert np.array_equal(part, drawn(strut))
    idle = "#######. ######.# " + "######## " * 6
    assert corner_joints(drawn(idle) > 0).any() and judged(idle, tip)[0]["usable"]


def test_cutting_the_joints_of_two_bars_leaves_the_loaded_one():
    supports = [box((0, 0), (0, 2), fix="x"), box((0, 0), (0, 0)), box((4, 4), (1, 2))]
    spec = Stress(
        mesh=(4, 2), supports=supports, loads=[box((1, 1), (0, 1), force=(1, 0))], limit=1
    )
    physics = spec.build().model.assessment.physics
    alone = physics.analyse(drawn(".... ##..")).compliance
    assert severed_compliance(physics, drawn("..## ##..") > 0) == pytest.approx(alone, rel=1e-4)
    assert physics.analyse(drawn("..## ##..")).compliance < 0.95 * alone


@pytest.mark.parametrize("case", [1, 2])
def test_a_weak_load_counts_like_a_strong_one(case):
    loads = [box((6, 6), (0, 0), force=(0, -1)), box((6, 6), (3, 3), force=(0, -1e-7), case=case)]
    scores, _ = judged("...... ###### ######", loads)
    assert not scores["usable"] and "node (6, 3) acts on no solid material" in scores["note"]


@pytest.mark.parametrize(("sideways", "usable"), [(0.0, True), (1e-6, False)])
def test_a_free_motion_matters_only_if_a_load_works_on_it(sideways, usable):
    supports = [box((0, 4), (0, 0), fix="y"), box((0, 0), (0, 0), fix="x")]
    scores, _ = judged("..## ..## ..##", [box((3, 3), (3, 3), force=(sideways, -1))], supports)
    assert scores["usable"] == usable


def test_specks_are_dropped_and_weigh_nothing():
    scores, part = judged("#..#.. ...... ....#. ####.. ######", [box((6, 6), (0, 0), force=(1, 0))])
    assert np.array_equal(part, drawn("...... ...... ...... ####.. ######"))
    assert (scores["usable"], scores["note"], scores["part_mass"]) == (True, "", 10 / 30)


def test_each_load_case_is_held_to_what_the_method_saw():
    loads = [box((8, 8), (0, 1), force=(100, 0)), box((8, 8), (0, 0), force=(0, -1e-3), case=2)]
    scores, _ = judged("++++++++ " * 6 + "########", loads)
    assert not scores["usable"] and "gray material" in scores["note"] and "case 2" in scores["note"]


@pytest.mark.parametrize(("beta", "radius"), [(0.05, 10.0), (3.0, 2.0), (15.0, 4.5)])
def test_the_volume_is_exact_after_the_filter(beta, radius):
    problem = Compliance(
        mesh=(20, 10),
        volume=0.35,
        noise=3,
        supports=[box((0, 0), (0, 10))],
        loads=[box((0, 20), (10, 10), force=(0, -1))],
        solid=[box((2, 8), (0, 5))],
        void=[box((10, 16), (2, 6))],
    ).build()
    scores = problem.judge(problem.initial(0), problem.values({"beta": beta, "rmin": radius}))
    assert scores["volume"] == pytest.approx(0.35, abs=1e-9) and scores["part_mass"] <= 0.35


def test_thresholding_keeps_the_gray_element_that_bridges_a_corner():
    spec = Compliance(
        mesh=(4, 3),
        volume=5 / 12,
        supports=[box((0, 0), (0, 3))],
        loads=[box((4, 4), (0, 0), force=(0, 1))],
    )
    density = drawn("#... ##+. ..##")
    density[0, 2] = 0.9
    assert np.array_equal(spec.build().model.threshold(density), drawn(".... ###. ..##"))
