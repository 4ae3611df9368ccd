"""The terms, the noise floor, the paired tests, and the choices of a report for a paper."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from analysis.figures.profiles import profiles
from analysis.report.contents import Contents
from analysis.report.presentation import Presentation
from benchmarks.cli import main

PROBLEMS = range(12)
TWIN = {"name": "schedule", "twin": True}
MINE = {"name": "mine", "file": {"sha256": "0"}}
TERMS = {"looks": 9, "samples": 1, "longest_descent": 90, "own_loop": False}


@pytest.fixture
def run(beam):
    """Describes one run with its settings, on the problem of that number."""

    def describe(label, score, problem=0, options=None, protocol="paper", budget=200, **more):
        method = options or {"name": label}
        settings = {"method": method, "problem": {"draws": problem, "protocol": protocol}}
        where = {"problem": f"p{problem}, {budget}", "problem_id": problem, "budget": budget}
        given = {"settings": settings, "method_name": method["name"], "terms": TERMS, "rows": 2}
        return beam(label, score, **where, **given | more)

    return describe


@pytest.fixture
def contents(tmp_path, write_folder):
    def read(runs, known=None, **choices):
        folder = write_folder(
            tmp_path / str(len(list(tmp_path.iterdir()))), runs, known=known or {}
        )
        return Contents(analysis.load(folder), Presentation(**choices))

    return read


def cells(section, method):
    place = section.columns["Method"].index(method)
    return {heading: column[place] for heading, column in section.columns.items()}


def test_the_terms_come_from_the_runs_and_nothing_is_guessed(run, contents):
    runs = []
    for k in range(3):
        sampled = TERMS | {"samples": 6 + k, "chosen_by_model": 1 + k}
        runs += [
            run("optuna-gp", 101.0, k, terms=sampled),
            run("learned", 100.0, k, terms=TERMS | {"learning_solves": 60_000}),
            run("oc", 102.0, k, terms=TERMS | {"own_loop": True}),
            run("mine", 103.0, k, MINE, terms=TERMS if k else {"looks": 9}),
        ]
    report = contents(runs)
    table = report.terms.section()
    assert [*cells(table, "optuna-gp").values()][2:8] == [
        "9",
        "7 (6 to 8)",
        "2 (1 to 3)",
        "90",
        "17",
        "0",
    ]
    assert cells(table, "learned")["Solves to learn"] == "60,000"
    assert cells(table, "learned")["Chosen by its model"] == "no model"
    unknown = [heading for heading, cell in cells(table, "mine").items() if cell == "not recorded"]
    assert unknown == ["Samples", "Chosen by its model", "Longest descent", "Solves to learn"]
    assert "| Optimality criteria (own loop) " in report.markdown()
    assert "oc: an expert with its own loop" in report.terminal()
    assert re.search(r"^mine +9 +\? +\? +\? +17 +\?$", report.terminal(), re.M)


def test_bo_is_not_ranked_at_a_budget_where_its_model_chose_nothing(run, contents):
    runs = []
    for k in PROBLEMS:
        for budget, chosen in ((50, 0), (200, int(k > 0))):
            terms = TERMS | {"chosen_by_model": chosen}
            runs += [run("gp-ramps", 100.0, k, budget=budget, terms=terms)]
            runs += [run("both", 110.0, k, budget=budget)]
    report = contents(runs)
    tables = report.tables()
    for name in ("ladder", "ladder_ratios"):
        assert {row["budget"] for row in tables[name] if row["method"] == "gp-ramps"} == {200}
    assert "Not ranked with 50 solves, as its model chose no sample" in report.sections[0].rule
    first, second = (each.named_section().columns["Method"][0] for each in report.rankings[:2])
    assert (first, second) == ("Start-up samples of gp-ramps", "Bayesian optimization of ramps")
    assert report.league.matrix()[0][2][0][0] == "start-up only: 1.000"


@pytest.mark.parametrize("chosen", [0, 1])
def test_both_has_a_duel_only_with_a_model(run, contents, chosen):
    sampled = run("optuna-gp", 110.0, terms=TERMS | {"chosen_by_model": chosen})
    assert len(contents([run("both", 100.0), sampled]).duels) == chosen


def test_a_stored_bo_from_before_the_terms_is_not_ranked_up_to_200_solves(run, contents):
    field = {"gp-ramps": [{"final": 100.0}], "schedule": [{"final": 100.0}]}
    known = {f"p{k}, 200": {"draws": 1, "field": field} for k in PROBLEMS}
    report = contents([run("mine", 101.0, k, MINE) for k in PROBLEMS], known)
    assert list(report.league.overall.standings) == ["schedule", "mine"]


def noisy_field(run, noise, budget=200):
    """`mine` is always 1% better than `schedule`, whose twin is `noise` better or worse."""
    return [
        each
        for k in PROBLEMS
        for each in (
            run("mine", 100.0, k, MINE, budget=budget),
            run("schedule", 101.0, k, budget=budget),
            run("again", 101.0 * (1 + noise) ** (1 if k else -1), k, TWIN, budget=budget),
        )
    ]


@pytest.mark.parametrize("noise", [0.002, 0.02])
def test_a_finding_must_stand_clear_of_the_twins(run, contents, noise):
    report = contents(noisy_field(run, noise))
    clear = noise < 0.01
    assert report.league.overall.noise == pytest.approx(np.log1p(noise))
    assert f"apart from it by {100 * noise:g}%" in report.terms.section().rule
    assert ("beats every other method" in report.sentence) == clear
    assert ("within the noise floor, which is 2%" in report.sentence) != clear
    verdicts = {row["against"]: row["verdict"] for row in report.rivals.rows}
    assert verdicts["schedule"] == ("better" if clear else "within noise")
    assert {each.winner for each in report.rankings} == {"mine" if clear else None}


def test_a_twin_that_ends_close_by_chance_does_not_lower_the_floor(run, contents):
    runs = noisy_field(run, 0.02)
    runs[-1] = run("again", 101.0, PROBLEMS[-1], TWIN)
    assert "does not stand clear of the noise floor" in contents(runs).rankings[-1].sentence


def test_a_duel_within_the_noise_has_no_winner(run, contents):
    scores = {"both": 100.0, "optuna-gp": 101.0, "schedule": 110.0}
    runs = [run(label, score, init=i) for label, score in scores.items() for i in range(8)]
    assert contents(runs).duels[0].winner == "BOTH"
    (duel,) = contents(runs + [run("again", 113.0, 0, TWIN, init=i) for i in range(8)]).duels
    assert duel.winner is None and duel.sentence.startswith("The difference is within the noise")


def test_a_ladder_says_when_its_lead_is_within_the_noise(run, contents):
    def sentence(twins_apart):
        scores = {
            "mine": [100.0] * 12,
            "schedule": [110.0] * 2 + [100.0] * 10,
            "again": [110.0] * (2 + twins_apart) + [100.0] * (10 - twins_apart),
        }
        runs = [
            run(label, own[k], k, TWIN if label == "again" else None, budget=budget)
            for label, own in scores.items()
            for k in PROBLEMS
            for budget in (50, 200)
        ]
        return contents(runs).sentence

    assert "noise" not in sentence(1)
    assert "The lead of 'mine' over 'schedule' is within the noise floor" in sentence(2)


def test_a_stored_twin_gives_a_user_the_floor(run, contents):
    again = {"final": 103.0, "terms": {"twin_of": "schedule"}}
    field = {"schedule": [{"final": 101.0}], "schedule twin": [again]}
    known = {f"p{k}, 200": {"field": field} for k in PROBLEMS}
    report = contents([run("mine", 100.0, k, MINE) for k in PROBLEMS], known)
    assert [row["verdict"] for row in report.rivals.rows] == ["within noise", "better"]
    assert report.style["schedule twin"].name == "Usual schedule (twin)"


def test_a_users_method_is_tested_against_each_rival_and_not_only_the_first(run, contents):
    random = np.random.default_rng(0)
    scores = {"learned": 100, "mine": 110, "both": 110, "fixed": 120}
    values = {label: mean + random.normal(size=len(PROBLEMS)) for label, mean in scores.items()}
    runs = [
        run(label, own[k], k, MINE if label == "mine" else None)
        for label, own in values.items()
        for k in PROBLEMS
    ]
    rows = {row["against"]: row for row in contents(runs).tables()["paired"]}
    verdicts = {rival: row["verdict"] for rival, row in rows.items()}
    assert verdicts == {"learned": "worse", "both": "not apart", "fixed": "better"}
    logarithms = np.log(values["mine"] / values["both"])
    assert rows["both"]["p"] == pytest.approx(stats.wilcoxon(logarithms).pvalue)
    assert rows["both"]["ratio"] == pytest.approx(np.exp(np.median(logarithms)))


def test_on_one_problem_the_pairs_are_the_starting_designs(run, contents):
    scores = {"learned": 100.0, "mine": 101.0, "fixed": 102.0}
    runs = [
        run(label, score + 10 * i, 0, MINE if label == "mine" else None, init=i)
        for label, score in scores.items()
        for i in range(8)
    ]
    (section,) = contents(runs).sections
    assert section.sentence == "'mine' beats 'fixed'. It loses to 'learned'."
    assert section.columns["Difference [95%]"] == ["1 [1, 1]", "-1 [-1, -1]"]


def test_choosing_methods_keeps_the_best_known_and_the_floor(run, contents):
    runs = noisy_field(run, 0.02) + [run("learned", 50.0, k) for k in PROBLEMS]
    report = contents(runs, methods=["mine", "schedule"])
    assert [(row["method"], row["ratio"]) for row in report.league.rows] == [
        ("mine", 2.0),
        ("schedule", pytest.approx(2.02)),
    ]
    assert "within the noise floor" in report.sentence
    assert "Learned" not in report.markdown() + report.latex()


def test_names_and_highlights_reach_tables_and_figures_but_not_the_data(run, contents):
    report = contents(noisy_field(run, 0.0), rename={"mine": "Ours & co"}, highlight=["mine"])
    assert (
        r"1 & \textbf{Ours \& co} &" in report.latex() and "`Ours \\& co' ranks" in report.latex()
    )
    assert r"**Ours \& co**" in report.markdown() and "'mine'" not in report.markdown()
    assert report.tables()["overall"][0]["method"] == "mine"
    figure = profiles(report.league.overall)
    legend = [(each.get_text(), each.get_weight()) for each in figure.legends[0].get_texts()]
    assert legend[:2] == [("Ours & co", "bold"), ("Usual schedule", "normal")]
    assert [line.get_alpha() for line in figure.axes[0].lines] == [0.4, 0.4, None]


@pytest.mark.parametrize(
    ("options", "protocol", "departure"),
    [
        ({"start": {"beta": 2}}, "paper", None),
        ({"guided": True}, "paper", "with guided = true"),
        ({}, "practice", "under the protocol practice"),
    ],
)
def test_a_variant_of_both_is_named_as_one(run, contents, options, protocol, departure):
    report = contents([run("both", 1.0, 0, {"name": "both"} | options, protocol)])
    assert report.style["both"].name == ("BOTH (variant)" if departure else "BOTH")
    assert (f"of the paper's BOTH: it runs {departure}." in report.markdown()) == bool(departure)


def test_the_latex_has_only_tables_that_compare_each_with_its_own_label(run, contents):
    known = {f"p{k}, 200": {"field": {"schedule": [{"final": 100.0}]}} for k in PROBLEMS}
    latex = contents([run("mine", 101.0, k, MINE) for k in PROBLEMS], known).latex()
    assert "nothing to compare" not in latex and latex.count(r"\begin{table}") == 3
    assert re.findall(r"\\label\{tab:(.*)\}", latex) == [
        "across-12-problems-catalogue-version-1",
        "mine-against-each-rival",
        "the-terms",
    ]


@pytest.mark.parametrize(
    ("flags", "error"),
    [
        (["--method", "boht"], "cannot choose 'boht': the methods here are 'both', 'oc'"),
        (["--method", "oc", "--highlight", "both"], "cannot highlight 'both', which is not chosen"),
        (["--rename", "both", "oc"], "cannot rename 'both' to 'oc', as another method is that"),
        (["--rename", "both", " "], "cannot rename 'both' to nothing"),
    ],
)
def test_a_bad_choice_is_refused_before_any_file(tmp_path, write_folder, run, capsys, flags, error):
    write_folder(tmp_path, [run("both", 1.0), run("oc", 2.0)])
    assert main(["report", str(tmp_path), *flags]) == 2
    assert error in capsys.readouterr().err
    assert not (tmp_path / "runs.csv").exists()


def test_the_command_chooses_renames_and_highlights(tmp_path, write_folder, run, monkeypatch):
    monkeypatch.setattr("analysis.figures.drawing.render", lambda *_, **__: None)
    write_folder(tmp_path, [run("both", 1.0), run("oc", 2.0), run("fixed", 3.0)])
    flags = ["--method", "both", "--method", "oc", "--rename", "oc", "OC", "--highlight", "oc"]
    assert main(["report", str(tmp_path), *flags]) == 0
    page = (tmp_path / "report.html").read_text()
    assert '<span class="label" data-highlighted>OC<' in page and "Constant values" not in page
    assert list(pd.read_csv(tmp_path / "terms.csv")["method"]) == ["both", "oc"]
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 3


def test_a_folder_from_before_twins_pools_with_a_later_one(tmp_path, write_folder, beam):
    earlier = write_folder(tmp_path / "earlier", [beam("a", 1.0, seed=0)])
    later = write_folder(tmp_path / "later", [beam("a", 1.0, seed=1)], options={"twin": False})
    assert set(analysis.load(earlier, later).runs["method"]) == {"a"}
