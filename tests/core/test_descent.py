"""Steering a run: what a step shows, what it costs, and what it refuses."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import both
from both import topopt

SMALL = {"mesh": (16, 8)}


@pytest.mark.parametrize("keys", [{}, {"thresholded": True}, {"optimizer": "mma"}])
def test_a_step_shows_the_design_that_it_analysed_with_no_further_solve(keys):
    problem = both.catalogue("mbb_beam", **SMALL, **keys)
    descent = both.Descent(problem, 100)
    seen, following = descent.step({"beta": 2}, steps=5), descent.step()
    solves = problem.meter.solves
    assert seen.grayness == pytest.approx(np.mean(4 * seen.density * (1 - seen.density)))
    assert seen.grayness > 0.3
    assert seen.change == pytest.approx(np.abs(following.density - seen.density).max())
    assert (problem.meter.solves, descent.charged) == (solves, 12)
    compliance = float(
        topopt.Elasticity(problem.model.assessment.structure).compliance(seen.density, 3.0)
    )
    level = np.log(compliance / problem.values()["compliance_ref"])
    assert seen.value == pytest.approx(level if "thresholded" in keys else compliance)


def test_it_works_on_a_problem_with_no_mesh(bowl):
    descent = both.Descent(bowl, 600)
    first = descent.step({"shift": 2})
    assert first.value == 1 + 3**2 + 2**2
    assert (first.density, first.grayness, first.change) == (None, None, None)
    descent.step(steps=10**6)
    assert descent.spent and (descent.charged, descent.progress) == (598, 598 / 600)
    with pytest.raises(both.OverBudgetError):
        descent.step()
    result = descent.result()
    assert result.x == pytest.approx([2, 2], abs=1e-3) and result.costs["charged"] == 599
    with pytest.raises(RuntimeError, match="closed"):
        descent.evaluate()


def test_each_element_can_have_its_own_value():
    descent = both.Descent(both.catalogue("mbb_beam", **SMALL, beta_field=True), 100)
    descent.step({"beta": 1}, steps=10)
    gray = descent.fork().step().density
    halves = descent.step({"beta": np.repeat([1.0, 15.0], 8)[:, None] * np.ones(8)}).density
    assert np.abs(halves[8:] - 0.5).mean() > 1.3 * np.abs(gray[8:] - 0.5).mean()
    assert np.abs(halves[:8] - 0.5).mean() < 1.1 * np.abs(gray[:8] - 0.5).mean()
    with pytest.raises(ValueError, match=r"beta: .*shape \(16, 8\), not the shape \(8, 16\)"):
        descent.step({"beta": np.ones((8, 16))})


def test_forks_go_their_own_way_on_one_budget(bowl):
    alone, descent = both.Descent(bowl, 100), both.Descent(bowl, 100)
    descent.step({"shift": 3}, steps=4)
    fork = descent.fork()
    fork.step({"shift": 0.2}, steps=5)
    assert descent.step(steps=3).value == alone.step({"shift": 3}, steps=7).value
    assert descent.charged == fork.charged == 24
    best = min(fork.evaluate(), descent.evaluate())
    assert descent.result().objective == best and fork.result() is descent.result()
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(descent)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([{"shfit": 1}], "Did you mean 'shift'"),
        ([{"shift": 6}], r"shift: 6 is not within its bounds, \[0.1, 5\]"),
        ([{"shift": np.nan}], "shift: nan"),
        ([{"shift": "big"}], "shift: should be a number"),
        ([{"lr": 0.1}], "'lr' is not tuned"),
        ([{}, 0], "steps: should be a whole number"),
    ],
)
def test_a_bad_step_costs_nothing(bowl, arguments, cause):
    descent = both.Descent(replace(bowl, space=bowl.space.changed(tune=["shift"])), 100)
    with pytest.raises(ValueError, match=cause):
        descent.step(*arguments)
    assert descent.charged == 0


def test_what_cannot_descend_is_refused(bowl):
    with pytest.raises(ValueError, match="too small for one step, which costs 3"):
        both.Descent(bowl, 2)
    with pytest.raises(ValueError, match="BlackBox"):
        both.Descent(both.catalogue("roof", replay=True), 100)
    rateless = both.Space({"lr": both.Hyperparameter(1e-4, 1), "shift": bowl.space["shift"]})
    with pytest.raises(ValueError, match="no usual learning rate"):
        both.Descent(replace(bowl, space=rateless), 100).step()


@pytest.mark.parametrize("init", [-1, 0.5, "0"])
@pytest.mark.parametrize("kind", [both.Descent, both.BlackBox, both.Ledger])
def test_a_bad_init_is_refused_by_name(bowl, kind, init):
    with pytest.raises(ValueError, match="init: should be a whole number"):
        kind(bowl, 100, init=init)


def test_an_integer_beyond_the_floats_is_refused_by_name(bowl):
    with pytest.raises(ValueError, match="shift: should be a number"):
        both.Descent(bowl, 100).step({"shift": 10**400})
