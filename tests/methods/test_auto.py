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
    """The path, the starting design and the `F` of each."""
    seen = []

    def along(ledger, path, x):
        seen.append((path, np.asarray(x), whole_run.along(ledger, path, x)))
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


def test_the_better_candidates_go_on_to_longer_descents(monkeypatch):
    seen = descents(both.Auto(), 2000, monkeypatch)
    first, second, (last,) = seen[:10], seen[10:14], seen[14:]
    lengths = [len(path) for path, _, _ in (first[0], second[0], last)]
    assert lengths == pytest.approx([1000 / 3 / size for size in (10, 4, 1)], rel=0.05)

    def best_starts(descents, count):
        return [x for _, x, _ in sorted(descents, key=lambda each: each[2])[:count]]

    assert np.array_equal([x for _, x, _ in second], best_starts(first, 4))
    assert np.array_equal([last[1]], best_starts(second, 1))


def test_only_what_has_no_usual_ramp_is_drawn_and_covers_its_range(monkeypatch):
    usual, *drawn = (path for path, _, _ in descents(both.Auto(), 2000, monkeypatch)[:10])
    assert "sign" not in usual[0]
    assert {ends(path, "beta") for path in drawn} == {ends(usual, "beta")}
    assert sorted(int(9 * ends(path, "sign")[1]) for path in drawn) == list(range(9))


def test_an_ablation_changes_one_thing(monkeypatch):
    full, same_start, usual_ramps = (
        descents(both.Auto(without=without), 600, monkeypatch)[1]
        for without in ((), ("starts",), ("ramps",))
    )
    assert ends(full[0], "sign") == ends(same_start[0], "sign") and not same_start[1].any()
    assert np.array_equal(full[1], usual_ramps[1]) and full[1].any()
    assert len(descents(both.Auto(without=("second round",)), 600, monkeypatch)) == 3 + 1


def test_a_gray_problem_is_raced_as_one_that_mends():
    plain, mending = (
        both.run(each, both.Auto(), 400) for each in (problem(), problem(mending=True))
    )
    assert plain.history["objective"].equals(mending.history["objective"])


def test_a_budget_with_no_room_for_a_race_is_named():
    assert "usual schedule alone" in both.run(problem(mending=True), both.Auto(), 200).caveat
    assert not both.run(problem(mending=True), both.Auto(), 400).caveat
