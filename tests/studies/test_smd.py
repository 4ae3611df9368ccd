import jax
import numpy as np
import pytest
from scipy.optimize import minimize

import both
from benchmarks.studies.experiments.smd_bias import compare
from both.bilevel.hypergradient import Kernels
from both.problems.analytic.multimodal import Multimodal
from both.problems.analytic.smd import Smd1, Smd2, Smd3, Smd4, Smd5, Smd6

SPECS = [kind(p=2, q=3, r=2) for kind in (Smd1, Smd2, Smd3, Smd4, Smd5)]
SPECS += [Smd6(p=2, q=1, r=2, s=3), Multimodal(p=3, q=3, r=2)]
each_problem = pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)


def test_values_worked_out_on_paper():
    y = {"y1": np.array([1.0, 2.0]), "y2": np.array([-1.0, -1.0])}
    c = np.array([0.5, 1.0, 3.0])  # |c|^2 = 10.25, Rastrigin 12.25, Rosenbrock 4.8125
    cases = {
        "smd1": (np.pi / 4, 25.25, 23.25),
        "smd2": (np.e, -11.25, 23.25),
        "smd3": (0.0, 19.25, 19.25),
        "smd4": (0.0, -5.25, 19.25),
        "smd5": (2.0, -15.8125, 27.8125),
    }
    for spec in SPECS[:5]:
        d, outer, inner = cases[spec.name]
        x = {"x1": c, "x2": np.full(2, d)}
        assert (spec.outer(x, y), spec.inner(x, y)) == pytest.approx((outer, inner))
    x = {"x1": np.array([0.5, 1.0, 3.0, 2.0]), "x2": np.ones(2)}
    assert (SPECS[5].outer(x, y), SPECS[5].inner(x, y)) == pytest.approx((12.75, 17.25))
    x, y = {"x1": np.array([1.5]), "x2": np.zeros(1)}, {"y1": 1.0, "y2": 2.0}
    assert (Multimodal().outer(x, y), Multimodal().inner(x, y)) == pytest.approx((23.25, 19.25))


@each_problem
def test_optima(spec):
    problem, random = spec.build(), np.random.default_rng(0)
    y = problem.values({"y1": 0.0, "y2": 0.0})
    assert problem.judge(None, y) == pytest.approx({"true_objective": 0, "distance": 0}, abs=1e-12)
    assert spec.inner(spec.inner_optimum(y), y) == pytest.approx(0, abs=1e-12)

    y = problem.values({"y1": random.uniform(-1, 1, spec.p), "y2": [0.7, -0.4]})
    first, second = np.sum(y["y1"] ** 2), np.sum(y["y2"] ** 2)
    assert spec.inner(spec.inner_optimum(y), y) == pytest.approx(first)  # L is never negative
    true = (2 if spec.name == "multimodal" else 1) * first + second
    expected = {"true_objective": true, "distance": np.sqrt(first + second)}
    assert problem.judge(None, y) == pytest.approx(expected)


@each_problem
def test_hypergradient_against_finite_differences(spec):
    table = both.check_hypergradient(spec.build(), {"y1": 0.6, "y2": 0.4}, horizon=3, init=1)
    assert list(table.index) == ["y1", "y2"] and table["error"].max() < 1e-6


def test_exact_hypergradient_of_smd1():
    """It is 2y, by differences of numerical inner optima and by unrolling a converged descent."""
    spec = Smd1()
    problem = spec.build()
    y = problem.values({"y1": 1.5, "y2": -0.8})
    exact = jax.grad(spec.true_objective)(y)
    assert (exact["y1"], exact["y2"]) == pytest.approx((3.0, -1.6))

    def true(y2):
        x = minimize(lambda x: x[0] ** 2 + (y2 - np.tan(x[1])) ** 2, [1, 0], tol=1e-12).x
        return spec.outer({"x1": x[:1], "x2": x[1:]}, y | {"y2": y2})

    assert (true(-0.799) - true(-0.801)) / 0.002 == pytest.approx(-1.6, rel=1e-5)
    state = both.Ledger(problem, 1).begin({"x1": np.array([0.3]), "x2": np.array([-0.4])}, 1.0)
    unrolled = Kernels(problem).hypergradient(state, [y] * 301, exact=True).gradient
    assert (unrolled["y1"], unrolled["y2"]) == pytest.approx((3.0, -1.6), rel=1e-4)


def test_starts_stay_in_the_box_and_the_grid_covers_it():
    starts = {tuple(np.concatenate(list(Smd1(grid=(4, 2)).initial(i).values()))) for i in range(8)}
    assert sorted({x1 for x1, _ in starts}) == [-3.125, 0.625, 4.375, 8.125] and len(starts) == 8
    assert all(0 < Smd2(r=50).initial(i)["x2"].min() < np.e for i in range(5))


def test_bad_dimensions_are_refused():
    with pytest.raises(ValueError, match="p and q must be equal"):
        Multimodal(p=2)
    with pytest.raises(ValueError, match="greater than or equal to 1"):
        Smd1(r=0)


def test_an_overflowed_estimate_counts_as_exploded():
    truth = np.full((3, 1, 2), [3.0, 4.0])
    estimate = np.array([[6.0, 8.0], [6.0, 8.0], [np.nan, np.inf]]).reshape(1, 3, 1, 2)
    summary = compare(estimate, truth)
    assert summary["ratio_median"] == pytest.approx([2])
    assert summary["cosine_median"] == pytest.approx([1])
    assert (summary["ratio_tail"], summary["cosine_tail"]) == (np.inf, 0)
