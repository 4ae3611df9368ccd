"""The judge's mechanics against beam theory and finite differences, and the widths of necks."""

import numpy as np
import pytest

from both.problems.custom import Stress
from both.topopt.physics.accurate import von_mises
from both.topopt.widths import over_necks, thinnest, too_thin


def cantilever(thick, axes, force=(0, -1, 0)):
    mesh = (40, *[thick] * (axes - 1))
    face = dict.fromkeys("yz"[: axes - 1], (0, thick))
    spec = Stress(
        mesh=mesh,
        limit=1,
        supports=[{"x": 0, "fix": "xyz"[:axes]} | face],
        loads=[{"x": mesh[0], "force": force[:axes], "pad": False} | face],
    )
    return spec.build().model, np.ones(mesh)


@pytest.mark.parametrize(
    ("axes", "thick"), [(2, 1), (2, 2), (2, 3), (2, 4), (3, 1), (3, 2), (3, 3), (3, 4)]
)
def test_a_thin_cantilever_agrees_with_beam_theory(axes, thick):
    model, full = cantilever(thick, axes)
    length, area = 40, thick ** (axes - 1)
    inertia, scores = area * thick**2 / 12, model.judge(full)
    tip = length**3 / (3 * inertia) + 1.2 * 2.6 * length / area
    assert scores["deflection"] == pytest.approx(tip, rel=0.05)
    assert scores["peak_stress"] == pytest.approx(length * thick / 2 / inertia, rel=0.05)


@pytest.mark.parametrize(("slope", "most"), [(1, 1.1), (2, 1.3), (3, 1.35)])
def test_the_steps_of_a_slanted_bar_raise_its_stress_by_little(slope, most):
    """A bar 6 wide, pulled along its axis, has a stress of 1 away from its ends."""
    mesh = (24 * slope + 16, 40)
    x, y = np.indices(mesh) + 0.5
    along = np.array([slope, 1]) / np.hypot(slope, 1)
    bar = np.abs((y - 8) * along[0] - (x - 8) * along[1] + 0.01) < 3
    end = {"x": (mesh[0] - 12, mesh[0] - 4), "y": (28, 36)}
    spec = Stress(
        mesh=mesh,
        limit=1,
        supports=[{"x": (4, 12), "y": (4, 12)}],
        loads=[end | {"force": tuple(6 * along)}],
    )
    model = spec.build().model
    middle = np.abs(x - mesh[0] / 2) < mesh[0] / 8
    assert 0.95 < model.analyse(bar | model.solid).peak_stress[0, middle].max() < most


@pytest.mark.parametrize("axes", [2, 3])
def test_the_adjoint_of_the_motion_agrees_with_finite_differences(axes):
    model, full = cantilever(2, axes, force=(3, -1, 0.5))
    accurate, random = model.accurate, np.random.default_rng(0)
    cover, change = random.uniform(0.5, 1, full.shape), random.normal(size=full.shape)
    response = accurate.respond(cover)
    weights = random.random(response.displacements.shape[:-1])

    def motion(cover):
        return np.sum(weights * np.linalg.norm(accurate.respond(cover).displacements, axis=-1))

    slope = accurate.slope(cover, response, weights, 0 * weights)
    central = (motion(cover + 1e-4 * change) - motion(cover - 1e-4 * change)) / 2e-4
    assert np.sum(slope * change) == pytest.approx(central, rel=1e-4)
    # Stress is inversely proportional to a factor on all the stiffnesses.
    slope = accurate.slope(cover, response, 0 * weights, weights)
    stress = np.sum(weights * von_mises(response.stresses))
    assert np.sum(slope * cover) == pytest.approx(-stress, rel=1e-4)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("overlap", [1, 2, 3])
def test_the_thinnest_member_is_the_neck_between_two_blocks(axes, overlap):
    material = np.zeros((20, 20, 8)[:axes], bool)
    material[2:10, 2:10] = material[10:18, 10 - overlap : 18] = True
    assert thinnest(material) == overlap
    widened = material | over_necks(material, 5, np.ones_like(material))
    assert too_thin(material, 5).any() and not too_thin(widened, 5).any()
