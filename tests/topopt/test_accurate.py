"""The judge's mechanics against beam theory and finite differences, and the widths of necks."""

import numpy as np
import pytest

from both.problems.custom import Stress
from both.topopt import Elasticity, Kind, Structure
from both.topopt.mechanics.accurate import Accurate, von_mises
from both.topopt.mesh.grid import Grid
from both.topopt.mesh.widths import over_necks, thinnest, too_thin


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


def slanted_bar(degrees, width, offset, length=64):
    """The analysis of a bar, and its middle half. Under a pull and under a moment, beam theory
    gives it a stress of 1 at the mean width and about the mean axis of its elements."""
    along = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    across = along[::-1] * [-1, 1]
    grid = Grid(tuple(np.ceil(length * along + width * np.abs(across) + 4).astype(int)))
    centre = np.array(grid.shape) // 2 + offset * across + 0.0137
    elements = np.indices(grid.shape).transpose(1, 2, 0) + 0.5 - centre
    s, t = np.abs(elements @ along), elements @ across
    part = (np.abs(t) < width / 2) & (s < length / 2)
    weight = part * np.clip((length / 2 - 9 - s) / 4, 0, 1)
    width, axis = weight.sum() / (length - 22), np.average(t, weights=weight)
    nodes, on = np.indices(grid.nodes).transpose(1, 2, 0) - centre, grid.nodes_of(part)
    held, end = on & (nodes @ along < 2 - length / 2), on & (nodes @ along > length / 2 - 3)
    arms, loads = nodes[end] @ across - axis, np.zeros((2, *grid.nodes, 2))
    shares = np.linalg.pinv([np.ones_like(arms), arms]) * [width, width**2 / 6]
    loads[:, end] = shares.T[..., None] * along
    structure = Structure(np.full(grid.shape, Kind.DESIGN), np.stack([held, held], -1), loads)
    return Accurate(Elasticity(structure)).analyse(part), s < length / 4


@pytest.mark.parametrize("width", [3.2, 6.5])
@pytest.mark.parametrize("degrees", [0, 5, 8, 14, 26.6, 37, 45, 60, 82])
def test_a_slanted_bar_agrees_with_beam_theory(degrees, width):
    analysis, middle = slanted_bar(degrees, width, offset=0.3)
    assert all(0.95 < peak < 1.12 for peak in analysis.peak_stress[:, middle].max(axis=1))


@pytest.mark.parametrize("degrees", [9, 28, 40, 45])
def test_a_slanted_bar_of_one_or_two_elements_shows_its_bending(degrees):
    analysis, middle = slanted_bar(degrees, 1.5, offset=0.3)
    assert 0.85 < analysis.peak_stress[1, middle].max() < 1.5


def pulled(part):
    """The peak stresses of a strip whose full section has a stress of 1."""
    (length, width), sides = part.shape, {"y": (0, part.shape[1])}
    supports = [{"x": 0, "fix": "x"} | sides, {"x": 0, "y": width // 2}]
    loads = [{"x": length, "force": (width, 0), "pad": False} | sides]
    model = Stress(mesh=part.shape, limit=1, supports=supports, loads=loads).build().model
    return model.assessment.analyse(part).peak_stress[0]


@pytest.mark.parametrize("length", [1, 2, 3, 6, 14])
@pytest.mark.parametrize(("sides", "net"), [([0], 1.2 * 1.6), ([0, -1], 1.5)])
def test_a_notch_or_a_neck_one_element_deep_is_not_smoothed_away(length, sides, net):
    """The net section has the pull, and beside one notch the moment of its offset."""
    part = np.ones((40, 6), bool)
    part[13 : 13 + length, sides] = False
    peaks = pulled(part)
    assert peaks.max() > 0.97 * net and 12 <= peaks.max(axis=1).argmax() <= 13 + length


def test_a_real_inner_corner_stays_and_a_symmetric_part_has_symmetric_stresses():
    x, y = np.indices((60, 20)) + 0.5
    square = (x < 20) | (x > 50) | (np.abs(y - 10) < 5)
    rounded = square | (np.abs(y - 10) < 5 + np.maximum(x - 40, 0) ** 2 / 20)
    peaks = pulled(rounded)
    assert peaks[20, 5] == pytest.approx(pulled(square)[20, 5], rel=0.01) and peaks[20, 5] > 2.3
    assert peaks == pytest.approx(peaks[:, ::-1], abs=1e-6)


@pytest.mark.parametrize("axes", [2, 3])
def test_the_adjoint_of_the_motion_agrees_with_finite_differences(axes):
    model, full = cantilever(2, axes, force=(3, -1, 0.5))
    accurate, random = model.assessment.accurate, np.random.default_rng(0)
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
