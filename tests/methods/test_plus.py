import warnings
from dataclasses import replace
from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
import pytest

import both
from baselines.mma import MovingAsymptotes
from both.methods.plus.elementwise import Elementwise
from both.methods.plus.scalar import Scalar
from both.problems.analytic.two_bar import TwoBar
from both.problems.custom import Stress
from both.problems.l_bracket import LBracket
from both.problems.mbb import Mbb
from both.settings.options import InputWarning


def test_with_every_change_off_it_is_the_published_algorithm(bowl):
    """Two outer steps of Algorithm 1 at t = 1, by hand: fresh Adam steps go by the sign."""
    off = {name: field.default for name, field in both.Both.model_fields.items()}
    off |= {"start": {"lr": 0.1}, "first_horizon": 1, "last_horizon": 1}
    history = both.run(bowl, both.BothPlus(**off), 2 + 2 * 6).history
    assert history["charged"].tolist() == [8, 14]
    assert history["shift"].tolist() == pytest.approx([0.5, 0.55])
    rate = 0.1 * 10**0.05
    assert history["lr"].tolist() == pytest.approx([0.1, rate])
    by_hand = [2.9**2 + 1.9**2 + 1.5**2, (2.9 - rate) ** 2 + (1.9 - rate) ** 2 + 1.45**2]
    assert history["objective"].tolist() == pytest.approx(by_hand)


@pytest.mark.slow
def test_from_the_worst_corner_of_the_box_it_ends_as_stiff_as_from_the_usual_start():
    beam = Mbb(mesh=(36, 12), volume=0.4).build()
    worst = {"lr": 1e-8, "beta": 0.05, "rmin": 10, "penal": 1}
    usual, ours = (both.run(beam, both.BothPlus(start=each), 700) for each in ({}, worst))
    assert ours.history["rmin"].iloc[0] > 9 and ours.scores["usable"]
    assert ours.scores["solid_compliance"] < 1.05 * usual.scores["solid_compliance"]


FLIPS = [
    *({key: False} for key in ("keep_moments", "unit_gradients", "relative_steps", "paced")),
    *({key: False} for key in ("augmented", "thresholded", "warm_start")),
    *({"without": (idea,)} for idea in ("erosion", "shift", "reserve", "multipliers")),
    {"without": ("continuation",)},
    {"guided": False, "augmented": False},
    {"outer_lr": 0.1},
    {"exact": True},
    {"steer": "ramps"},
    {"coast": 0},
]


@pytest.mark.parametrize("kind", ["volume", "limit", "plain"])
@pytest.mark.slow
def test_an_option_is_reported_as_ignored_exactly_if_it_changes_nothing(bowl, kind):
    problem = {
        "volume": lambda: Mbb(mesh=(16, 8), volume=0.3, protocol="practice").build(),
        "limit": lambda: Stress(
            mesh=(16, 8),
            limit=2.0,
            supports=[{"x": 0, "y": (0, 8)}],
            loads=[{"x": 16, "y": (3, 5), "force": (0, -1)}],
            protocol="practice",
        ).build(),
        "plain": lambda: bowl,
    }[kind]()

    def outcome(method):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            result = both.run(problem, method, 420)
        told = {str(each.message).partition(":")[0] for each in caught}
        history = result.history.query("charged < 400").fillna(0)
        return [*history["inner_objective"], *history["objective"]], told

    usual, told = outcome(both.BothPlus())
    assert not told
    for flip in FLIPS:
        history, told = outcome(both.BothPlus(**flip))
        same = history == pytest.approx(usual, rel=1e-9)
        assert same == (next(iter(flip)) in told), flip


def test_an_option_that_swaps_the_algorithm_says_so(beam):
    assert "the scalar tuner runs" in both.BothPlus(paced=False).ignored(beam)["thresholded"]
    assert not both.BothPlus(paced=False, thresholded=False).ignored(beam)


@pytest.mark.parametrize("kind", [both.Both, both.BothPlus])
def test_a_subclass_can_stand_in_for_the_inner_level(beam, kind):
    horizons = []

    class Watched(kind):
        def attach(self, level, first, warm, longest):
            inner = super().attach(level, first, warm, longest)
            return SimpleNamespace(
                fits=lambda horizon: horizons.append(horizon) or inner.fits(horizon),
                **{name: getattr(inner, name) for name in ("spent", "begin", "unroll")},
            )

    assert both.run(beam, Watched(), 150).objective == both.run(beam, kind(), 150).objective
    assert horizons


def test_it_never_gets_ahead_of_the_ramps(beam):
    history = both.run(beam, both.BothPlus(thresholded=False, start={"beta": 15}), 400).history
    share = (history["charged"] / 400 / 0.85).clip(upper=1)
    assert (history["beta"] <= 15**share + 1e-9).all() and history["beta"].max() > 10
    assert history["rmin"].between(2.5 - share - 1e-9, 2.5 + 1e-9).all()


@pytest.mark.parametrize("thresholded", [True, False])
def test_following_the_ramps_spends_the_hypergradients_solves_on_steps(beam, thresholded):
    steered, ramped = (
        both.run(beam, both.BothPlus(steer=steer, thresholded=thresholded), 300).history
        for steer in ("hypergradient", "ramps")
    )
    assert "step" in set(steered["kind"]) and set(ramped["kind"]) == {"sample"}
    assert ramped["inner_steps"].sum() > 1.2 * steered["inner_steps"].sum()
    assert ramped["beta"].is_monotonic_increasing
    assert ramped[["beta", "rmin"]].iloc[-1].tolist() == pytest.approx([15, 1.5])


def test_the_control_differs_only_by_the_hypergradient(beam):
    ours, control = (
        both.run(beam, both.BothPlus(without=each), 300) for each in ((), ("erosion", "shift"))
    )
    assert "step" in set(ours.history["kind"]) and set(control.history["kind"]) == {"sample"}
    early = [each.history.query("charged < 120")["objective"].tolist() for each in (ours, control)]
    assert early[0] == early[1]
    assert not control.arrays["erosion"].any() and not control.arrays["shift"].any()


def test_each_algorithm_is_a_method_that_equals_both_plus_where_it_runs(beam, bowl):
    limited = LBracket(mesh=(10, 10)).build()
    for kind, problem in ((Elementwise, beam), (Scalar, bowl)):
        own, plus = (both.run(problem, each, 100).history for each in (kind(), both.BothPlus()))
        assert own.drop(columns="seconds").equals(plus.drop(columns="seconds"))
    assert Elementwise().skip_reason(limited)


def test_mma_runs_two_continuations_of_its_steps(beam):
    history = both.run(beam, MovingAsymptotes(steps=100), 2000).history
    (restart,) = np.flatnonzero(history["beta"].diff() < 0)
    halves = history["inner_steps"][:restart].sum(), history["inner_steps"][restart:].sum()
    assert halves == pytest.approx((100, 100), rel=0.12)


def test_starts_that_the_ramps_make_equal_count_as_one(beam):
    given = [{"beta": 0.5}, {"beta": 8, "rmin": 10}, {"beta": 8, "penal": 2}]
    starts = [both.BothPlus(start=each, thresholded=False).effective_start(beam) for each in given]
    assert starts == [{}, {}, {"penal": 2}]
    assert both.BothPlus(start={"penal": 1, "beta": 8}).effective_start(beam) == {"beta": 8}


def test_what_it_hands_in_is_the_design_whose_analysis_it_paid_for():
    beam = Mbb(mesh=(16, 8), volume=0.4, protocol="practice").build()
    result = both.run(beam, both.BothPlus(), 1600)
    best = result.history.loc[result.history["objective"].idxmin()]
    assert best["compliance"] == pytest.approx(result.scores["solid_compliance"], rel=1e-5)
    assert result.scores["usable"] and result.scores["grayness"] == 0
    assert result.arrays["solid"].sum() == int(0.4 * 16 * 8)
    assert result.arrays["shift"].std() > 0 and result.costs["solves"] <= 1600
    second = result.history.query("charged > 820")
    assert second["beta"].iloc[0] == 1 and set(second["penal"]) == {3}


def test_bounds_and_untuned_hyperparameters_hold_on_the_thresholded_form():
    beam = Mbb(mesh=(16, 8), volume=0.4, tune=("lr", "beta"), bounds={"beta": (2, 6)}).build()
    history = both.run(beam, both.BothPlus(), 200).history
    assert (history["beta"].min(), history["beta"].max()) == (2, 6)
    assert (set(history["rmin"]), set(history["penal"])) == ({2}, {3})


def test_an_objective_of_the_users_is_not_replaced(beam):
    own = replace(beam, outer=lambda x, y: 7.0 + 0 * x.sum(), guide=None)
    assert both.run(own, both.BothPlus(), 30).objective == 7


@pytest.mark.parametrize("protocol", ["paper", "practice"])
@pytest.mark.slow
def test_it_meets_a_stress_limit_with_less_mass_than_the_full_part(protocol):
    scores = both.run(
        LBracket(mesh=(30, 30), protocol=protocol).build(), both.BothPlus(), 1200
    ).scores
    assert scores["usable"] and scores["peak_stress_ratio"] <= 1.02 and scores["part_mass"] < 0.5


def test_the_design_starts_again_only_after_a_long_move(bowl):
    def restarts(shift):
        far_from_start = []
        method = both.BothPlus(paced=False, rehearsal=0.4, start={"shift": shift, "lr": 0.05})
        both.run(bowl, method, 1000, watch=lambda row, x, y: far_from_start.append(x[0] > 0.5))
        return (np.diff(np.array(far_from_start, int)) < 0).any()

    assert restarts(0.1) and not restarts(2.0)


def test_multipliers_meet_a_constraint_that_a_bounded_penalty_cannot():
    def constrained(x, y):  # the least x^2 with x >= 1; a penalty factor of 2 stops at x = 0.5
        return jnp.sum(x**2), 1 - x

    problem = both.Problem(
        inner=lambda x, y: jnp.sum(x**2 + y["mu"] / 2 * jnp.maximum(1 - x, 0) ** 2),
        outer=lambda x, y: jnp.sum((x - 1) ** 2),
        initial=lambda init: np.zeros(1),
        space=both.Space(
            {
                "lr": both.Hyperparameter(1e-4, 0.1, 0.05, log=True),
                "mu": both.Hyperparameter(1, 2, 1),
            }
        ),
    )
    assert both.run(problem, both.BothPlus(), 1000).x < 0.7
    augmented = both.run(replace(problem, constrained=constrained), both.BothPlus(), 1000)
    assert augmented.x == pytest.approx([1], abs=0.05)  # half of the longest step


def test_it_finds_the_singular_optimum_of_the_two_bar_truss_from_beside_the_local_one():
    result = both.run(TwoBar(grid=9).build(), both.BothPlus(), 2000, init=4)
    # The local optimum is [0, 1]. Rounding alone has moved the first area from 0.9994 to 1.03.
    assert result.arrays["areas"] == pytest.approx([1, 0], abs=0.05)
