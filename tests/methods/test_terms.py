"""What a run counts beside its solves, and the twin of a method."""

import numpy as np
import pytest

import both
from baselines.optuna_tpe import OptunaTpe
from baselines.portfolio import Portfolio
from both.methods.following import Following

BOWL = both.Problem(
    inner=lambda x, y: ((x - y["shift"]) ** 2).sum(),
    outer=lambda x, y: ((x - 2) ** 2).sum(),
    initial=lambda init: np.zeros(400),
    space=both.Space(
        {"lr": both.Hyperparameter(0.01, 0.4, 0.1), "shift": both.Hyperparameter(1, 5, 1)}
    ),
)


class Forking(both.Method):
    def run(self, ledger, seed):
        first = both.Descent.on(ledger)
        first.step(steps=6)
        fork = first.fork()
        first.step(steps=2)
        first.evaluate()
        fork.step(steps=5)
        fork.evaluate()
        second = both.Descent.on(ledger)
        second.step(steps=7)
        second.evaluate()


def test_a_fork_goes_on_with_its_descent():
    assert both.run(BOWL, Forking(), 100).terms == {"looks": 3, "samples": 2, "longest_descent": 11}


@pytest.mark.parametrize("warm", [True, False])
def test_outer_steps_are_one_descent_only_if_they_start_warm(warm):
    result = both.run(BOWL, both.Both(warm_start=warm), 100)
    steps = result.history["inner_steps"]
    assert result.terms["samples"] == (1 if warm else len(steps))
    assert result.terms["longest_descent"] == (steps.sum() if warm else steps.max())


@pytest.mark.parametrize(("budget", "samples", "chosen"), [(22, 2, 0), (55, 5, 2), (58, 5, 2)])
def test_a_sampler_counts_what_its_model_chose_and_no_scrap(budget, samples, chosen):
    terms = both.run(BOWL, OptunaTpe(most_steps=5, startup_trials=3), budget).terms
    assert (terms["samples"], terms["chosen_by_model"]) == (samples, chosen)
    assert terms["longest_descent"] == 5


def _square(x):
    return (x**2).sum(), None


class Silent(both.Method):
    def run(self, ledger, seed):
        ledger.gradient(_square, ledger.x0)
        ledger.evaluate(ledger.x0, ledger.values())


def test_an_own_loop_is_counted_only_if_it_says_where_it_begins():
    assert both.run(BOWL, Silent(), 10).terms == {"looks": 1}
    terms = both.run(both.catalogue("mbb_beam", mesh=(12, 4)), Portfolio(steps=6), 26).terms
    assert terms == {"looks": 2, "samples": 2, "longest_descent": 6}


class Idle(both.Method):
    def run(self, ledger, seed):
        ledger.evaluate(ledger.x0, ledger.values())


def test_a_twin_starts_a_thousandth_away():
    assert not both.run(BOWL, Idle(), 10).x.any()
    first, again = (both.run(BOWL, Idle(twin=True), 10).x for _ in range(2))
    assert first.std() == pytest.approx(0.001, rel=0.15)
    assert (first == again).all()


def test_a_twin_of_the_usual_schedule_runs_on_a_draw():
    problem = both.drawn(0, brief=True)
    usual, twin = (both.run(problem, Following(twin=twin), 30) for twin in (False, True))
    assert usual.terms == twin.terms
    assert 0 < np.abs(usual.x - twin.x).mean() < 0.1


def test_an_expert_with_a_start_of_its_own_has_no_twin():
    result = both.run(both.catalogue("mbb_beam", mesh=(12, 4)), Portfolio(twin=True), 26)
    assert result.status == "skipped" and "twin" in result.reason
