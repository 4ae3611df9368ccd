"""The ranking over budgets, on results whose statistics are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from analysis.figures.ladder import ladder as figure
from analysis.report.contents import Contents
from analysis.stats.contest import contests
from analysis.stats.ladder import Ladder

BUDGETS = (50, 200, 800)


def at(problem, budget):
    return {"problem": f"{problem}, {budget}", "problem_id": problem, "budget": budget, "rows": 1}


def known(problems, budgets, field=None):
    return {
        f"{k}, {b}": {"best": 100.0, "draws": 1} | (field or {}) for k in problems for b in budgets
    }


@pytest.fixture(scope="module")
def results(tmp_path_factory, write_folder, beam):
    """Of 20 problems, the k-th has the ratio 1 + k / budget under `steady`. `fragile` is best but
    for three problems. The ratio's logarithm falls in a line for `both`, and for `bo` at twice the
    solves."""
    runs = []
    for k in range(1, 21):
        for budget in BUDGETS:
            lost = {1: {"connected": False}, 2: {"status": "failed"}, 3: {"status": "skipped"}}
            runs += [
                beam("steady", 100 * (1 + k / budget), perimeter=10.0, **at(k, budget)),
                beam("fragile", 100.0, perimeter=30.0, **at(k, budget), **lost.get(k, {})),
                beam("both", 100 * (1600 / budget) ** 0.1, perimeter=20.0, **at(k, budget)),
                beam("bo", 100 * (3200 / budget) ** 0.1, perimeter=20.0, **at(k, budget)),
            ]
    folder = tmp_path_factory.mktemp("ladder")
    return analysis.load(write_folder(folder, runs, known=known(range(1, 21), BUDGETS)))


@pytest.fixture(scope="module")
def table(results):
    return analysis.ladder(results).set_index(["method", "budget"])


def test_the_score_is_the_least_budget_with_nine_in_ten_within_five_percent(table):
    steady = table.loc["steady"]
    assert steady["median"].tolist() == pytest.approx([1 + 10.5 / b for b in BUDGETS])
    assert steady["decile"].tolist() == pytest.approx([1 + 18 / b for b in BUDGETS])
    assert steady["within"].tolist() == [0.1, 0.5, 1]
    assert table.xs(800, level="budget")[["rank", "needs"]].to_dict("index") == {
        "steady": {"rank": 1, "needs": 800},
        "fragile": {"rank": 2, "needs": np.inf},
        "both": {"rank": 3, "needs": np.inf},
        "bo": {"rank": 4, "needs": np.inf},
    }


def test_unusable_failed_and_skipped_runs_are_infinitely_bad(table):
    fragile = table.loc["fragile", 50]
    assert fragile[["median", "decile", "unusable"]].tolist() == [1, np.inf, 0.15]
    assert (fragile["perimeter"], table.loc["steady", 50]["perimeter"]) == (1.5, 0.5)


def test_intervals_resample_the_problems(table):
    fragile = table.loc["fragile", 50]
    binomial = stats.binom.ppf([0.025, 0.975], 20, 0.15) / 20
    assert fragile[["unusable_low", "unusable_high"]].tolist() == pytest.approx(binomial, abs=0.051)
    assert fragile[["needs_low", "needs_high"]].tolist() == [50, np.inf]
    # A resample's 18th of 20 is at most k if 18 or more of its problems are.
    low = next(k for k in range(1, 21) if stats.binom.sf(17, 20, k / 20) > 0.025)
    assert table.loc["steady", 50]["decile_low"] == pytest.approx(1 + low / 50)


def test_the_exchange_rate_is_interpolated_and_never_extrapolated(table):
    assert table.loc["bo"]["exchange"].tolist() == pytest.approx([2, 2, np.inf])
    assert table.loc["both"]["exchange"].isna().all()


def test_the_figure_draws_those_numbers(results):
    panels = figure(Ladder(contests(results))).axes
    steady, fragile = ([axes.lines[place].get_ydata() for axes in panels] for place in (-1, -2))
    assert np.array(steady) == pytest.approx(100 * np.outer([10.5, 18], 1 / np.array(BUDGETS)))
    labels = {tick.get_position()[1]: tick.get_text() for tick in panels[1].get_yticklabels()}
    assert labels[fragile[1][0]] == "unusable" and len(panels[1].collections) == 4


def test_seeds_hide_no_failure_and_the_best_of_any_budget_counts(tmp_path, write_folder, beam):
    runs = [
        beam("a", score, seed=seed, connected=seed > 0, **at(k, budget))
        for k in range(2)
        for budget, score in ((50, 120.0), (200, 100.0))
        for seed in range(4)
    ]
    table = analysis.ladder(analysis.load(write_folder(tmp_path, runs)))
    assert table[["median", "unusable"]].values.tolist() == [[1.2, 0.25], [1.0, 0.25]]
    assert np.isinf(table["needs"]).all()


@pytest.mark.parametrize(
    ("old", "sentence"),
    [
        (104.0, "'old' is within 5% of the best known on nine problems in ten with the fewest"),
        (None, "No method is within 5% of the best known on nine problems in ten with up to 200"),
    ],
)
def test_the_report_ranks_a_method_among_stored_rivals(tmp_path, write_folder, beam, old, sentence):
    field = {"field": {"old": [{"final": old, "perimeter": old and 30.0}]}}
    runs = [beam("mine", 110.0, perimeter=10.0, **at(k, b)) for k in range(5) for b in (50, 200)]
    printed = analysis.write_report(
        write_folder(tmp_path, runs, known=known(range(5), (50, 200), field))
    )
    words = " ".join(printed.split())
    assert words.startswith(f"Across 5 problems (draws version 1) {sentence}")
    assert f"'mine' ranks {2 if old else 1} of 2" in words and "mine 0% 0%" in words
    assert "never" not in words and ("over 200" in words) == bool(old)
    assert pd.read_csv(tmp_path / "ladder.csv").query("method == 'old'")["stored"].all()
    assert "Within 5% [95%]" in (tmp_path / "report.html").read_text()
    latex = (tmp_path / "summary.tex").read_text()
    assert (
        ("Solves needed" in latex) == bool(old) and "Ratio {[}95" in latex and "old{*} &" in latex
    )
    assert b"Type3" not in (tmp_path / "figures/ladder.pdf").read_bytes()


def test_one_budget_is_no_ladder(tmp_path, write_folder, beam):
    with pytest.raises(ValueError, match="no problem ran at several budgets"):
        analysis.ladder(analysis.load(write_folder(tmp_path, [beam("a", 1.0)])))


def test_a_problem_counts_once_all_its_runs_have_ended(tmp_path, write_folder, beam):
    runs = [beam("a", 100.0, **at(k, budget)) for k in range(3) for budget in (50, 200)]
    runs[-1]["status"] = "pending"
    contents = Contents(analysis.load(write_folder(tmp_path, runs)))
    assert contents.sections[0].heading == "Across 2 problems"
    assert "with 50 solves. With 1 run pending" in contents.sentence


def test_the_ranking_names_the_largest_budget_that_is_too_small(tmp_path, write_folder, beam):
    runs = [beam("a", 1.0, caveat="it drew one sample" * (b < 800), **at(0, b)) for b in BUDGETS]
    (ranking, *_) = Contents(analysis.load(write_folder(tmp_path, runs))).sections
    assert ranking.rule.endswith(". 200 solves are too few for 'a': it drew one sample.")
