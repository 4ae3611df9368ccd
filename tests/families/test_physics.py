"""Each family's simulator against a closed form, and its gradient against differences."""

import numpy as np
import pytest

from benchmarks.families import flow, frequency, grating, thermoelastic


def clamped_on_the_left(shape):
    supports = np.zeros(shape, bool)
    supports[0] = True
    return supports


def test_a_slender_cantilever_has_the_frequency_of_euler_and_bernoulli():
    length, height = 60, 2
    shape = (4 * length, 4 * height)
    carrier = frequency.Carrier(clamped_on_the_left(shape), np.zeros(shape))
    inverse = frequency.simulator(carrier, finer=4, modes=1).value(np.ones((2, *shape)))
    expected = 1.8751**2 * np.sqrt(height**2 / 12 / length**4)
    assert inverse**-0.5 == pytest.approx(expected, rel=0.01)


def test_a_payload_on_a_light_cantilever_swings_as_on_a_spring():
    length, height = 60, 2
    shape = (4 * length, 4 * height)
    payload = np.zeros(shape)
    payload[-1] = 16 / shape[1]  # a mass of 1, as each element has an area of 1 / 16
    carrier = frequency.Carrier(clamped_on_the_left(shape), payload)
    light = np.stack([np.ones(shape), np.full(shape, 1e-9)])
    inverse = frequency.simulator(carrier, finer=4, modes=1).value(light)
    assert inverse == pytest.approx(4 * length**3 / height**3, rel=0.02)


@pytest.mark.parametrize(("pull", "expansion"), [(1, 0), (0, 0.02), (-1, 0.02)])
def test_a_bar_that_is_pulled_and_heated_at_its_end(pull, expansion):
    """Its temperature rises evenly from the wall, and it is free to expand."""
    length, height = shape = (200, 4)
    pad = np.zeros(shape, bool)
    pad[-1] = True
    heated = thermoelastic.Heated(clamped_on_the_left(shape), pad, (pull, 0), expansion)
    stretching = pull**2 * length + pull * expansion * length**2
    swelling = 2 / (1 - 0.3) * expansion**2 * length**3 / 3
    found = thermoelastic.simulator(heated).value(np.ones((2, *shape)))
    assert found == pytest.approx((stretching + swelling) / height, rel=0.005)


@pytest.mark.parametrize("ports", [[(36, 6, 1), (15, 6, -1)], [(0, 15, 1), (21, 15, -1)]])
def test_a_straight_channel_dissipates_as_poiseuille_has_it(ports):
    """From left to right, and from the bottom to the top."""
    shape = (15, 6)
    power, _ = flow.Stokes(shape, [flow.Port(*each) for each in ports])(np.zeros(shape))
    length, width = (2.5, 1) if ports[0][1] == 6 else (1, 2.5)
    assert power == pytest.approx(6 * length / width**3, rel=1e-8)


def test_so_do_two_channels_through_a_solid():
    shape = (36, 24)
    ports = [
        flow.Port(first, 4, inflow) for first, inflow in ((40, -1), (52, -1), (100, 1), (112, 1))
    ]
    drag = np.full(shape, 1e10)
    drag[:, 4:8] = drag[:, 16:20] = 0
    power, _ = flow.Stokes(shape, ports)(drag)
    assert power == pytest.approx(2 * 6 * 1.5 * 6**3, rel=0.01)


@pytest.mark.slow
def test_a_plain_layer_transmits_as_airy_has_it():
    indices = np.sqrt([grating.SILICA, grating.SILICON, 1])
    first, second = -np.diff(indices) / (indices[1:] + indices[:-1])
    phase = np.exp(4j * np.pi * indices[1] * grating.THICKNESS / grating.WAVELENGTH)
    reflected = abs((first + second * phase) / (1 + first * second * phase)) ** 2
    layer = grating.material(np.ones((1, 1)), {"loss": 0})
    assert grating.efficiency(layer, 9, order=(0, 0)) == pytest.approx(1 - reflected, rel=1e-4)


@pytest.mark.filterwarnings("error::both.settings.options.InputWarning")
@pytest.mark.parametrize(
    "family",
    [
        frequency.Frequency,
        thermoelastic.Thermoelastic,
        flow.Flow,
        pytest.param(grating.Grating, marks=pytest.mark.slow),
    ],
)
def test_the_gradient_is_right_and_no_constant_changes_a_black_and_white_design(family):
    problem = family(draws=0).build()
    problem.capabilities.simulation.check()
    assert problem.meter.calls > 8
