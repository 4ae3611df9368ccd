import jax
import numpy as np
import pytest
from scipy.optimize import nnls

import both
from both.problems.analytic.two_bar import GLOBAL_OPTIMUM, LOCAL_OPTIMUM, MULTIPLIERS, Truss, TwoBar

TRUSS = Truss(direct=True)


@pytest.fixture(scope="module")
def problem():
    return TwoBar(grid=5).build()


def test_optima_by_exhaustive_search():
    areas = np.stack(np.meshgrid(*2 * [np.linspace(0, 2, 201)]), -1).reshape(-1, 2)[1:]
    feasible = areas[(TRUSS.constraints(areas) <= 1e-12).all(axis=1)]
    with_second_bar = feasible[feasible[:, 1] > 0]
    for points, optimum, mass in (
        (feasible, GLOBAL_OPTIMUM, 0.6),
        (with_second_bar, LOCAL_OPTIMUM, 0.8),
    ):
        assert points[TRUSS.mass(points).argmin()] == pytest.approx(optimum)
        assert TRUSS.mass(points).min() == pytest.approx(mass)


def test_multipliers_solve_the_kkt_conditions():
    slopes = jax.jacobian(TRUSS.constraints)(np.array(GLOBAL_OPTIMUM))
    multipliers, residual = nnls(np.asarray(slopes).T, [-0.6, -0.8])
    assert multipliers == pytest.approx([1.2, 0.4]) == MULTIPLIERS and residual < 1e-12


def test_normalization_and_the_rule_for_k(problem):
    """At areas (1, 1) the margins are -0.6 and -0.4, so k is 600."""
    x, y = problem.initial(12), problem.values(init=12)
    assert problem.model.areas(x) == pytest.approx(np.ones(2))
    assert problem.inner(x, y) == pytest.approx(2)
    assert problem.outer(x, y)[0] == pytest.approx(601)
    assert TwoBar(weight=7).build().values()["weight"] == 7


@pytest.mark.parametrize("init", [1, 17])
def test_hypergradient_against_finite_differences(problem, init):
    table = both.check_hypergradient(problem, {"lr": 0.05, "mu": 3.0}, horizon=3, init=init)
    assert table["error"].max() < 1e-6 and (table["finite"] != 0).all()


def test_the_same_problem_on_the_areas(problem):
    direct, y = TwoBar(design="areas", grid=5).build(), problem.values(init=3)
    assert direct.initial(3) == pytest.approx([0.2, 1.4])
    assert direct.outer(direct.initial(3), y)[0] == pytest.approx(
        problem.outer(problem.initial(3), y)[0]
    )
    assert np.isfinite(problem.model.design(np.array([0.0, 2.0]))).all()


def test_the_judge_drops_vanished_bars_only():
    singular = TRUSS.judge(np.array([1.0, 0.001]), {})
    assert (singular["solid_mass"], singular["max_stress_ratio"]) == pytest.approx((0.6, 1))
    assert singular["distance"] == pytest.approx(0.001) and not singular["note"]
    assert TRUSS.judge(np.array([0.85, 0.1]), {})["max_stress_ratio"] == pytest.approx(1.5)
    assert not TRUSS.judge(np.array([0.001, 0.001]), {})["connected"]
