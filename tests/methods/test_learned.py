from functools import cache

import numpy as np
import pytest

import both
from benchmarks.errors import InputError
from benchmarks.suite.solo import plan_part
from both.methods.learned.method import Learned
from both.problems.custom import Compliance

ARM = {
    "mesh": (24, 12),
    "volume": 0.4,
    "protocol": "practice",
    "supports": [{"x": 0, "y": (0, 12)}],
    "loads": [{"x": 24, "y": (5, 7), "force": (0, -1)}],
}
PART = """[[problem]]
mesh = [8, 4]
supports = [{ x = 0, y = [0, 4] }]
loads = [{ x = 8, y = [1, 3], force = [0, -1] }]
"""


@cache
def arm():
    return Compliance(**ARM).build()


@pytest.mark.parametrize("budget", [3, 4, 41, 330, 731])
def test_it_keeps_to_any_budget_and_ends_at_the_radius_of_both_plus(budget):
    result = both.run(arm(), Learned(), budget)
    assert result.status == "ok" and budget - 3 < result.costs["charged"] <= budget
    if budget > 40:
        last = both.run(arm(), both.BothPlus(), 100).history["rmin"].iloc[-1]
        assert result.scores["usable"] and result.history["rmin"].iloc[-1] == pytest.approx(last)


def test_a_large_budget_goes_into_passes():
    def passes(budget, **options):
        return 1 + (both.run(arm(), Learned(**options), budget).history["lr"].diff() > 0.3).sum()

    assert [passes(200), passes(330), passes(731), passes(731, without=("passes",))] == [1, 2, 3, 1]


def test_it_obeys_bounds_and_leaves_alone_what_is_not_tuned():
    keys = {"bounds": {"beta": (1, 6), "rmin": (2.5, 3)}, "tune": ("lr", "beta", "rmin")}
    history = both.run(Compliance(**ARM, **keys).build(), Learned(), 330).history
    assert history["beta"].max() == 6 and set(history["penal"]) == {3}
    assert history["rmin"].between(2.5, 3).all()


@pytest.mark.slow
def test_it_obeys_a_least_width_symmetry_and_gravity():
    keys = {"min_width": 2, "symmetry": "y", "gravity": (0, -1), "material": {"density": 1e-3}}
    problem = Compliance(**ARM, **keys).build()
    result, plus = (both.run(problem, method, 100) for method in (Learned(), both.BothPlus()))
    solid = result.arrays["solid"]
    assert result.scores["usable"] and (solid == solid[:, ::-1]).all()
    assert result.history["rmin"].iloc[-1] == pytest.approx(plus.history["rmin"].iloc[-1])
    assert result.scores["solid_compliance"] < 1.1 * plus.scores["solid_compliance"]


def test_each_idea_can_be_left_out_alone():
    problem = both.catalogue("heat_sink", mesh=(16, 16), volume=0.2)
    whole, plain, flat, blind = (
        both.run(problem, Learned(without=without), 100)
        for without in ((), ("erosion",), ("ridges",), ("looks",))
    )
    assert whole.arrays["final_erosion"].max() > 0 == plain.arrays["final_erosion"].max()
    assert np.abs(whole.arrays["shift"]).max() > 0 == np.abs(flat.arrays["shift"]).max()
    assert len(blind.history) == 1 < len(whole.history)


def test_it_follows_another_schedule_and_refuses_a_misspelt_one(tmp_path):
    both.Schedule({"penal": 2.0}).save(file := tmp_path / "plan.toml")
    assert set(both.run(arm(), Learned(follow=file), 41).history["penal"]) == {2}
    assert both.run(arm(), Learned(follow="usual"), 41).history["penal"].iloc[-1] == 3
    with pytest.raises(ValueError, match="Did you mean 'beta'"):
        both.run(arm(), Learned(follow=both.Schedule({"betta": 2.0})), 41)


@pytest.mark.parametrize("keys", [{"protocol": "paper"}, {"optimizer": "oc"}, {"design": "cnn"}])
def test_it_is_skipped_where_its_schedules_do_not_apply(keys):
    problem = Compliance(**ARM | {"mesh": (24, 16)} | keys).build()
    assert "for pixels, Adam" in both.run(problem, Learned(), 41).reason


def test_a_quick_part_is_planned_with_it_or_refused_with_the_reason(tmp_path):
    (file := tmp_path / "part.toml").write_text(PART + 'name = "compliance"\nvolume = 0.6')
    (run,) = plan_part(file, quick=True).runs
    assert (run.method, run.task.budget, run.skipped) == ("learned", 300, None)
    file.write_text(PART + 'name = "stress"\nlimit = 9')
    assert not plan_part(file, quick=True).runs[0].skipped
    file.write_text(PART + 'name = "buckling"\nvolume = 0.6')
    with pytest.raises(InputError, match=r"--quick: it needs .* without buckling"):
        plan_part(file, quick=True)


@pytest.mark.parametrize(
    ("keys", "method"),
    [("", "learned"), ("max_deflection = 99", "both-plus"), ('optimizer = "mma"', "both-plus")],
)
def test_a_plane_part_under_a_stress_limit_alone_is_planned_with_it(tmp_path, keys, method):
    (file := tmp_path / "part.toml").write_text(f'{PART}name = "stress"\nlimit = 9\n{keys}')
    (run,) = plan_part(file).runs
    assert (run.method, run.task.budget, run.skipped) == (method, 2000, None)


def test_a_radius_under_the_least_width_is_scaled_and_not_refused():
    problem = Compliance(**ARM, min_width=5).build()
    radius = problem.space["rmin"]
    assert radius.lower > 1.5
    result = both.run(problem, Learned(follow=both.Schedule({"rmin": 1.5})), 9)
    assert result.history["rmin"].iloc[-1] == pytest.approx(radius.ramp[1])
