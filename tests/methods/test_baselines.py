from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest

import both
from baselines.auto_continuation import AutoContinuation
from baselines.continuation import Continuation
from baselines.fixed import Fixed
from baselines.gp_schedule import GpSchedule
from baselines.hyperband import Hyperband
from baselines.optuna_gp import OptunaGp
from baselines.pbt import PopulationBasedTraining
from baselines.random_search import RandomSearch
from both.protocols import Paper


def test_the_stopping_rule_is_a_tenth_of_a_percent_over_five_steps():
    finished = Paper().stalled
    assert not finished([100.0] * 5)
    assert finished([100, 100, 100, 100, 100, 99.91])
    assert not finished([100, 100, 100, 100, 100, 99.89])
    assert not finished([100, 90, 80, 70, 60, 101])  # one spike is not convergence


def test_the_gaussian_process_takes_over_after_five_random_samples_and_beats_them(bowl):
    guided, blind = (both.run(bowl, m, 2500, seed=0) for m in (OptunaGp(), RandomSearch()))
    same = np.isclose(guided.history["shift"][:7], blind.history["shift"][:7])
    assert same.tolist() == [True] * 5 + [False] * 2
    assert guided.objective < 0.05
    assert guided.costs["charged"] >= 2498  # the last sample is cut to fit


def test_samples_start_cold(bowl):
    first, *_, last = both.run(bowl, RandomSearch(most_steps=1), 30).history.itertuples()
    for row in (first, last):
        assert row.inner_objective == pytest.approx(
            1 + (-1 - row.shift) ** 2 + (4 - row.shift) ** 2
        )


def test_a_diverged_sample_is_not_asked_for_again(bowl):
    problem = replace(
        bowl, outer=lambda x, y: jnp.where(y["shift"] > 2.5, jnp.nan, bowl.outer(x, y))
    )
    result = both.run(problem, OptunaGp(most_steps=5), 110)
    diverged = result.history[np.isinf(result.history["objective"])]
    assert result.status == "ok" and len(diverged) > 0 and diverged["shift"].is_unique


def test_a_sampler_keeps_to_its_own_narrower_bounds(bowl):
    method = RandomSearch(most_steps=2, bounds={"shift": (4, 9)})
    assert both.run(bowl, method, 100).history["shift"].between(4, 5).all()


def test_a_field_is_too_much_for_a_sampler(bowl):
    entries = dict(bowl.space.hyperparameters, shift=both.Hyperparameter(0, 1, 0, shape=(6914,)))
    result = both.run(replace(bowl, space=both.Space(entries)), OptunaGp(), 100)
    assert result.status == "skipped" and "6,915" in result.reason


def test_hyperband_tries_more_points_than_random_search(bowl):
    pruned, whole = (both.run(bowl, m, 4000).history for m in (Hyperband(), RandomSearch()))
    assert pruned["shift"].nunique() > 1.3 * whole["shift"].nunique()


def test_a_schedule_ends_on_the_higher_value_of_what_must_rise(bowl):
    entries = dict(bowl.space.hyperparameters, shift=replace(bowl.space["shift"], rising=True))
    method = GpSchedule(most_steps=3, startup_trials=99)
    free = both.run(bowl, method, 140).history["shift"]
    rising = both.run(replace(bowl, space=both.Space(entries)), method, 140).history["shift"]
    assert (rising >= free).all() and (rising > free).any()


def test_population_training_goes_on_from_warm_starts(bowl):
    history = both.run(bowl, PopulationBasedTraining(), 3000).history
    assert history["objective"].tail(5).min() < 0.1 * history["objective"].head(5).min()


def test_fixed_uses_the_usual_values_unless_given_a_start(bowl):
    result = both.run(bowl, Fixed(start={"shift": 3}), 600)
    assert set(result.history["lr"]) == {0.1}
    assert result.final_objective == pytest.approx(3, abs=1e-3)  # at x = (3, 3)


def test_continuation_doubles_at_fixed_intervals(bowl):
    shifts = both.run(bowl, Continuation(), 294).history["shift"]
    assert shifts.tolist() == [0.5] * 4 + [1.0] * 4 + [2.0] * 6


def test_automatic_continuation_follows_its_formula(bowl):
    history = both.run(bowl, AutoContinuation(interval=1), 900).history
    f, shift = history["inner_objective"], history["shift"]
    assert shift[2] == pytest.approx(0.5 - 1e-4 / 2 * (f[1] + f[0]) / (f[1] - f[0]))
    assert shift.pct_change().dropna().between(0, 0.2 + 1e-12).all()
    assert shift.iloc[-1] == 2
