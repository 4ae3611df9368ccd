"""The lightest part: under several limits at once, and against figures that are not ours."""

import tomllib
from pathlib import Path

import jax
import numpy as np
import pytest

import both
from benchmarks.budgets.accounting import violations
from benchmarks.solving import solve
from both.problems.custom import Deflection, Stress

CASES = Path(__file__).with_name("cases") / "parts"
COLUMN = {
    "size": (240, 60),
    "mesh": (24, 6),
    "thickness": 10,
    "material": {"young": 3000, "poisson": 0.0},
    "supports": [{"x": 0, "y": (0, 60)}],
    "loads": [{"x": 240, "y": (20, 40), "force": (-400, 0)}],
    "protocol": "practice",
}
STRUT = np.zeros((24, 6), bool)
STRUT[:, 2:4] = True
STRESS, SHORTENING = 400 / 200, 400 * 240 / (3000 * 200)
EULER = np.pi**2 * 3000 * (10 * 20**3 / 12) / (4 * 240**2) / 400


def case(name):
    (table,) = tomllib.loads((CASES / f"{name}.toml").read_text())["problem"]
    return {key: value for key, value in table.items() if key != "name"} | {"protocol": "practice"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, ""),
        ({"limit": 0.9 * STRESS}, "the stress limit is not met"),
        ({"max_deflection": 0.9 * SHORTENING}, "the deflection limit is not met"),
        ({"min_buckling": 1.1 * EULER}, "the part buckles"),
    ],
)
def test_the_judge_holds_a_strut_to_each_limit(keys, words):
    loose = {"limit": 2 * STRESS, "max_deflection": 2 * SHORTENING, "min_buckling": EULER / 2}
    scores = Stress(**COLUMN, **loose | keys).build().model.judge(1.0 * STRUT)
    assert scores["usable"] == (not words) and scores["note"].startswith(words)
    over = 1 / 0.9 if keys.keys() & {"limit", "max_deflection"} else 1
    assert scores["rated_mass"] == pytest.approx(over / 3, rel=1e-4)


def test_the_ratios_that_a_method_sees_meet_closed_forms_and_differences():
    keys = {"limit": 2 * STRESS, "min_buckling": EULER / 2, "max_deflection": 4 * SHORTENING}
    model = Stress(**COLUMN, **keys).build().model
    cut = model.assessment.ratios_of(STRUT).max(axis=(1, 2, 3))
    assert cut == pytest.approx([0.5, 0.5, 0.25], rel=0.01)
    peaks = jax.jit(
        lambda density: (model.assessment.ratios.of_gray(density, True) * STRUT).max((1, 2, 3))
    )
    np.testing.assert_allclose(
        peaks(1.0 * STRUT), cut, rtol=0.15
    )  # bilinear elements bend too little
    gray, way = np.random.default_rng(0).uniform(0.5, 1, (2, 24, 6))
    differences = (peaks(gray + 1e-6 * way) - peaks(gray - 1e-6 * way)) / 2e-6
    np.testing.assert_allclose(jax.jvp(peaks, (gray,), (way,))[1], differences, rtol=1e-4)


def test_a_tie_with_min_buckling_does_not_diverge_and_pays_for_its_eigenproblems():
    pull = {"loads": [{"x": 240, "y": (20, 40), "force": (400, 1)}], "min_buckling": 2}
    spec = Deflection(**COLUMN | pull, limit=SHORTENING)
    result = both.run(spec.build(), both.BothPlus(), budget := 60 * spec.prices().gradient)
    assert result.status == "ok", result.traceback or result.reason
    assert result.scores["usable"] and result.scores["part_mass"] < 0.8
    assert np.isfinite(result.history["inner_objective"]).all()
    record = {"status": "ok", "settings": {"budget": budget}, "load_cases": 1, "eigenproblems": 1}
    assert violations(record | result.costs, result.history) == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"material": {}}, "min_buckling: a buckling factor needs real units"),
        ({"mesh": (24, 6, 2), "size": (240, 60, 20)}, "min_buckling: only plane structures"),
        ({"protocol": "paper", "constraints": "equality"}, "constraints: no part lies at several"),
    ],
)
def test_limits_that_cannot_be_held_are_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        Stress(**COLUMN | keys, limit=4, min_buckling=2)


@pytest.mark.slow
def test_the_lightest_arm_that_does_not_buckle_is_lighter_than_a_plain_taper(tmp_path):
    text = (CASES / "stress-part-buckles.toml").read_text().replace("budget = 800", "budget = 15e3")
    (file := tmp_path / "arm.toml").write_text(text + "min_buckling = 2\n")
    summary, usable = solve(file, tmp_path / "out")
    share = float(summary.partition("% of the full domain")[0].split()[-1].lstrip("("))
    assert usable and share < 51 and "Governing limit" in summary


@pytest.mark.slow
def test_the_published_bracket():
    problem = Stress(**case("published-bracket"), brief=True).build()
    full = problem.model.assessment.physics.analyse(1.0 * problem.model.region.domain)
    assert full.stress.max() == pytest.approx(77.7, abs=0.05)
    scores = both.run(problem, both.BothPlus(), 2000).scores
    assert scores["usable"] and scores["rated_mass"] < 1.1 * 0.265


@pytest.mark.slow
def test_a_frame_of_two_slanted_bars_is_near_its_optimum():
    """Fully stressed at 45 degrees, the bars have a volume of `2 * force * length / limit`."""
    wall = [{"x": 0, "y": (0, 72)}]
    load = [{"x": (30, 34), "y": (34, 38), "force": (0, -1), "pad": False}]
    spec = Stress(mesh=(36, 72), limit=0.2, supports=wall, loads=load, protocol="practice")
    scores = both.run(spec.build(), both.BothPlus(), 2000).scores
    assert scores["usable"] and 0.95 < scores["rated_mass"] * 36 * 72 / (2 * 32 / 0.2) < 1.15
