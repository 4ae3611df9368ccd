"""The tuners of a shipped ranking differ only in how they choose hyperparameters."""

from typing import NamedTuple

import pytest

import both
from benchmarks.suite.reader import read_suite
from both.optimizers.multipliers import Multipliers

RANKINGS = ("ladder", "ladder-short", "ladder-long", "ladder-finer", "limits", "unfamiliar")
EXPERTS = {"auto-projection", "oc-robust", "expert"}
MESHES = {"compliance": (20, 6), "stress": (16, 16)}


class InnerLevel(NamedTuple):
    optimizer: object
    remedies: frozenset
    has_mender: bool


def inner_levels(problem, method, monkeypatch):
    """What the inner steps of a short run really had, whether differentiated or not."""
    seen = set()

    def watching(work):
        def watched(ledger, state, *arguments, **keywords):
            optimizer = state.optimizer.clipped_at(0.0)
            if isinstance(optimizer, Multipliers):
                optimizer = (Multipliers, optimizer.base.clipped_at(0.0))
            remedies = ledger.problem.capabilities.mending
            seen.add(InnerLevel(optimizer, remedies, state.mender is not None))
            return work(ledger, state, *arguments, **keywords)

        return watched

    with monkeypatch.context() as patch:
        for name in ("step", "hypergradient", "hypergradient_along"):
            patch.setattr(both.Ledger, name, watching(getattr(both.Ledger, name)))
        result = both.run(problem, method, 60 * problem.load_cases)
    assert result.status == "ok", result.traceback
    return seen


def small_problem(suite):
    if flow := next((each for each in suite.problems if each.name == "flow"), None):
        return flow.model.build()
    spec = suite.problems[0].model
    return spec.model_copy(update={"mesh": MESHES[spec.kind], "finer": 1, "draws": 2}).build()


def tuners(suite):
    """Of a label that has a table for each family, only the first, which is that for `flow`."""
    by_label = {each.label: each for each in reversed(suite.methods)}
    return [each for each in by_label.values() if not each.model.own_loop]


@pytest.mark.parametrize("name", RANKINGS)
def test_every_tuner_is_given_the_same_mending(name):
    suite = read_suite(name)
    assert suite.defaults.seeds == "problems"
    assert all(each.model.mending for each in suite.problems)
    everywhere = {each.label for each in suite.problems}
    for label in {each.label for each in suite.methods}:
        lists = [each.header.problems for each in suite.methods if each.label == label]
        assert {name for names in lists for name in names or everywhere} == everywhere, label
    assert {each.name for each in suite.methods if each.model.own_loop} <= EXPERTS
    problem = small_problem(suite)
    given = problem.capabilities
    assert given.mending
    for tuner in tuners(suite):
        offers = tuner.model.prepare(problem).capabilities
        found = (offers.mending, offers.has_multipliers, offers.adam_on_pixels)
        assert found == (given.mending, given.has_multipliers, True), tuner.label


@pytest.mark.slow
@pytest.mark.parametrize("name", RANKINGS)
def test_every_tuner_descends_on_the_same_inner_level(name, monkeypatch):
    """The mender decides when a descent is looked at, so each must carry one at every step."""
    suite = read_suite(name)
    problem = small_problem(suite)
    (level,) = inner_levels(problem, both.Schedule.usual(problem), monkeypatch)
    assert level.has_mender
    for tuner in tuners(suite):
        assert inner_levels(problem, tuner.model, monkeypatch) == {level}, tuner.label
