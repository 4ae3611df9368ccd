"""A least width of lines and gaps, held against the package imageruler."""

import imageruler
import numpy as np
import pytest
from scipy import ndimage

import both

SHAPE = (40, 25)


def copying(wanted):
    return lambda material: (np.sum((material - wanted) ** 2), 2 * (material - wanted))


@pytest.mark.parametrize("width", [3, 5])
@pytest.mark.parametrize(("periodic", "symmetry"), [("", ""), ("xy", "y")])
def test_any_field_gives_lines_and_gaps_of_that_width(width, periodic, symmetry):
    keys = {"periodic": periodic, "symmetry": symmetry, "least_feature": width}
    densities = both.simulated(copying(0), SHAPE, volume=None, **keys).capabilities.densities
    wraps = (bool(periodic),) * 2
    for seed in range(3):
        noise = ndimage.gaussian_filter(
            np.random.default_rng(seed).normal(size=SHAPE), 2, mode="wrap"
        )
        field = 0.5 + noise + (noise[:, ::-1] if symmetry else 0)
        solid = densities.part(field)
        assert min(imageruler.minimum_length_scale(solid, periodic=wraps)) >= width
        assert (solid == (field > 0.5)).mean() > 0.8
        assert np.array_equal(densities.part(1.0 * solid), solid)


def test_a_run_keeps_a_wide_line_and_not_a_thin_one():
    wanted = np.zeros(SHAPE)
    wanted[5:14] = wanted[28:30] = 1
    problem = both.simulated(copying(wanted), SHAPE, volume=None, least_feature=5, mending=True)
    solid = both.run(problem, both.Schedule.usual(problem), 100).arrays["solid"]
    assert solid[5:14].all() and not solid[14:].any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"least_feature": 4, "volume": None}, "give an odd number"),
        ({"least_feature": 0, "volume": None}, "least_feature: should be greater"),
        ({"least_feature": 5}, "it needs volume=None"),
        ({"least_feature": 5, "volume": None, "void": np.eye(*SHAPE)}, "no solid or void"),
    ],
)
def test_what_it_cannot_do_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        both.simulated(copying(0), SHAPE, **keys)
