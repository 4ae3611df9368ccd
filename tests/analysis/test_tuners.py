"""What the report says of tuners: by the number of samples, as a rate, and by their schedules."""

import numpy as np
import pytest

import analysis
from analysis.figures.schedules import schedules
from analysis.report.replayed import ReplayTables
from analysis.stats.contest import contests


def findings(folder, write_folder, runs, prices):
    """Each run has 12 samples of 9 solves, and falls from twice its score."""
    table = dict.fromkeys(("usual", "median", "best", "picks"), 100.0) | {"effects": {}}
    rivals = [{"method": "both", "short": False, "budget": 100, "final": 250.0}]
    known = {
        problem: {"best": 100.0, "table": table | {"price": price}, "rivals": rivals}
        for problem, price in prices.items()
    }
    return ReplayTables(
        contests(analysis.load(write_folder(folder, runs, budget=108, known=known)))
    )


@pytest.mark.parametrize("status", ["failed", "diverged", "skipped"])
def test_a_run_that_did_not_end_well_wins_nothing(tmp_path, write_folder, beam, status):
    runs = [beam("sound", 150.0, problem=problem) for problem in "abc"]
    runs += [beam("broken", 100.0, problem=p, status="ok" if p == "a" else status) for p in "abc"]
    rows = findings(tmp_path, write_folder, runs, dict.fromkeys("abc", 9)).rows
    rates = {
        r["method"]: (r["rate"], r["matched"], r["problems"]) for r in rows["exchange_overall"]
    }
    assert rates == {"sound": (0.27, 3, 3), "broken": (np.inf, 1, 3)}
    assert {row["ratio"] for row in rows["by_samples"] if row["method"] == "broken"} == {np.inf}


def test_a_column_of_fewer_problems_says_so(tmp_path, write_folder, beam):
    runs = [beam("a", 150.0, problem=problem) for problem in "abc"]
    found = findings(tmp_path, write_folder, runs, {"a": 9, "b": 9, "c": 18})
    headings = ["Method", "5 samples, 3 problems", "10 samples, 2 problems"]
    assert list(found.by_samples().columns) == headings


@pytest.mark.parametrize(
    ("name", "options", "row"),
    [
        ("both", {"guided": True}, "tuned in the run"),
        ("both", {"steer": "ramps"}, "prescribed"),
        ("both", {"thresholded": True, "guided": True, "paced": True}, "prescribed"),
        ("both-plus", {}, "prescribed"),
        ("both-plus", {"thresholded": False}, "tuned in the run"),
        ("scalar", {}, "tuned in the run"),
        ("optuna", {}, "sampled"),
        ("gp-ramps", {}, "sampled"),
        ("random-ramps", {}, "sampled"),
        ("auto-projection", {}, "set by a rule"),
        ("my-rule", {}, "set by your method"),
        ("schedule", {}, "prescribed"),
    ],
)
def test_a_schedule_is_called_prescribed_only_if_it_is(
    tmp_path, write_folder, beam, name, options, row
):
    stepping = name.startswith(("both", "scalar"))
    run = beam("both" if stepping else name, 1.0, method_name=name, parts={"level": 1.0})
    folder = write_folder(tmp_path, [run | {"settings": {"method": {"name": name} | options}}])
    figure = schedules(contests(analysis.load(folder))[0])
    assert figure.axes[0].get_title("left") == f"{run['method']}: {row}"


def test_a_simulators_own_constant_is_drawn(tmp_path, write_folder, beam):
    def labels(folder, **parts):
        runs = [beam(f"q {q}", 1.0, parts={"q": q, "erosion": q, **parts}) for q in (1.0, 2.0)]
        figure = schedules(contests(analysis.load(write_folder(tmp_path / folder, runs)))[0])
        return {axes.get_ylabel() for axes in figure.axes}

    assert labels("theirs", calls=1) - labels("ours") == {"q"}
