from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest

import both
from both.bilevel.annealing import Annealing, stage_shares
from both.bilevel.outer import OuterOptimizer
from both.bilevel.probe import probe_learning_rate
from both.optimizers.clipping import clipping


def test_warm_starts_reach_the_known_optimum_and_cold_ones_do_not(bowl):
    warm = both.run(bowl, both.Both(), 4000)
    assert warm.x == pytest.approx([2, 2], abs=0.02)
    assert warm.y["shift"] == pytest.approx(2, abs=0.02)
    assert both.run(bowl, both.Both(warm_start=False), 1000).objective > 0.1


def test_the_inner_step_budget_is_kept(bowl):
    history = both.run(bowl, both.Both(inner_step_budget=100, last_horizon=5), 9999).history
    assert 95 < history["inner_steps"].sum() <= 100
    assert history["inner_steps"].iloc[-1] == 5


def test_the_probe_finds_the_closed_form_rate(bowl):
    # f = 15.5 with gradient (-3, 7): two sign steps of size r lower it by 20 r, which is 0.1% at
    ledger, boundary = both.Ledger(bowl, 1000), 1e-3 * 15.5 / 20
    assert probe_learning_rate(ledger, ledger.values(), 2) == pytest.approx(boundary / 2, rel=0.01)
    assert ledger.charged <= 28 * 5


def test_the_probe_rejects_steps_that_overshoot(bowl):
    # A step of size r from distance d gives half the predicted decrease up to r = d.
    problem = replace(bowl, inner=lambda x, y: 1e6 + jnp.sum((x - 0.1) ** 2))
    ledger = both.Ledger(replace(problem, initial=lambda init: np.zeros(1)), 1000)
    with np.errstate(all="ignore"):
        rate = probe_learning_rate(ledger, ledger.values(), 1)
    assert rate == pytest.approx(0.05, rel=0.01)


def test_clipping_starts_at_ten_times_the_first_norm():
    factor, limit = clipping(jnp.asarray(2.0), jnp.asarray(0.0))
    assert (factor, limit) == (1, 20)
    assert clipping(jnp.asarray(80.0), limit) == (0.25, 20)


def test_inner_gradients_are_clipped(bowl):
    ledger = both.Ledger(bowl, 10)
    state, _ = ledger.step(ledger.begin(clip=0.5), ledger.values())
    assert np.linalg.norm(state.adam.mu) == pytest.approx(0.1 * 0.5)


def test_outer_steps_keep_scales_bounds_and_rising():
    space = both.Space(
        {
            "lr": both.Hyperparameter(1e-3, 1, 0.01, log=True),
            "boxed": both.Hyperparameter(0, 1, 0.95, shape=(2,)),
            "rising": both.Hyperparameter(1, 9, 5, rising=True),
            "held": both.Hyperparameter(1, 9, 2),
        },
        ("lr", "boxed", "rising"),
    )
    outer = OuterOptimizer(space, space.values(), rate=0.1)
    outer.update({"lr": -3.0, "boxed": np.array([-1.0, 2.0]), "rising": 1.0})
    assert outer.y["lr"] == pytest.approx(10**-1.9)
    assert outer.y["boxed"] == pytest.approx([1, 0.85])
    assert (outer.y["rising"], outer.y["held"]) == (5, 2)


def horizons(objective, variables, steps=1000):
    annealing, seen = Annealing(2, 10, steps), []
    for k in range(1, steps + 1):
        seen.append(annealing.horizon)
        annealing.observe(objective(k), np.array([variables(k)]), spent=k)
    return np.array(seen)


def test_steady_descent_stays_at_the_first_horizon_until_the_forced_last_stage():
    assert horizons(lambda k: 0.99**k, lambda k: 1.0).tolist() == [2] * 900 + [10] * 100


def test_a_plateau_raises_the_horizon_after_the_reserve_and_each_patience():
    seen = horizons(lambda k: 1 - 1e-6 * k, lambda k: 1.0)
    assert (seen == 2).sum() == 200
    shares = stage_shares(2, 10)
    assert [(seen == t).sum() for t in range(3, 10)] == [
        np.ceil(100 * shares[t]) for t in range(3, 10)
    ]


def test_moving_hyperparameters_are_no_plateau():
    assert set(horizons(lambda k: 1 - 1e-6 * k, lambda k: 1.01**k)) == {2, 10}


def test_oscillation_raises_the_horizon_after_thirty_steps():
    seen = horizons(lambda k: 1 + 0.5 * (k % 2), lambda k: 1.0)
    assert (seen == 3).sum() == np.ceil(100 * stage_shares(2, 10)[3]) + 29


def test_stage_shares_decay_above_the_reserves():
    shares = stage_shares(2, 10)
    assert sum(shares.values()) == pytest.approx(1)
    assert (shares[2], shares[10]) == (0.2, 0.1)
    assert shares[5] / shares[4] == pytest.approx(np.exp(-0.1))
    assert stage_shares(3, 3) == {3: 1.0}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tune": ["shfit"]}, "Did you mean 'shift'"),
        ({"bounds": {"shift": (3, 1)}}, "bounds.shift: .*reversed"),
        ({"bounds": {"lr": (0, 1)}}, "bounds.lr: .*positive"),
        ({"start": {"shift": 9}}, "start.shift: .*outside"),
    ],
)
def test_a_bad_space_is_refused_by_name(bowl, change, message):
    with pytest.raises(ValueError, match=message):
        bowl.space.changed(**change)
