"""The samplers over schedules: any ramp, and a long run from the best sample."""

import jax.numpy as jnp
import numpy as np
import optax
import pytest

import both
from baselines.drawn_schedules import GpRamps, RandomRamps


@pytest.fixture(scope="module")
def trap():
    """`F` wants x at 1 and `pull` at 0 in the end, which no constant `pull` gives."""
    space = {
        "lr": both.Hyperparameter(0.001, 0.1, 0.01),
        "pull": both.Hyperparameter(0.0, 6.0, 0.0),
    }
    return both.Problem(
        inner=lambda x, y: jnp.sum((x - y["pull"]) ** 2),
        outer=lambda x, y: jnp.sum((x - 1) ** 2) + y["pull"] ** 2,
        initial=lambda init: np.zeros(1),
        space=both.Space(space, tuned=("pull",)),
        optimizer=lambda y: optax.sgd(y["lr"]),
        protocol="practice",
    )


def test_a_hyperparameter_with_no_usual_ramp_can_get_one(trap):
    constant, ramped = (
        both.run(trap, RandomRamps(most_steps=30, ramp=ramp), 61 * 60) for ramp in ("usual", "all")
    )
    assert constant.objective > 0.8 > 0.4 > ramped.objective
    assert ramped.history["pull"].iloc[0] == constant.history["pull"].iloc[0] == 0


@pytest.mark.parametrize("kind", [RandomRamps, pytest.param(GpRamps, marks=pytest.mark.slow)])
def test_the_rest_of_the_budget_goes_into_the_best_schedule(kind, trap):
    history = both.run(trap, kind(most_steps=10, long_run=0.6), 400).history
    *samples, long_run = history.to_dict("records")
    assert [each["inner_steps"] for each in samples] == [10] * 7
    assert long_run["inner_steps"] == (400 - 7 * 21 - 1) // 2
    assert long_run["pull"] == min(samples, key=lambda each: each["objective"])["pull"]


def test_the_usual_ramps_can_be_kept_while_the_unknown_ones_are_drawn():
    def mismatch(material):
        return np.sum((material - np.tri(8)) ** 2), 2 * (material - np.tri(8))

    problem = both.simulated(
        mismatch,
        (8, 8),
        material=lambda density, y: density ** y["q"],
        hyperparameters={"q": both.Hyperparameter(1, 4, start=2)},
        thresholded=True,
    )
    method = RandomRamps(most_steps=5, ramp="unknown")
    history = both.run(problem, method, 55).history
    assert history["q"].nunique() == 5 and set(history["beta"]) == {15}
    assert "leaves none to draw" in method.skip_reason(both.drawn(0, mending=True))
