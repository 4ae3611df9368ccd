import tomllib

import pytest

import analysis
from analysis.report.contents import Contents
from analysis.stats.contest import contests
from analysis.stats.duel import duels, verdict
from benchmarks.suite.document import locate


def pairs(beam, ours, theirs, count=7, **more):
    return [
        beam(method, value * (1 + i / 100), init=i, **more)
        for method, value in (("both", ours), ("optuna-gp", theirs))
        for i in range(count)
    ]


def test_each_outcome_is_told_with_its_size_and_certainty(tmp_path, write_folder, beam):
    runs = [*pairs(beam, 300.0, 400.0, problem="won"), beam("oc", 300.0, problem="won")]
    runs += pairs(beam, 440.0, 400.0, problem="lost") + pairs(beam, 300.0, 400.0, 3, problem="few")
    runs += pairs(beam, 300.0, 400.0, problem="junk", connected=False)
    runs += [beam("both", 1.0, problem="alone")]
    won, lost, few, junk = duels(contests(analysis.load(write_folder(tmp_path, runs))))
    assert [each.winner for each in (won, lost, few, junk)] == ["BOTH", "BO", None, None]
    assert "BOTH has 309 and BO has 412. Over 7 starting designs" in won.sentence
    assert "BOTH is typically 25.0% better (p = 0.016)" in won.sentence
    assert "'oc', has 300: BOTH is 3.0% worse and BO is 37.3% worse" in won.sentence
    assert "typically 10.0% worse" in lost.sentence and few.sentence.startswith("Too few runs")
    assert junk.sentence.startswith("Neither gives") and "alone, BOTH is ahead" in junk.sentence
    assert verdict([won, lost, few, junk]).endswith(
        "on 4 problems: BO gave the better result on 1; BOTH gave the better result on 1; the runs "
        "do not tell them apart on 1; neither gave a usable design on 1."
    )


@pytest.mark.usefixtures("without_figures")
def test_the_report_opens_with_it_and_names_a_budget_that_is_too_small(
    tmp_path, write_folder, beam
):
    runs = pairs(beam, 300.0, 400.0) + pairs(beam, 300.0, 400.0, problem="second")
    runs[-1] |= {"caveat": "it drew a single sample"}
    printed = analysis.write_report(write_folder(tmp_path, runs))
    assert printed.startswith("BOTH against Bayesian optimization")
    for text in (printed, *((tmp_path / f).read_text() for f in ("report.html", "summary.md"))):
        assert text.index("BOTH is better") < text.index("Across 2") < text.index("wins, with")
        assert "The budget is too small for" in text and "in 1 of 7 runs: it drew" in text


def test_settings_of_one_beam_are_not_pooled_and_fit_a_terminal(tmp_path, write_folder, beam):
    runs = []
    for design in ("pixels", "cnn"):
        for protocol in ("paper", "practice"):
            settings = {"problem": {"name": "mbb", "design": design, "protocol": protocol}}
            runs += pairs(beam, 300.0, 400.0, problem=f"{design}, {protocol}", settings=settings)
    about = tomllib.loads(locate("quick").read_text("utf-8"))["about"]
    contents = Contents(analysis.load(write_folder(tmp_path, runs, suite={"about": about})))
    assert "4 settings of one structure: BOTH gave the better result on 4." in contents.sentence
    assert "Across" not in contents.terminal() + contents.markdown() + contents.latex()
    assert "- cnn, paper: BOTH is 25.0% better (p = 0.016)." in contents.terminal()
    assert len(contents.terminal().splitlines()) <= 35  # with progress, it fits a tall terminal
    words = " ".join(contents.terminal().split())
    assert "The score is the solid compliance, and lower is better." in words
    assert "optuna-gp" not in words and " both " not in words


@pytest.mark.parametrize(("lost", "winner"), [(0, "BOTH"), (1, None), (2, None)])
def test_with_seven_starts_a_win_needs_them_all(tmp_path, write_folder, beam, lost, winner):
    runs = [beam("both", 234.0, init=i) for i in range(7)]
    runs += [beam("optuna-gp", (233.0 if i < lost else 260.0) + i / 10, init=i) for i in range(7)]
    (found,) = duels(contests(analysis.load(write_folder(tmp_path, runs))))
    assert found.winner == winner
