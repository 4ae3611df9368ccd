import itertools
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import both
from baselines.random_search import RandomSearch
from both.problems.mbb import Mbb
from both.topopt.solvers.banded import Banded

WORK = st.lists(st.tuples(st.sampled_from(["step", "sample"]), st.integers(1, 6)), max_size=8)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(work=WORK, budget=st.integers(0, 90))
def test_charges_follow_the_paper_and_never_pass_the_budget(beam, work, budget):
    ledger = both.Ledger(beam, budget)
    x, y, expected = ledger.x0, ledger.values({"lr": 0.05}), 0
    for kind, t in work:
        cost, state = (4 * t + 2 if kind == "step" else 2 * t + 1), ledger.begin(x)
        fits = expected + cost <= budget
        assert fits == (ledger.fits(t) if kind == "step" else ledger.steps_left >= t)
        solves, factorizations = beam.meter.solves, beam.meter.factorizations
        if not fits:
            with pytest.raises(both.OverBudgetError):
                ledger.hypergradient(state, y, t)
            assert (ledger.charged, beam.meter.solves) == (expected, solves)
            continue
        if kind == "step":
            state = ledger.hypergradient(state, y, t).state
        else:
            for _ in range(t):
                state, _ = ledger.step(state, y)
            ledger.evaluate(state.x, y)
        x, expected = state.x, expected + cost
        assert ledger.charged == expected == budget - ledger.remaining
        # Compliance is self-adjoint, which saves the adjoint solves.
        assert beam.meter.solves - solves == (2 * t + 1 if kind == "step" else t + 1)
        assert beam.meter.factorizations - factorizations == t + 1


def test_every_charge_counts_each_load_case(bowl):
    result = both.run(replace(bowl, load_cases=3), both.Both(start={"lr": 0.1}), 100)
    assert result.history["charged"].tolist() == [36, 66, 96]


def test_judging_and_watching_are_not_counted(beam):
    method = both.Both(start={"lr": 0.1})
    watched = both.run(beam, method, 62, watch=lambda row, x, y: beam.judge(x, y))
    assert watched.history["solves"].tolist() == [6, 11, 16, 21, 26, 31]
    # The first step finds the matrix of the clipping norm already factorized.
    assert watched.history["factorizations"].tolist() == [3, 6, 9, 12, 15, 18]
    assert watched.history["judge_solid_compliance"].iloc[-1] == watched.scores["solid_compliance"]


class Scripted(both.Method):
    shifts: tuple[float, ...]
    then_raise: bool = False

    def run(self, ledger, seed):
        for shift in self.shifts:
            ledger.evaluate(np.full(2, 2.0), ledger.values() | {"shift": np.asarray(shift)})
        if self.then_raise:
            raise KeyError("oops")


def test_the_result_is_the_best_point_and_the_last_is_kept_apart(bowl):
    result = both.run(bowl, Scripted(shifts=(4, 3, 5)), 10)
    assert (result.objective, result.y["shift"], result.final_objective) == (1, 3, 9)


def test_a_method_that_raises_or_overspends_keeps_what_it_had(bowl):
    raised = both.run(bowl, Scripted(shifts=(3,), then_raise=True), 10)
    assert (raised.status, raised.objective) == ("failed", 1)
    assert "oops" in raised.reason and "Traceback" in raised.traceback
    overspent = both.run(bowl, Scripted(shifts=(3, 3, 3, 2)), 3)
    assert (overspent.status, overspent.costs["charged"], overspent.objective) == ("ok", 3, 1)
    assert both.run(bowl, Scripted(shifts=()), 10).status == "failed"


def test_ledgers_that_share_a_problem_each_count_their_own_solves(beam):
    first, second = (both.BlackBox(beam, 1000, steps=4) for _ in range(2))
    first.evaluate(first.usual)
    for rate in (0.1, 0.2, 0.3):
        second.evaluate(second.usual | {"lr": rate})
    both.run(beam, RandomSearch(most_steps=3), 30)
    assert [box.result().costs["solves"] for box in (second, first)] == [15, 5]


@pytest.mark.parametrize("look", ["arrays", "judge", "outer"])
def test_a_method_pays_for_what_it_solves_past_its_ledger(beam, look):
    made = []

    class Peeking(both.Method):
        def run(self, ledger, seed):
            state, y = ledger.begin(), ledger.values({"lr": 0.1})
            for _ in range(5):
                state, _ = ledger.step(state, y)
            before = beam.meter.solves
            jax.block_until_ready(getattr(ledger.problem, look)(state.x, y))
            made.append(beam.meter.solves - before)
            ledger.evaluate(state.x, y)

    assert both.run(beam, Peeking(), 100).costs["charged"] == 11 + made[0] > 11


@pytest.mark.parametrize(("y", "cause"), [({"shfit": 1}, "'shift'"), ({"shift": 500}, "bounds")])
def test_an_unknown_name_or_a_value_out_of_bounds_is_refused(bowl, y, cause):
    ledger = both.Ledger(bowl, 100)
    state, wrong = ledger.begin(), ledger.values() | y
    for work in (
        lambda: ledger.step(state, wrong),
        lambda: ledger.evaluate(state.x, wrong),
        lambda: ledger.hypergradient(state, wrong, 1),
        lambda: both.run(bowl, both.Both(start=y), 100),
    ):
        with pytest.raises(ValueError, match=cause):
            work()
    assert ledger.charged == 0
    with pytest.raises(ValueError, match="bounds: no hyperparameter 'shfit'"):
        both.run(bowl, RandomSearch(bounds={"shfit": (1, 2)}), 100)


def test_an_objective_that_is_not_finite_means_diverged(bowl):
    problem = replace(bowl, outer=lambda x, y: bowl.outer(x, y) * np.nan)
    assert both.run(problem, both.Both(), 300).status == "diverged"
    assert both.run(problem, Scripted(shifts=(1, 2)), 10).status == "diverged"


def test_a_budget_below_one_step_is_refused(bowl):
    with pytest.raises(ValueError, match="too small for one step, which costs 12"):
        both.run(bowl, both.Both(), 11)
    assert both.run(bowl, both.Both(), 12).costs["charged"] == 12


@pytest.mark.parametrize("calls", [0, 3, 30])
def test_a_lack_of_memory_in_the_solver_fails_the_run_and_spoils_no_other(calls, monkeypatch):
    problem, counter, factorize = Mbb(mesh=(6, 2)).build(), itertools.count(), Banded.factorize

    def once(*arguments):
        if next(counter) == calls:
            raise MemoryError
        factorize(*arguments)

    monkeypatch.setattr(Banded, "factorize", once)
    failed, again = (both.run(problem, RandomSearch(most_steps=3), 70) for _ in range(2))
    assert failed.status == "failed" and "ran out of memory" in failed.reason
    assert again.status == "ok" and np.isfinite(again.history["objective"]).all()
