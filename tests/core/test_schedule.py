"""Schedules against values worked out by hand, as files, and as methods."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import analysis
import both
from baselines.auto_continuation import AutoContinuation
from baselines.continuation import Continuation
from benchmarks.cli import main
from both.methods.following import Following
from both.methods.plus.scalar import Scalar

PLAN = both.Schedule({"beta": [(0.4, 1), (0.7, 15)], "penal": [(0, 1), (0.5, 3)], "rmin": 2.5})


@pytest.fixture(scope="module")
def small():
    return both.catalogue("mbb_beam", mesh=(16, 8))


def test_values_rest_outside_the_knots_and_move_on_their_own_scale(small):
    knots = {"lr": [(0, 0.4), (0.5, 0.1), (0.5, 0.8), (1, 0.2)]}
    plan = both.Schedule(dict(PLAN.knots) | knots)
    found = [[*plan.at(share, small.space).values()] for share in (0, 0.25, 0.5, 0.55, 1)]
    by_hand = [
        [1, 1, 2.5, 0.4],
        [1, 2, 2.5, 0.2],
        [15 ** (1 / 3), 3, 2.5, 0.8],
        [15**0.5, 3, 2.5, 0.8 * 0.25**0.1],
        [15, 3, 2.5, 0.2],
    ]
    assert np.array(found) == pytest.approx(np.array(by_hand))


def test_it_is_a_value(tmp_path):
    plan = both.Schedule(dict(PLAN.knots) | {'größe "1".x': [(0.1, 1e-9), (1 / 3, -2)]})
    plan.save(tmp_path / "plan.toml")
    assert "\nrmin = 2.5\n" in (tmp_path / "plan.toml").read_text("utf-8")
    copies = [both.Schedule.load(tmp_path / "plan.toml"), pickle.loads(pickle.dumps(plan))]
    assert {*copies, eval(repr(plan), vars(both))} == {plan} and plan != PLAN
    assert both.Schedule({"rmin": np.array([[0.3, 2]])}) == both.Schedule({"rmin": 2})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_reads_like_a_clean_one(tmp_path, encoding):
    text = "rmin = 2.5\r\nbeta = [[0.4, 1], [0.7, 15]]  # late\r\npenal = [[0, 1], [0.5, 3]]"
    (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
    assert both.Schedule.load(tmp_path / "plan.toml") == PLAN


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("beta = [[0.7, 15], [0.4, 1]]", "beta: the share 0.4 follows 0.7"),
        ("beta = [[40, 1], [70, 15]]", "goes from 0 to 1, not to 40"),
        ("beta = [1, 15]", "knots of a share and a value"),
        ("beta = [[0, 1], [1]]", "knots of a share and a value"),
        ("beta = []", "knots of a share and a value"),
        ('beta = "8"', "give one number"),
        ("beta = true", "give one number"),
        ("beta = nan", "not finite"),
        pytest.param("beta = " + "9" * 400, "beta: .* too large", id="huge value"),
        pytest.param(f"beta = [[{'9' * 400}, 1]]", "beta: .* too large", id="huge share"),
        ("# nothing", "names no hyperparameter"),
        ("beta = 2,5", "write beta = 2.5"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, line, cause):
    (tmp_path / "plan.toml").write_text(line)
    with pytest.raises(ValueError, match=f"plan.toml: .*{cause}"):
        both.Schedule.load(tmp_path / "plan.toml")


@pytest.mark.parametrize(
    ("knots", "cause"),
    [
        ({"betta": 2}, "Did you mean 'beta'"),
        ({"beta": [(0, 1), (1, 500)]}, r"500 is not within its bounds, \[1, 15\]"),
        ({"rmin": 2.5}, "'rmin' is not tuned"),
    ],
)
def test_a_schedule_that_does_not_suit_the_problem_is_refused(small, knots, cause):
    problem = replace(small, space=small.space.changed(tune=["lr", "beta"]))
    with pytest.raises(ValueError, match=cause):
        both.run(problem, both.Schedule(knots), 100)


def test_a_run_follows_it_and_leaves_the_rest_at_the_usual_values(small):
    history = both.run(small, PLAN, 200).history
    share = (history["charged"] - 3) / 200  # where the last step before each evaluation began
    assert history["penal"].tolist() == pytest.approx((1 + 4 * share).clip(upper=3).tolist())
    assert (set(history["rmin"]), set(history["lr"])) == ({2.5}, {0.2})


def test_the_usual_one_is_that_of_the_method_and_stops_at_a_bound(small):
    ours, theirs = (both.run(small, m, 100) for m in (both.Schedule.usual(small), Following()))
    assert ours.history["objective"].equals(theirs.history["objective"])
    cut = replace(small, space=small.space.changed(bounds={"beta": (1, 15**0.5)}))
    knots = both.Schedule.usual(cut).knots["beta"]
    assert np.array(knots) == pytest.approx(np.array([(0, 1), (0.85 / 2, 15**0.5)]))


def test_the_scalar_tuner_is_paced_by_the_same_curve():
    problem = both.catalogue("mbb_beam", mesh=(16, 8), thresholded=True)
    assert Scalar().limits(problem.space, 0.4)["beta"] == (1, 1)
    assert Scalar().limits(problem.space, 0.55)["beta"] == pytest.approx((1, 15**0.5))


@pytest.mark.parametrize("ramp", [(0.0, 2.0), (-1.0, 2.0), (-3.0, -1.0)])
@pytest.mark.parametrize("kind", [Following, Continuation, AutoContinuation, both.BothPlus])
def test_a_ramp_through_zero_or_below_is_followed(bowl, kind, ramp):
    shift = both.Hyperparameter(-5, 5, ramp[0], ramp=ramp)
    problem = replace(bowl, space=both.Space({"lr": bowl.space["lr"], "shift": shift}))
    result = both.run(problem, kind(), 900)
    assert result.status == "ok", result.traceback
    assert result.history["shift"].between(*ramp).all()
    assert result.history["shift"].iloc[-1] == pytest.approx(ramp[1], abs=0.3)


def test_a_suite_follows_a_file_and_draws_it(tmp_path, capfd):
    suite = tmp_path / "suite.toml"
    suite.write_text(
        'budget = 100\nmethod = [{ name = "schedule", follow = "plan.toml" }]\n'
        'problem = [{ name = "mbb", mesh = [16, 8], protocol = "practice" }]\n'
    )
    both.Schedule({"betta": 2}).save(tmp_path / "plan.toml")
    command = ["run", str(suite), "--jobs", "1", "--out", str(tmp_path / "out")]
    assert main(command) == 2 and "Did you mean 'beta'" in capfd.readouterr().err
    PLAN.save(tmp_path / "plan.toml")
    assert main(command) == 0
    results = analysis.load(tmp_path / "out")
    assert results.history(results.runs["run"].item())["beta"].iloc[[0, -1]].tolist() == [1, 15]
    assert list((tmp_path / "out" / "figures").glob("schedules*.png"))


@pytest.mark.parametrize("kind", [Following, both.Learned])
def test_a_run_that_stops_short_of_its_schedule_has_a_caveat(small, kind):
    late = both.run(small, kind(follow=both.Schedule({"beta": [(0.6, 1), (1, 15)]})), 40)
    assert late.history["beta"].iloc[-1] < 12
    assert late.caveat == "it ended before its schedule had reached the last value of beta"
    assert both.run(small, kind(follow=PLAN), 40).caveat == ""


@pytest.mark.parametrize("kind", [Following, both.Learned])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("lr = -1", "lr: -1 is not within its bounds"),
        ("beta = 64", r"beta: 64 is not within its bounds, \[1, 15\]"),
        ("rmin = 0", r"rmin: 0 is not within its bounds, \[1.5, 4\]"),
        ("rmin = [[0, 40], [1, 2]]", "rmin: 40 is not within its bounds"),
        ("", "plan.toml: it names no hyperparameter"),
    ],
)
def test_every_method_that_follows_a_file_refuses_a_bad_one(small, tmp_path, kind, line, cause):
    (tmp_path / "plan.toml").write_text(line)
    with pytest.raises(ValueError, match=cause):
        both.run(small, kind(follow=tmp_path / "plan.toml"), 40)
