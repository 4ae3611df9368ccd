import jax
import numpy as np
import pytest
from jax.test_util import check_grads
from scipy.optimize import brentq
from scipy.special import expit

from both.topopt import ConeFilter, heaviside, volume_heaviside, volume_sigmoid

FIELD = np.random.default_rng(0).uniform(size=(9, 5))
WHERE = np.arange(45).reshape(9, 5) % 4 > 0


@pytest.mark.parametrize("radius", [1.0, 1.5, 2.0, 3.7, 10.0])
def test_the_cone_filter_agrees_with_a_loop(radius):
    x, y = np.indices(FIELD.shape)
    expected = np.zeros_like(FIELD)
    for i, j in np.ndindex(FIELD.shape):
        weights = np.maximum(0, radius - np.hypot(x - i, y - j))
        expected[i, j] = np.average(FIELD, weights=weights)
    np.testing.assert_allclose(ConeFilter(FIELD.shape, 10)(FIELD, radius), expected, atol=1e-13)


def test_a_radius_past_the_bound_is_not_cut_silently():
    assert np.isnan(ConeFilter(FIELD.shape, 2)(FIELD, 3.0)).all()


@pytest.mark.parametrize("spread", [0.0, 1.0, 50.0, 5000.0])
def test_the_sigmoid_agrees_with_a_bracketing_root_finder(spread):
    logits = spread * FIELD
    shift = brentq(lambda s: expit(logits + s)[WHERE].mean() - 0.3, -1e4, 1e4, xtol=1e-14)
    found = jax.jit(volume_sigmoid)(logits, 0.3, WHERE)
    np.testing.assert_allclose(found, expit(logits + shift), atol=1e-10)


@pytest.mark.parametrize("beta", [0.05, 3.0, 64.0, 1 + 10 * FIELD[::-1]])
def test_the_heaviside_agrees_with_a_bracketing_root_finder(beta):
    def step(at):
        top = np.tanh(beta * at) + np.tanh(beta * (FIELD - at))
        return top / (np.tanh(beta * at) + np.tanh(beta * (1 - at)))

    threshold = brentq(lambda at: (step(at) - FIELD)[WHERE].mean(), 0, 1, xtol=1e-14)
    found = jax.jit(volume_heaviside)(FIELD, beta, WHERE)
    np.testing.assert_allclose(found, step(threshold), atol=1e-10)
    np.testing.assert_allclose(heaviside(FIELD, beta), step(0.5), atol=1e-13)


def test_second_derivatives_are_right_through_both_root_finds():
    cone = ConeFilter(FIELD.shape, 4)

    @jax.jit
    def chain(logits, radius, beta):
        return (FIELD * volume_heaviside(cone(volume_sigmoid(logits, 0.3), radius), beta)).sum()

    check_grads(chain, (3 * FIELD, 2.5, 4.0), order=2, modes=["rev"], rtol=1e-6, eps=1e-5)
