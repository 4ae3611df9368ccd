"""Every figure, table and CSV file of one folder ranks its methods alike."""

import html
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
from matplotlib.figure import Figure

import analysis
from analysis.figures.drawing import Drawn
from both.problems.draws.known import known as stored_draw

REFERENCE = Path(__file__).parents[2] / "results" / "reference"
BUDGETS = (50, 200)
ACROSS_PROBLEMS = ("overall", "ratios", "ladder", "ladder_ratios")
BY_PROBLEM = ("statistics", "targets", "horizons")


class Report(NamedTuple):
    folder: Path
    printed: str
    figures: dict[str, list[Figure]]

    def csv(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")

    def text(self, name):
        return (self.folder / name).read_text("utf-8")

    def solved(self):
        """By method, the share at which its line ends in the profiles' right panel."""
        (figure,) = self.figures["profiles"]
        ends = [line.get_ydata()[-1] for line in reversed(figure.axes[1].lines)]
        return dict(zip(legend(figure), ends, strict=True))


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Writes a folder's report, and keeps the figures by kind in place of drawing them."""

    def write(folder):
        figures = {}

        def render(make, data, rough=False):
            if figure := make(data):
                figures.setdefault(getattr(make, "func", make).__name__, []).append(figure)
            return figure and Drawn(b"", b"")

        monkeypatch.setattr("analysis.figures.drawing.render", render)
        out = tmp_path / "report"
        return Report(out, analysis.write_report(folder, out), figures)

    return write


def legend(figure):
    return [entry.get_text() for entry in figure.legends[0].get_texts()]


def once(methods):
    return list(dict.fromkeys(method.removesuffix("*") for method in methods))


def ranks(table):
    return dict(zip(table["method"], table["rank"], strict=True))


def tables(report):
    """The methods of each table across problems, in all four formats."""
    found = []
    for table in re.findall(r'<table class="league">.*?</table>', report.text("report.html"), re.S):
        found.append(list(map(html.unescape, re.findall(r'class="label">(.*?)<', table))))
    matrix = re.search(r"<th>Best known</th>(.*?)</tr>", report.text("report.html"))
    found.append(re.findall("<th>(.*?)</th>", matrix[1]))
    count = len(found) - 1
    for table in re.findall(r"(?:^\|.*\n)+", report.text("summary.md"), re.M)[:count]:
        found.append(re.findall(r"^\|(?: +\d+ \|)? ([a-z]+)", table, re.M))
    for table in re.findall(r"midrule(.*?)bottomrule", report.text("summary.tex"), re.S)[:count]:
        found.append(re.findall(r"^(?:\d+ & )?([a-z]+)", table, re.M))
    printed = re.search(r"^---.*\n((?: +\d+  .*\n)+)", report.printed, re.M)
    found.append(re.findall(r"^ +\d+  ([a-z]+)", printed[1], re.M))
    return list(map(once, found))


def on(problem, budget):
    return {"problem": f"{problem}, {budget}", "problem_id": problem, "budget": budget, "rows": 3}


def field(beam, budgets):
    """Ten problems, and a stored rival. `sharp` has the best median but fails on three of them,
    `steady` is always 3% off, and `guest` is best on the one problem that it is planned on."""
    runs, known = [], {}
    for problem in range(10):
        for budget in budgets:
            where = on(problem, budget)
            runs.append(beam("poor", 130.0, **where))
            runs.append(beam("sharp", 101.0, connected=problem > 2, perimeter=9.0, **where))
            runs.append(beam("steady", 103.0, **where))
            if problem == 0:
                runs.append(beam("guest", 100.0, **where))
            final = 104.0 if problem % 2 else 110.0
            stored = {"final": final, "charged": [20], "best": [final]}
            known[where["problem"]] = {"best": 100.0, "field": {"old": [stored]}}
    return runs, known


def interrupt(runs, problems):
    for run in runs:
        if run["method"] == "steady" and run["problem_id"] in problems:
            run["status"] = "pending"


@pytest.mark.parametrize(
    ("budgets", "unfinished", "order"),
    [
        (BUDGETS, (), ["steady", "sharp", "old", "poor"]),
        (BUDGETS, range(4, 10), ["steady", "old", "sharp", "poor"]),
        ([200], (), ["sharp", "steady", "old", "poor"]),
        ([200], range(4, 10), ["steady", "old", "poor", "sharp"]),
    ],
    ids=["ladder", "interrupted ladder", "one budget", "interrupted"],
)
def test_one_folder_has_one_ranking(
    tmp_path, write_folder, beam, report, budgets, unfinished, order
):
    runs, known = field(beam, budgets)
    interrupt(runs, unfinished)
    written = report(write_folder(tmp_path / "runs", runs, known=known))

    files = ACROSS_PROBLEMS if budgets == BUDGETS else ACROSS_PROBLEMS[:2]
    for name in files:
        table = written.csv(name)
        assert once(table["method"]) == order, name
        if "rank" in table:
            assert ranks(table) == {method: 1 + order.index(method) for method in order}, name
        if "problem" in table:
            assert table["problem"].str[0].nunique() == 10 - len(unfinished), name
    for methods in tables(written):
        # The paired tests of a method have all the others.
        assert methods in [order, *([m for m in order if m != tested] for tested in order)]
    for kind in ("profiles", "ladder") if budgets == BUDGETS else ("profiles",):
        assert legend(written.figures[kind][0]) == order
    overall = written.csv("overall").set_index("method")
    assert written.solved() == pytest.approx((overall["near"] / overall["ran"]).to_dict())
    assert "Not ranked, for lack of runs on some of these problems: 'guest'." in " ".join(
        written.printed.split()
    )


def test_one_problem_has_one_ranking(tmp_path, write_folder, beam, report):
    costs = dict.fromkeys(("charged", "solves", "factorizations", "seconds"), (10, 20))
    steps = pd.DataFrame(costs | {"kind": "step", "inner_steps": 2, "objective": 1.0, "lr": [1, 2]})
    runs = [
        beam(method, score + init, init=init, history=steps.assign(judge_solid_compliance=score))
        for method, score in (("last", 300.0), ("first", 100.0), ("second", 200.0))
        for init in range(2)
    ]
    written = report(write_folder(tmp_path / "runs", runs))
    order = ["first", "second", "last"]
    assert ranks(written.csv("summary")) == {"first": 1, "second": 2, "last": 3}
    for name in BY_PROBLEM:
        assert once(written.csv(name)["method"]) == order, name
    for kind in ("convergence", "tradeoff", "schedules", "horizons", "running_times"):
        assert legend(written.figures[kind][0]) == order, kind
    (designs,) = written.figures["designs"]
    assert [t.get_text() for t in designs.axes[0].texts if t.get_text() in order] == order
    for words in (written.printed, written.text("summary.md"), written.text("summary.tex")):
        assert re.findall(r"\d[ |&]+(first|second|last)\b", words) == order


@pytest.mark.slow
def test_the_profiles_have_the_stored_draws_as_the_table_does(tmp_path, write_folder, beam, report):
    runs, known = [], {}
    for seed in range(1_000_000, 1_000_100):
        for budget in (50, 100, 200):
            stored = known[on(seed, budget)["problem"]] = stored_draw("compliance", seed, budget)
            runs.append(beam("mine", 1.2 * stored["best"], **on(seed, budget)))
    written = report(write_folder(tmp_path / "runs", runs, known=known))
    table = written.csv("ladder").query("budget == 200").set_index("method")["within"]
    assert list(written.solved().values()) == pytest.approx(list(table))
    assert [*written.solved()][:3] == ["Learned schedule", "no hypergradient", "Usual schedule"]
    assert "gp-ramps" not in table and "Bayesian" not in " ".join(written.solved())
    assert "Not ranked with 50, 100, 200 solves, as its model chose no" in written.text(
        "summary.md"
    )
    terms = written.csv("terms").query("budget == 200").set_index("method")
    assert terms.loc[["gp-ramps", "schedule", "both"], "looks"].tolist() == [14, 14, 5]
    ours = pd.read_csv(REFERENCE / "ladder" / "ladder.csv").query("budget == 200")
    assert table.to_dict() == dict(zip(ours["method"], ours["within"], strict=True)) | {"mine": 0}


def test_rivals_without_curves_are_not_drawn_as_failures(tmp_path, write_folder, beam, report):
    runs, known = field(beam, [200])
    for each in known.values():
        each["field"] = {"old": [{"final": 102.0, "charged": [], "best": []}]}
    written = report(write_folder(tmp_path / "runs", runs, known=known))
    (figure,) = written.figures["profiles"]
    assert [axes.get_title() for axes in figure.axes] == ["performance profile"]
    assert written.csv("ratios").query("method == 'old'")["solves"].isna().all()


def test_a_run_that_comes_near_and_ends_far_has_not_solved_its_problem(
    tmp_path, write_folder, beam, report
):
    costs = dict.fromkeys(("charged", "solves", "factorizations", "seconds"), (10, 20))
    history = pd.DataFrame(costs | {"judge_solid_compliance": [100.0, 150.0]})
    history = history.assign(objective=1.0, inner_steps=1, kind="sample")
    runs = [beam("fickle", 150.0, problem=problem, history=history) for problem in "ab"]
    runs += [beam("sound", 100.0, problem=problem) for problem in "ab"]
    assert report(write_folder(tmp_path / "runs", runs)).solved() == {"sound": 1, "fickle": 0}


def test_a_rival_is_not_held_to_problems_that_nothing_is_stored_for(
    tmp_path, write_folder, beam, report
):
    runs, known = field(beam, [200])
    written = report(write_folder(tmp_path / "runs", runs, known={"0, 200": known["0, 200"]}))
    assert "old" not in set(written.csv("overall")["method"])
    assert "problems: 'guest' and 'old'." in " ".join(written.printed.split())


def test_a_rival_that_was_skipped_on_a_problem_counts_as_worst_there(
    tmp_path, write_folder, beam, report
):
    runs, known = field(beam, [200])
    known["0, 200"]["field"] = {}
    written = report(write_folder(tmp_path / "runs", runs, known=known))
    old = written.csv("overall").set_index("method").loc["old"]
    assert (old["ran"], old["worst"]) == (9, float("inf"))


@pytest.mark.parametrize("budgets", [BUDGETS, BUDGETS[1:]])
def test_no_ranking_stands_until_a_problem_is_finished(
    tmp_path, write_folder, beam, report, budgets
):
    runs, known = field(beam, budgets)
    earlier = report(write_folder(tmp_path / "whole", runs, known=known))
    assert len(earlier.csv("overall")) == 4
    interrupt(runs, range(10))
    folder = write_folder(tmp_path / "begun", runs, known=known)
    written = report(folder)
    assert written.printed.startswith("There is no ranking across the problems yet")
    assert not any((written.folder / f"{name}.csv").exists() for name in ACROSS_PROBLEMS)
    assert not (written.folder / "figures/profiles.png").exists()
    if budgets == BUDGETS:
        assert analysis.ladder(analysis.load(folder)).query("rank == 1").empty


def test_there_is_no_ranking_of_methods_that_share_no_problem(tmp_path, write_folder, beam, report):
    runs = [beam("ab"[problem % 2], 100.0, problem=str(problem)) for problem in range(9)]
    written = report(write_folder(tmp_path / "runs", runs))
    assert written.printed.startswith("There is no ranking across the problems, as no method runs")


@pytest.mark.usefixtures("without_figures")
def test_quick_ranks_only_the_methods_that_run_on_every_setting(report):
    written = report(REFERENCE / "quick")
    overall = written.csv("overall")
    assert set(overall["method"]) == {"both", "optuna-gp", "oc"}
    assert "learned" in set(written.csv("summary")["method"])
    printed = re.findall(r"^(BOTH|BO|oc|learned)  ", written.printed, re.M)
    ranked = overall["method"].replace({"both": "BOTH", "optuna-gp": "BO"})
    assert printed == 2 * [*ranked, "learned"]  # the scores, and then the terms
