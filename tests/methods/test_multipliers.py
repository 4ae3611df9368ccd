"""The augmented Lagrangian as the inner level of every tuner."""

import pkgutil
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import both
from baselines import METHODS
from benchmarks.budgets.accounting import violations
from both.bilevel import whole_run
from both.problems.custom import Stress
from both.problems.mbb import Mbb

ARM = {
    "mesh": (16, 8),
    "limit": 2.0,
    "supports": [{"x": 0, "y": (0, 8)}],
    "loads": [{"x": 16, "y": (3, 5), "force": (0, -1)}],
    "protocol": "practice",
    "brief": True,
}


@cache
def arm(**keys):
    return Stress(**ARM | {"multipliers": True} | keys).build()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("fixed", {}),
        ("schedule", {}),
        ("learned", {"without": ("trimming",)}),
        ("both", {"guided": True, "scheduled": True}),
        ("random", {"most_steps": 30}),
        ("random-ramps", {"most_steps": 30}),
        ("hyperband", {"most_steps": 30}),
        ("pbt", {}),
    ],
)
def test_every_kind_of_tuner_pays_for_the_analyses_of_the_cut_design(name, options):
    result = both.run(arm(), pkgutil.resolve_name(METHODS[name])(**options), 157)
    assert result.status == "ok", result.traceback
    record = {"status": "ok", "settings": {"budget": 157}, "load_cases": 1} | result.costs
    assert violations(record, result.history) == [] and result.costs["charged"] > 140
    assert np.ptp(result.arrays["final_reserve"]) > 0 or result.arrays["final_reserve"].max() != 1


def test_the_interval_sets_the_steps_between_two_analyses():
    descent = both.Descent(arm(), 100)
    descent.step({"interval": 3}, steps=10)
    assert descent.charged == 2 * 10 + 3
    descent.step(steps=2), descent.evaluate(), descent.step()
    assert descent.charged == 2 * 13 + 4  # the evaluation served as the analysis that was due
    descent.step(steps=1000)
    assert descent.result().costs["charged"] in (99, 100)


def test_a_sampler_is_told_the_best_design_of_its_sample():
    box = both.BlackBox(arm(), 1000, steps=16)
    told = box.evaluate(box.usual | {"lr": 0.5})  # such steps overshoot
    history = box.result().history
    assert told == history["objective"].min() < history["objective"].iloc[-1]
    ledger = both.Ledger(arm(), 1000)
    assert whole_run.objective(ledger, both.Schedule.usual(arm()), 99) == ledger.best.objective
    assert 97 < ledger.charged <= 100


def test_they_meet_a_constraint_that_the_same_penalty_alone_cannot():
    def excess(**gain):
        ledger = both.Ledger(problem := arm(), 900)
        y = ledger.values({"mu": 3, "beta": 2, "reserve_gain": 0, "shift_gain": 0} | gain)
        state = ledger.begin()
        for rate in np.geomspace(0.3, 0.01, 300):
            state, _ = ledger.step(state, y | {"lr": np.asarray(rate)})
        _, constraints = problem.constrained(state.x, y)
        return constraints.max() * np.sqrt(problem.model.region.designable.sum())

    assert excess() < 0.05 < 0.2 < excess(multiplier_gain=0)


@pytest.mark.parametrize("optimizer", ["adam", "mma"])
def test_both_plus_is_the_usual_schedule(optimizer):
    ours = both.run(arm(optimizer=optimizer, multipliers=False), both.BothPlus(), 300)
    usual = both.run(problem := arm(optimizer=optimizer), both.Schedule.usual(problem), 300)
    assert ours.history["mass"].size == usual.history["mass"].size
    assert ours.history["inner_objective"].equals(usual.history["inner_objective"])
    assert usual.scores["usable"] and usual.scores["part_mass"] < 0.7


def test_the_thresholded_form_that_a_users_method_takes_has_none():
    problem = arm(multipliers=False)
    descent = both.Descent(problem.thresholded(problem), 100)
    descent.step({"reserve": 1.2}, steps=10)
    assert descent.charged == 20 and (descent.result().y["reserve"] == 1.2).all()


def test_the_hypergradient_of_their_settings_agrees_with_finite_differences():
    smooth = replace(arm(limit=1.0), outer=arm(limit=1.0, multipliers=False).outer)
    values = {"interval": 1.37, "mu_growth": 1.05, "rmin": 2.3}
    table = both.check_hypergradient(smooth, values, horizon=5)
    assert table["error"].max() < 1e-4
    assert (table.loc[["mu", "mu_growth", "multiplier_gain"], "finite"].abs() > 1e-4).all()


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        (Mbb, {"protocol": "practice"}, "given volume; write thresholded = true"),
        (Stress, ARM | {"protocol": "paper"}, 'multipliers: .* write protocol = "practice"'),
    ],
)
def test_they_are_refused_where_they_do_not_apply(kind, keys, words):
    with pytest.raises(ValueError, match=words):
        kind(**keys, multipliers=True).build()
