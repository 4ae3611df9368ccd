"""The hypergradient through a whole run, against differences of plain runs."""

import numpy as np
import pytest

import both
from both import Ledger, Schedule
from both.bilevel import whole_run
from both.methods.following import Following

KNOTS = {
    "lr": [(0, 0.3), (0.5, 0.4), (1, 0.1)],
    "beta": [(0, 1.5), (0.5, 3), (1, 8)],
    "rmin": [(0.2, 2.7), (0.8, 1.7)],
    "penal": [(0, 1.5), (1, 3)],
}


@pytest.fixture(scope="module")
def smooth():
    return both.catalogue("mbb_beam", mesh=(16, 8))


def differences(problem, knots, name, solves):
    def moved(index, by):
        own = [(share, v + by * (i == index)) for i, (share, v) in enumerate(knots[name])]
        return whole_run.objective(Ledger(problem, solves), Schedule(knots | {name: own}), solves)

    return [(moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6 for i in range(len(knots[name]))]


def test_the_exact_one_meets_differences_at_every_knot(smooth):
    ledger = Ledger(smooth, 100)
    found, slopes = whole_run.hypergradient(ledger, Schedule(KNOTS), 21, True, False)
    assert ledger.charged == 4 * 10 + 2
    assert found == pytest.approx(whole_run.objective(Ledger(smooth, 21), Schedule(KNOTS), 21))
    for name in KNOTS:
        assert slopes[name] == pytest.approx(differences(smooth, KNOTS, name, 21), 1e-4, 1e-7)


def test_the_pseudo_first_order_one_is_exact_where_the_inner_objective_is_linear():
    problem = both.Problem(
        inner=lambda x, y: x * y["pull"],
        outer=lambda x, y: (x - 2) ** 2,
        initial=lambda init: 0.0,
        space=both.Space(
            {"lr": both.Hyperparameter(0.01, 1, 0.1), "pull": both.Hyperparameter(-3, 3, 1)}
        ),
    )
    knots = {"lr": [(0, 0.2), (1, 0.05)], "pull": [(0, -1), (0.5, 0.5), (1, -2)]}
    _, slopes = whole_run.hypergradient(Ledger(problem, 50), Schedule(knots), 21, False, False)
    for name in knots:
        assert slopes[name] == pytest.approx(differences(problem, knots, name, 21), 1e-4, 1e-8)


def test_a_guided_one_pays_for_f_and_gives_that_of_an_ordinary_run():
    problem = both.catalogue("mbb_beam", mesh=(16, 8), thresholded=True)
    ledger, plan = Ledger(problem, 100), Schedule(KNOTS)
    found, slopes = whole_run.hypergradient(ledger, plan, 21, False, True)
    assert ledger.charged == 4 * 10 + 3 and np.abs(slopes["rmin"]).min() > 0
    ordinary = both.run(problem, Following(follow=plan, interval=99), 21)
    assert found == pytest.approx(ordinary.objective)
