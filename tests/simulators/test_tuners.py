"""Every tuner on a user's simulator, with its real counts."""

import pkgutil

import jax.numpy as jnp
import numpy as np
import pytest

import both
from baselines import METHODS
from benchmarks.budgets.accounting import row_costs, violations

SHAPE = (12, 8)
CRITERIA = {"oc", "oc-robust", "portfolio", "gp-oc"}
TUNERS = [name for name in METHODS if name not in ("coarse-to-fine", "expert")]
QUICK = {"both", "both-plus", "learned", "schedule", "random", "mma", "oc"}
RAMP = {
    "material": lambda density, y: 1e-6 + density / (1 + y["q"] * (1 - density)),
    "hyperparameters": {"q": both.Hyperparameter(0.0, 20.0, 1.0, ramp=(0.0, 8.0))},
}


def shipped(name):
    kind = pkgutil.resolve_name(METHODS[name])
    return kind(**({"most_steps": 8} if "most_steps" in kind.model_fields else {}))


def record(result, budget):
    return {"status": "ok", "settings": {"budget": budget}, "load_cases": 1} | result.costs


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in TUNERS]
)
def test_every_shipped_method_runs_within_its_charges(name, plate):
    problem = both.simulated(plate, SHAPE, more_material_helps=True, thresholded=True)
    result = both.run(problem, shipped(name), 120)
    assert result.status == "ok", result.traceback
    assert violations(record(result, 120), result.history) == []
    solid = result.arrays["solid"]
    assert solid.dtype == bool and solid.sum() == int(0.3 * solid.size)
    assert result.scores["solid_objective"] == pytest.approx(plate(1e-6 + solid)[0], rel=1e-5)
    far_from_the_sink = np.sort(solid.ravel())
    assert result.scores["solid_objective"] < plate(1e-6 + far_from_the_sink)[0]


@pytest.mark.parametrize("name", ["both-plus", "learned", "schedule", "mma", "oc"])
def test_a_material_of_ones_own_follows_its_ramp_and_nothing_is_thickened(name, plate):
    result = both.run(both.simulated(plate, SHAPE, **RAMP), shipped(name), 100)
    if name in CRITERIA:
        assert result.status == "skipped" and "more material helps" in result.reason
        return
    assert result.status == "ok", result.traceback
    assert result.history["q"].iloc[-1] == 8 > result.history["q"].iloc[0]
    assert not {"penal", "erosion"} & set(result.y)


@pytest.mark.parametrize("optimizer", ["mma", "oc"])
@pytest.mark.slow
def test_both_tunes_over_a_classical_optimizer(optimizer, plate):
    problem = both.simulated(plate, SHAPE, more_material_helps=True, optimizer=optimizer, **RAMP)
    assert both.check_hypergradient(problem, {"rmin": 2.4})["error"].max() < 0.01
    history = both.run(problem, both.Both(), 100).history
    assert history["q"].nunique() > 1 and history["objective"].iloc[-1] < history["objective"][0]


def test_a_descent_a_black_box_and_the_environment(plate):
    problem = both.simulated(plate, SHAPE, more_material_helps=True, thresholded=True)
    descent = both.Descent(problem, 40)
    assert descent.step({"beta": 8}, steps=10).grayness < descent.step({"beta": 1}).grayness
    box = both.BlackBox(problem, 40, steps=5)
    assert box.evaluate(box.start) == box.result().objective
    env = both.gym.TuningEnv([problem], budget=21)
    env.reset(seed=0)
    rewards = [env.step(np.zeros(len(env.names)))[1] for _ in range(2)]
    assert rewards[-1] == -env.result().objective


@pytest.mark.parametrize("horizon", [1, 2, 5])
def test_a_step_of_both_makes_2t_plus_1_calls_and_an_inner_step_one(horizon, plate):
    ledger = both.Ledger(both.simulated(plate, SHAPE), 100)
    before = plate.calls
    state, _ = ledger.step(ledger.begin(), ledger.values())
    assert plate.calls - before == 1
    ledger.hypergradient(state, ledger.values(), horizon)
    assert plate.calls - before == 1 + 2 * horizon + 1 == ledger.books.totals()["calls"]
    assert ledger.charged == 2 + 4 * horizon + 2 == ledger.books.totals()["solves"]


def test_only_three_calls_are_not_the_runs_own_where_it_sees_the_threshold(plate):
    """They are for the scale and the difference step. The judge recalls what the run has seen."""
    problem = both.simulated(plate, SHAPE, more_material_helps=True, thresholded=True)
    result = both.run(problem, both.Learned(), 100)
    assert plate.calls == result.costs["calls"] + 3


def test_a_look_takes_the_cheaper_function(plate, plates):
    cheap = plates()
    problem = both.simulated(plate, SHAPE, value=lambda m: cheap(m)[0], thresholded=True)
    result = both.run(problem, shipped("schedule"), 63)
    assert (plate.calls - 3, cheap.calls, result.costs["calls"]) == (30, 3, 33)


def test_the_budget_check_holds_the_calls_to_the_charges(plate):
    result = both.run(both.simulated(plate, SHAPE), both.Both(), 60)
    history = result.history
    own = row_costs(record(result, 60), history)
    assert (own["calls"] == 2 * history["inner_steps"] + 1).all()
    history.loc[1:, "calls"] += 1
    (fault,) = violations(record(result, 60), history)
    assert "step 1, with t = 2, made 6 calls of the simulator, but was charged for 5" in fault


@pytest.mark.parametrize("helps", [False, True])
@pytest.mark.parametrize("name", ["both", "learned", "mma"])
def test_the_unit_and_the_offset_make_no_difference(name, helps, plate):
    def converted(material):
        value, gradient = plate(material)
        return 1e-9 * (value - 500), 1e-9 * gradient

    first, second = (
        both.run(both.simulated(each, SHAPE, more_material_helps=helps), shipped(name), 80)
        for each in (plate, converted)
    )
    np.testing.assert_allclose(second.history["objective"], first.history["objective"], atol=1e-5)
    assert (first.arrays["solid"] == second.arrays["solid"]).all()


def towards(wanted):
    return lambda material: (np.sum((material - wanted) ** 2), 2 * (material - wanted))


@pytest.mark.parametrize("name", ["both-plus", "schedule", "mma"])
def test_a_free_volume_finds_the_design_whose_value_is_zero(name):
    wanted = np.zeros(SHAPE)
    wanted[2:7] = 1
    problem = both.simulated(towards(wanted), SHAPE, volume=None, material=lambda d, y: d)
    result = both.run(problem, shipped(name), 150)
    assert (result.arrays["solid"] == wanted).all() and result.scores["solid_objective"] == 0


def test_regions_and_symmetry_in_three_dimensions_with_a_material_of_another_shape(plates):
    shape = (6, 4, 4)
    plate, solid, void = plates(shape), np.zeros(shape, bool), np.zeros(shape, bool)
    solid[-1, 0, 0] = void[2, :, 0] = True

    def simulate(flat):
        value, gradient = plate(flat[0] + flat[1])
        return value, np.stack([gradient.ravel()] * 2)

    def material(density, y):
        return jnp.stack([density.ravel() ** 3, 1e-3 * density.ravel()])

    problem = both.simulated(
        simulate, shape, material=material, solid=solid, void=void, symmetry="y"
    )
    part = both.run(problem, both.Learned(), 60).arrays["solid"]
    assert part[-1, [0, -1], 0].all() and not part[void].any()
    assert (part == part[:, ::-1]).all() and part.sum() == pytest.approx(0.3 * 92, abs=2)


def test_a_periodic_design_does_not_know_where_its_axis_begins():
    wanted = np.zeros(SHAPE)
    wanted[3:6, 1:5] = 1

    def run(shift, periodic):
        simulate = towards(np.roll(wanted, shift, axis=0))
        problem = both.simulated(simulate, SHAPE, volume=None, periodic=periodic)
        result = both.run(problem, shipped("fixed"), 21)
        return np.roll(result.arrays["density"], -shift, axis=0), result.scores["perimeter"]

    (density, perimeter), (rolled, its_perimeter) = run(0, "x"), run(-4, "x")
    np.testing.assert_allclose(rolled, density, atol=1e-5)
    assert perimeter == its_perimeter > 0
    assert np.abs(run(-4, "")[0] - density).max() > 0.01


def test_the_least_radius_bounds_the_filter(plate):
    radius = both.simulated(plate, SHAPE, radius=3, thresholded=True).space["rmin"]
    assert (radius.lower, radius.ramp) == (3, (6, 3))


def test_a_judge_of_ones_own_adds_scores_and_may_rank(plate):
    def judge(solid):
        return {"left": solid[:6].mean(), "usable": False, "note": "too thin"}

    ranking = both.Score("left", "material on the left", higher=True)
    problem = both.simulated(plate, SHAPE, judge=judge, ranking=ranking)
    result = both.run(problem, shipped("fixed"), 21)
    assert result.scores["left"] == result.arrays["solid"][:6].mean()
    assert (result.scores["usable"], result.scores["note"]) == (False, "too thin")
    assert problem.judge.ranking == ranking
