"""The black box under outside tuners, its refusals, and replay against real samples."""

import copy
import pickle
import subprocess
import sys

import cloudpickle
import cmaes
import joblib
import numpy as np
import optuna
import pytest
from scipy.optimize import differential_evolution

import analysis
import both
from baselines.hyperband import Hyperband
from baselines.optuna_any import AnySampler
from baselines.random_search import RandomSearch
from both.problems.mbb import Mbb


@pytest.fixture(scope="module")
def small():
    return both.catalogue("mbb_beam", mesh=(16, 8))


def test_a_study_stops_with_the_budget_and_equals_our_own_sampler(small):
    box = both.BlackBox(small, 100, steps=10)
    study = optuna.create_study(directions=box.directions, sampler=optuna.samplers.RandomSampler(3))
    study.enqueue_trial(box.usual)
    study.optimize(box)
    assert [trial.distributions for trial in study.trials] == [box.search_space] * 5
    result, ours = box.result(), both.run(small, RandomSearch(most_steps=10), 100, seed=3)
    assert result.history["charged"].tolist() == [21, 42, 63, 84, 99]
    assert result.history.drop(columns="seconds").equals(ours.history.drop(columns="seconds"))
    assert result.scores == ours.scores and result.objective == study.best_value
    with pytest.raises(RuntimeError, match="closed"):
        box.evaluate(box.usual)


def test_from_threads_it_gives_the_serial_values_and_charges(small):
    shared, serial = (both.BlackBox(small, 10**5, steps=10) for _ in range(2))
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(shared, n_trials=12, n_jobs=4)
    assert [each.value for each in study.trials] == [serial(each.params) for each in study.trials]
    for box in (shared, serial):
        assert box.result().history["charged"].tolist() == list(range(21, 253, 21))
        assert box.result().costs["solves"] == 12 * 11


@pytest.mark.parametrize("real", [True, False])
def test_threads_stop_their_study_when_the_budget_ends(small, real):
    for seed in range(2 if real else 20):
        box = both.BlackBox(small, 300) if real else both.BlackBox("crane", 2000, replay=True)
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
        study.optimize(box, n_jobs=4)
        assert box.spent and box.result().objective == study.best_value
        assert not study.get_trials(states=[optuna.trial.TrialState.FAIL])


def test_a_copy_shares_the_budget_or_refuses_and_names_a_way_that_works():
    box = both.BlackBox("crane", 500, replay=True)
    for apart in (copy.deepcopy, pickle.dumps, cloudpickle.dumps):
        with pytest.raises(TypeError, match='prefer="threads"'):
            apart(box)
    joblib.Parallel(2, prefer="threads")(joblib.delayed(b)(b.usual) for b in (box, copy.copy(box)))
    assert box.charged == 2 * 91


def test_a_value_that_meets_a_bound_in_single_precision_is_within_it():
    box = both.BlackBox("crane", 2000, replay=True)
    for corner in np.transpose(list(box.bounds.values())):
        assert box.evaluate(np.float32(corner)) == box.evaluate(corner)
    with pytest.raises(ValueError, match="not within"):
        box.evaluate(corner * 1.00001)


def by_scipy(box):
    differential_evolution(box, list(box.bounds.values()), popsize=3, rng=0, tol=0)


def by_cmaes(box):
    bounds = np.log(list(box.bounds.values()))
    tuner = cmaes.CMA(bounds.mean(axis=1), 1.0, bounds, seed=0)
    while True:
        points = [tuner.ask() for _ in range(tuner.population_size)]
        tuner.tell([(point, box(np.exp(point))) for point in points])


@pytest.mark.parametrize("tune", [by_scipy, by_cmaes])
@pytest.mark.parametrize("real", [True, False])
def test_outside_tuners_call_it_until_the_budget_ends(small, tune, real):
    box = both.BlackBox(small, 4000, steps=30) if real else both.BlackBox("roof", 4000, replay=True)
    with pytest.raises(both.OverBudgetError):
        tune(box)
    result = box.result()
    assert 3985 < box.charged <= 4000 and result.scores["usable"] and result.replayed != real
    assert result.objective < result.history["objective"].median()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"beta": 16}, r"beta: 16 is not within its bounds, \[1, 15\]"),
        ({"lr": np.nan}, "lr: nan"),
        ({"lr": np.inf}, "lr: inf"),
        ({"lr": "fast"}, "lr: should be a number"),
        ({"lr": None}, "lr: is missing"),
        ({"radius": 2}, "radius: there is no such"),
    ],
)
def test_bad_values_cost_nothing(small, change, cause):
    box = both.BlackBox(small, 100)
    with pytest.raises(ValueError, match=cause):
        box.evaluate({k: v for k, v in (box.usual | change).items() if v is not None})
    with pytest.raises(ValueError, match="give 4 values, not 2"):
        box([0.1, 2])
    assert box.charged == 0 and box.result().status == "failed"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"problem": "rof"}, "Did you mean 'roof'"),
        ({"budget": 10, "replay": True}, "too small for one sample, which costs 11"),
        ({"budget": 2.5}, "whole number"),
        ({"optimizer": "sgd"}, "optimizer"),
        ({"optimizer": "oc", "replay": True}, "without `replay`"),
    ],
)
def test_bad_settings_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        both.BlackBox(**{"problem": "roof", "budget": 100} | arguments)


def test_a_field_is_flat():
    box = both.BlackBox(Mbb(mesh=(16, 8), regions=(2, 1), tune=["beta"]).build(), 100)
    assert list(box.bounds) == ["beta[0]", "beta[1]"]
    assert box.complete([2, 5])["beta"].tolist() == [[2], [5]]


def test_replay_gives_and_charges_what_a_real_run_does():
    samples = analysis.table("mbb_beam")
    real, replayed = (both.BlackBox("mbb_beam", 1000, replay=each) for each in (False, True))
    assert (real.bounds, real.usual) == (replayed.bounds, replayed.usual)
    for _, rows in samples[samples["sample"] < 2].groupby("sample"):
        values = rows.iloc[0][list(real.bounds)].to_dict()
        ran, recalled = (np.array(list(box.stages(values, [5, 15]))) for box in (real, replayed))
        assert recalled[:, 1].tolist() == rows["objective"].tolist()
        # Another processor can round its way to a slightly different design.
        assert ran[-1] == pytest.approx(recalled[-1], abs=0.01) and real.charged == replayed.charged
    ours, stored = real.result(), replayed.result()
    assert stored.scores["solid_compliance"] == pytest.approx(ours.scores["solid_compliance"], 0.01)
    assert stored.x is None and not stored.arrays and stored.costs["solves"] == 0


def test_hyperband_stops_replayed_samples_early_and_gradients_are_skipped():
    problem = both.catalogue("roof", replay=True)
    history = both.run(problem, Hyperband(), 2000).history
    counts = history["inner_steps"].value_counts()
    assert counts[5] > counts[10] > counts[30] > 0
    assert np.diff(history["charged"], prepend=0).tolist() == list(2 * history["inner_steps"] + 1)
    skipped = both.run(problem, both.Both(), 2000)
    assert skipped.status == "skipped" and "needs gradients" in skipped.reason


def test_any_sampler_runs_by_its_import_path():
    problem = both.catalogue("roof", replay=True, tune=["beta"])
    grid = AnySampler(
        sampler="optuna.samplers:GridSampler", options={"search_space": {"beta": [1, 4, 8]}}
    )
    assert sorted(both.run(problem, grid, 2000).history["beta"]) == [1, 2, 4, 8]
    sobol = AnySampler(sampler="optuna.samplers.QMCSampler", options={"scramble": True})
    first, same, other = (both.run(problem, sobol, 500, seed=s).history["beta"] for s in (0, 0, 1))
    assert first.equals(same) and not first.equals(other)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sampler": "optuna.samplers:Nothing"}, "cannot import"),
        ({"sampler": "builtins:print"}, "no subclass"),
        ({"options": {"speed": 3}}, "It takes .*n_startup_trials"),
        ({"options": {"seed": 3}}, "each run has its own"),
    ],
)
def test_a_sampler_that_cannot_be_made_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        AnySampler(**keys)


def test_reading_a_table_imports_neither_the_runner_nor_torch():
    code = "import sys, analysis; assert len(analysis.table('roof')) == 3 * 320; "
    code += "assert not {'benchmarks', 'torch'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_start_is_where_samplers_begin_and_keeps_its_earlier_name():
    problem = both.catalogue("mbb_beam", mesh=(16, 8))
    box = both.BlackBox(problem, 100)
    assert box.start["beta"] == problem.space["beta"].start != problem.space["beta"].usual
    assert box.usual == box.start
