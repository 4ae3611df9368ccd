"""A report's words say what its runs show, and no more."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest

import analysis
import both
from analysis.figures.schedules import schedules
from analysis.report.contents import Contents
from analysis.report.introduction import introduction
from analysis.stats.contest import contests
from baselines import METHODS
from benchmarks.runner import _summary
from both.problems.catalogue.families import families
from both.problems.catalogue.known import best
from both.problems.draws.known import known as stored_draw

QUICK = Path(__file__).parents[2] / "results" / "reference" / "quick"
OWN_CODE = "comes from the suite's own code"

pytestmark = pytest.mark.usefixtures("without_figures")


@pytest.fixture
def page(tmp_path):
    def written(folder):
        analysis.write_report(folder, tmp_path / "report")
        return html.unescape((tmp_path / "report" / "report.html").read_text("utf-8"))

    return written


@pytest.fixture
def contents(tmp_path, write_folder):
    return lambda runs, **more: Contents(analysis.load(write_folder(tmp_path, runs, **more)))


def duel_of(beam, ours, theirs):
    """Seven starts each. `ours` and `theirs` give a run's further keys from its start."""
    runs = [beam("both", 300.0 + init, init=init, **ours(init)) for init in range(7)]
    return runs + [beam("optuna-gp", 400.0 + init, init=init, **theirs(init)) for init in range(7)]


def test_the_first_screen_of_quick_counts_the_unusable_runs_and_is_the_answer(page):
    whole = page(QUICK)
    target = re.search(r'<a href="#(\w+)">Answer</a>', whole)[1]
    answer = whole[whole.index(f'id="{target}"') : whole.index('id="compared"')]
    assert "Runs: 63 finished, 13 unusable." in answer
    assert "<h2>BOTH against Bayesian optimization (BO)</h2>" in answer
    assert all(f'id="{place}"' in whole for place in ("compared", "rankings", "troubles"))


def test_the_terminal_counts_every_outcome(contents, beam):
    runs = [beam("a", 1.0, seed=0), beam("a", 1.0, seed=1, connected=False)]
    runs += [beam(status, 1.0, status=status) for status in ("failed", "skipped", "pending")]
    assert (
        "Runs: 2 finished, 1 unusable; 1 failed, 1 skipped, 1 pending." in contents(runs).terminal()
    )


@pytest.mark.parametrize(
    ("scores", "ending"), [({"usable": False}, ", unusable"), ({"usable": True}, ""), ({}, "")]
)
def test_a_line_of_progress_names_an_unusable_run(scores, ending):
    record = {"status": "ok", "objective": 1.5, "charged": 20, "scores": scores}
    assert _summary(record) == f"objective 1.5 in 20 solves{ending}"


def test_each_unusable_run_has_its_own_reason(tmp_path, write_folder, beam, page):
    runs = [beam("a", 1.0, connected=False, seed=seed) for seed in range(3)]
    for run, note in zip(runs, ("a hinge", "a gap", "a gap"), strict=True):
        run["scores"]["note"] = note
    troubles = page(write_folder(tmp_path / "runs", runs)).partition('id="troubles"')[2]
    rows = re.findall(r"<td>([^<]*)</td>\n<td><details><summary>(\d+)", troubles)
    assert rows == [("a hinge", "1"), ("a gap", "2")]


def test_usable_is_empty_where_no_judge_says(tmp_path, write_folder):
    judge = both.Judge(print, both.Score("error", "error")).description()
    runs = [
        {"method": method, "scores": {"error": error}}
        | {"problem": f"{problem}, {budget}", "problem_id": problem, "budget": budget}
        for method, error in (("a", 1.0), ("b", 2.0))
        for problem in "xy"
        for budget in (100, 200)
    ]
    folder = write_folder(tmp_path, runs, judges={run["problem"]: judge for run in runs})
    printed = analysis.write_report(folder)
    for words in (printed, (folder / "summary.md").read_text()):
        assert "Usable" not in words and "Unusable" not in words
    assert "<td>1/1</td>" not in (folder / "report.html").read_text()
    for name in ("summary", "overall", "ratios"):
        assert pd.read_csv(folder / f"{name}.csv")["usable"].isna().all()
    assert pd.read_csv(folder / "ladder.csv")["unusable"].isna().all()


def test_every_shipped_method_has_its_own_sentence(contents, beam):
    found = contents([beam(name, 1.0, rows=1) for name in METHODS])
    words = introduction(found.contests, brief=False).methods
    assert set(words) == set(METHODS) and len(set(words.values())) == len(METHODS)
    assert OWN_CODE not in words.values()


def test_every_stored_rival_has_a_sentence(contents, beam):
    labels = {label for name in families() for label in best(name)["field"]}
    labels |= set(stored_draw("compliance", 1_000_000, 200)["field"])
    field = {label: [{"final": 1.0}] for label in labels}
    found = contents([beam("mine", 1.0)], known={"beam": {"field": field}})
    words = introduction(found.contests, brief=False).methods
    assert set(words) == {"mine", *labels}
    assert not [label for label in labels if words[label].startswith("is a rival")]


def test_a_method_is_described_by_its_code_and_not_by_its_label(contents, beam):
    runs = [
        beam("schedule", 1.0, settings={"method": {"name": "schedule", "file": {"sha256": "0"}}}),
        beam("no tuning", 1.0, method_name="fixed"),
    ]
    words = introduction(contents(runs).contests, brief=False).methods
    assert words["schedule"] == OWN_CODE
    assert words["no tuning"].endswith("tunes nothing: one run at the usual values")


def test_the_rows_of_schedules_are_named_after_their_methods():
    contest = next(c for c in contests(analysis.load(QUICK)) if c.problem == "pixels, practice")
    titles = filter(None, (axes.get_title("left") for axes in schedules(contest).axes))
    assert [title.partition(":")[0] for title in titles] == ["both", "optuna-gp", "learned", "oc"]


def test_a_row_of_many_schedules_names_those_that_fit(contents, beam):
    (contest,) = contents([beam(f"my method {i}", 1.0 + i) for i in range(9)]).contests
    assert schedules(contest).axes[0].get_title("left") == (
        "my method 0, my method 1, my method 2 and 6 more: set by your method"
    )


def test_a_duel_does_not_deny_the_usable_designs_that_it_counts(contents, beam):
    def mostly_broken(init):
        return {"connected": init < 2}

    found = contents(duel_of(beam, mostly_broken, mostly_broken))
    assert found.sentence.endswith("neither gave a usable design in most runs.")
    assert found.duels[0].sentence.startswith("Neither gives a usable design in most runs. BOTH")


def test_a_duel_says_when_a_side_had_no_room_to_work(contents, beam):
    runs = duel_of(beam, lambda _: {}, lambda _: {"caveat": "it drew a single sample"})
    (duel,) = contents(runs).duels
    for words in (duel.brief, duel.sentence):
        assert words.endswith("The budget is too small for BO.")


def test_methods_that_are_level_are_named_together(contents, beam):
    runs = [
        beam(method, 100.0, connected=problem > 0, problem_id=problem, budget=budget)
        | {"problem": f"{problem}, {budget}"}
        for method in "ab"
        for problem in range(4)
        for budget in (50, 200)
    ]
    found = contents(runs)
    assert found.sentence.endswith("'a' and 'b' come nearest, on 75% of them.")
    assert found.league.sentence.startswith("'a' shares the first rank with 'b'")


def test_a_leader_by_reliability_is_not_said_to_be_level_with_one_that_beats_it(contents, beam):
    runs = [
        beam(method, score, problem=f"{problem}, {budget}", problem_id=problem, budget=budget)
        for problem in range(8)
        for method, budget, score in (
            ("early", 50, 103.0),
            ("early", 200, 103.0),
            ("late", 50, 150.0),
            ("late", 200, 100.0),
        )
    ]
    assert contents(runs).league.sentence == (
        "'early' ranks first, with a median of 1.030 times the best known score. "
        "The lowest median, 1.000, is that of 'late'. Problem by problem, 'early' loses to 'late'."
    )


def test_the_answer_says_that_runs_are_pending(contents, beam):
    runs = duel_of(beam, lambda _: {}, lambda _: {})
    runs.append(beam("both", 1.0, problem="next", status="pending"))
    assert contents(runs).sentence.endswith("With 1 run pending, only the finished problems count.")
