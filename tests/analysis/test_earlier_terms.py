"""The terms that are derived for an earlier run are those that the same run records today."""

import pytest

import both
from analysis.io.earlier_releases import derived_terms
from benchmarks.suite.registry import find_class

COUNTS = {"looks", "samples", "longest_descent"}
BUDGET = 130


@pytest.fixture(scope="module")
def problem():
    return both.catalogue("mbb_beam", mesh=(12, 4), thresholded=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "known"),
    [
        ({"name": "schedule"}, COUNTS),
        ({"name": "both"}, COUNTS),
        ({"name": "both", "guided": True, "scheduled": True}, COUNTS),
        ({"name": "both", "guided": True, "coast": 3}, COUNTS - {"looks"}),
        ({"name": "both", "warm_start": False}, {"looks"}),
        ({"name": "both-plus"}, COUNTS),
        ({"name": "learned"}, COUNTS),
        ({"name": "oc-robust"}, COUNTS),
        ({"name": "random-ramps", "most_steps": 10}, COUNTS),
        ({"name": "optuna-tpe", "most_steps": 6}, COUNTS | {"chosen_by_model"}),
    ],
    ids=lambda each: str(sorted(each) if isinstance(each, set) else each),
)
def test_a_thinned_history_gives_the_recorded_terms_or_none(problem, options, known):
    _, kind = find_class("method", options["name"])
    method = kind(**{key: value for key, value in options.items() if key != "name"})
    result = both.run(problem, method, BUDGET)
    history = result.history
    settings = {"method": options, "problem": {"protocol": "practice"}, "budget": BUDGET}
    record = result.costs | {"settings": settings, "scores": result.scores}
    record["revisions"] = method.revisions(problem)
    horizons = history["inner_steps"][history["kind"] == "step"].value_counts().to_dict()

    derived = derived_terms(record, history.iloc[[0, -1]], horizons)
    assert derived.pop("own_loop") == method.own_loop
    assert derived.pop("learning_solves", None) == method.learning_solves(problem)
    assert derived == {name: result.terms[name] for name in known}
