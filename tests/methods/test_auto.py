"""The race of the method `auto`."""

from functools import cache

import numpy as np
import pytest

import both
from both.bilevel import whole_run
from both.methods import auto

SHAPE = (16, 8)
WORTH = np.linspace(2, 1, 128).reshape(SHAPE)


def lost(material):
    return -np.sum(WORTH * material), -WORTH


def material(density, y):
    """Only with a `sign` over 0.6 does the gradient lead to the elements that are worth most."""
    gray = density * (1 - density)
    return density + 50 * (y["sign"] < 0.6) * gray * (0.5 - np.linspace(0, 1, 16)[::-1, None])


@cache
def problem(**keys):
    sign = both.Hyperparameter(0.0, 1.0, start=0.5)
    return both.simulated(
        lost, SHAPE, volume=0.25, material=material, hyperparameters={"sign": sign}, **keys
    )


def descents(method, budget, monkeypatch):
    """The path and the `F` of each."""
    seen = []

    def along(ledger, path):
        seen.append((path, whole_run.along(ledger, path)))
        return seen[-1][-1]

    monkeypatch.setattr(auto, "along", along)
    result = both.run(problem(mending=True), method, budget)
    assert result.status == "ok", result.traceback
    return seen


def ends(path, name):
    return float(path[0][name]), float(path[-1][name])


def test_it_finds_a_constant_that_the_usual_schedule_misses():
    given = problem(mending=True)
    usual = both.run(given, both.Auto(without=("ramps",)), 2000)
    found = both.run(given, both.Auto(), 2000)
    best = -np.sort(WORTH, axis=None)[-32:].sum()
    assert found.scores["solid_objective"] == pytest.approx(best, rel=0.01)
    assert usual.scores["solid_objective"] > 0.95 * best


def test_the_best_candidate_gets_half_of_the_budget(monkeypatch):
    *race, (last, _) = descents(both.Auto(), 2000, monkeypatch)
    assert [len(path) for path, _ in race] == [49] * 10
    assert len(last) == pytest.approx(500, rel=0.05)
    best, _ = min(race, key=lambda each: each[1])
    assert ends(last, "sign")[1] == ends(best, "sign")[1]


def test_only_what_has_no_usual_ramp_is_drawn_and_covers_its_range(monkeypatch):
    usual, *drawn = (path for path, _ in descents(both.Auto(), 2000, monkeypatch)[:10])
    assert "sign" not in usual[0]
    assert {ends(path, "beta") for path in drawn} == {ends(usual, "beta")}
    assert sorted(int(9 * ends(path, "sign")[1]) for path in drawn) == list(range(9))


def test_an_ablation_changes_one_thing(monkeypatch):
    full, usual_ramps, no_long = (
        [path for path, _ in descents(both.Auto(without=without), 600, monkeypatch)]
        for without in ((), ("ramps",), ("long descent",))
    )
    assert [len(path) for path in usual_ramps[:-1]] == [len(path) for path in full[:-1]]
    assert not any("sign" in path[0] for path in usual_ramps)
    lasts = [[path[-1].get("sign") for path in paths] for paths in (no_long, full[:-1])]
    assert lasts[0] == lasts[1]


def test_the_result_has_the_schedule_that_won():
    given = problem(mending=True)
    found = both.run(given, both.Auto(), 2000)
    again = both.run(given, found.schedule, 200)
    assert "sign" in found.schedule.knots
    assert again.scores["solid_objective"] == pytest.approx(
        found.scores["solid_objective"], rel=0.01
    )


def test_the_seed_decides_the_candidates():
    first, again, other = (
        both.run(problem(mending=True), both.Auto(), 400, seed=seed).history["sign"]
        for seed in (1, 1, 2)
    )
    assert first.equals(again) and not first.equals(other)


def test_with_nothing_unknown_it_is_one_descent_along_the_usual_schedule():
    given = both.simulated(lost, SHAPE, volume=0.25, mending=True)
    found = both.run(given, both.Auto(), 400)
    assert found.schedule == both.Schedule.usual(given)
    assert found.terms["samples"] == 1 and not found.caveat


def test_a_gray_problem_is_raced_as_one_that_mends():
    plain, mending = (
        both.run(each, both.Auto(), 400) for each in (problem(), problem(mending=True))
    )
    assert plain.history["objective"].equals(mending.history["objective"])


def test_a_budget_with_no_room_for_a_race_is_named():
    assert "usual schedule alone" in both.run(problem(mending=True), both.Auto(), 150).caveat
    assert not both.run(problem(mending=True), both.Auto(), 400).caveat
