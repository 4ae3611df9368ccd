"""What the prose says of the results, against the stored runs. The tables are generated."""

import numpy as np
import pandas as pd
import pytest

import both
from analysis.report.findings import Findings
from analysis.stats.duel import duel
from analysis.stats.overall import Overall
from both.problems.analytic.two_bar import TwoBar
from both.problems.catalogue.families import members
from both.problems.draws.known import known
from docs.generate import draws
from docs.generate.findings import ratios, runs
from docs.generate.pages import ROOT
from docs.generate.results import REFERENCE, stored

GIVEN = members("given-volume", 1)
FINDINGS = "docs/findings.md"


def says(page, words):
    assert words in " ".join((ROOT / page).read_text("utf-8").split())


def score(suite, problem, method):
    contest = stored(suite)[problem]
    return np.median(contest.finals(method, contest.scoring.ranking))


def on_draws(method, control, budget):
    return ratios(runs("ladder", method, budget), runs("ladder", control, budget))


def span(ratios):
    """As in "3 to 6%"."""
    return f"{100 * min(ratios):.0f} to {max(ratios):.0%}"


def test_the_readmes_answer():
    ladder = draws.rungs().ladder
    says("README.md", f"on {len(ladder.structures)} unseen compliance problems")
    for budget in ladder.budgets:
        assert np.median(on_draws("schedule", "no tuning", budget)) < 0.99
        ours, *others = (rungs[budget] for rungs in ladder.rungs.values())
        assert ours is ladder.rungs["learned"][budget]
        assert all(ours.median[0] < o.median[0] and ours.within[0] > o.within[0] for o in others)
    tuned = [on_draws(m, "schedule", b) for m in ("both", "gp-ramps") for b in ladder.budgets]
    says("README.md", f"by more than {1 - min(map(np.median, tuned)):.1%} in the median")


def test_under_a_limit():
    def over(method, budget, control, other=None):
        return ratios(runs("limits", method, budget), runs("limits", control, other or budget))

    for budget in (600, 2000):
        assert all(
            np.median(over(each, budget, "schedule")) > 1.03 for each in ("both", "gp-ramps")
        )
    short, long = (np.median(over("both", budget, "gp-ramps")) for budget in (600, 2000))
    says(
        FINDINGS, f"{1 - long:.0%} lighter than BO's with 2,000 solves, and {short - 1:.0%} heavier"
    )
    constant = [np.median(over("no tuning", budget, "schedule")) - 1 for budget in (600, 2000)]
    says(FINDINGS, f"only {span(constant)} behind the schedule")
    learned = over("learned", 600, "schedule", 2000)
    says(FINDINGS, f"usable on every draw, and {1 - np.median(learned):.0%} lighter in the median")
    says(FINDINGS, f"At worst it is {learned.max() - 1:.0%} heavier")


def test_the_catalogue():
    says("docs/reference/catalogue.md", f"{len(members('held-out'))} entries are **held out**")


def test_the_beam():
    quick = {label: duel(contest) for label, contest in stored("quick").items()}
    assert [each.winner for each in quick.values()] == [None, None, "BOTH", None]
    assert quick["network, paper"].futile
    assert score("quick", "pixels, paper", "both") < 1.01 * quick["pixels, paper"].expert[1]


def test_where_each_wins():
    def won(suite, side):
        duels = {label: duel(contest) for label, contest in stored(suite).items()}
        return [label.split(": ")[1] for label, d in duels.items() if d and d.winner == side]

    assert won("by-budget", "BOTH") == ["1000", "3000", "8000", "20000"]
    assert won("by-budget", "BO") == ["20000"] and won("by-count", "BOTH") == ["2", "12", "50"]


def test_the_classical_optimizers():
    settings = [f"{name}, {budget}" for name in ("adam", "oc", "mma") for budget in (600, 2000)]
    overalls = [Overall([stored("classical")[f"{n}, {each}"] for n in GIVEN]) for each in settings]

    def gaps(*pair):
        return np.array([np.exp(np.median(each.differences(*pair))) - 1 for each in overalls])

    says(FINDINGS, f"is {span(-gaps('schedule', 'no tuning'))} better than constant")
    says(FINDINGS, f"ends {span(gaps('both', 'schedule'))} behind the schedule")
    assert gaps("corrected schedule", "schedule").min() > -0.001


def test_what_the_hypergradient_adds():
    gains = ratios(runs("control", "no hypergradient", 2000), runs("control", "both-plus", 2000))
    helped = gains[gains > 1.01] - 1
    assert len(helped) == 3
    says(FINDINGS, f"gains {span(helped)} on three of {len(gains)} entries")
    assert all(np.median(on_draws("no hypergradient", "both-plus", b)) < 1 for b in (50, 100, 200))


@pytest.mark.slow
def test_the_two_bar_truss_needs_no_outer_steps():
    """On every tenth start of the suite `plus-stress`."""
    problem = TwoBar(grid=9).build()

    def successes(method):
        ends = [both.run(problem, method, 2000, init=n).arrays["areas"] for n in range(0, 81, 10)]
        return (np.linalg.norm(np.subtract(ends, (1, 0)), axis=1) <= 0.05).sum()

    assert successes(both.BothPlus()) == successes(both.BothPlus(outer_lr=1e-12)) == 9
    assert successes(both.Both()) < 5


@pytest.mark.parametrize("problem", ["cantilever", "twisted arm", "table"])
def test_three_dimensions(problem):
    ranks = stored("solids")[problem].ranks
    assert ranks["both"] < ranks["optuna-gp"] and ranks["both-plus"] <= 2


def test_with_buckling_both_beats_the_schedule_on_all_but_the_cantilever():
    suite = "classical-buckling"
    for problem in stored(suite):
        ahead = score(suite, problem, "both") < score(suite, problem, "schedule")
        assert ahead == ("cantilever" not in problem)


def test_the_column():
    says("docs/explanations/buckling.md", f"reaches {-score('column', '120x60', 'both-plus'):.2f}")


def test_how_faithful_replay_is():
    tables = [label.removesuffix(", real") for label in stored("faithful") if "real" in label]

    def medians(method):
        ways = ("real", "table")
        return np.array([[score("faithful", f"{t}, {w}", method) for w in ways] for t in tables])

    found = np.vstack([medians(method) for method in ("random", "optuna-tpe", "optuna-gp")])
    apart = abs(found[:, 1] / found[:, 0] - 1)
    words = f"by {np.median(apart):.1%}, and at worst by {apart.max():.0%}"
    says("docs/explanations/tables.md", words)
    real, replayed = (medians("random") - medians("optuna-tpe")).T
    assert len(tables) == 5 and (real > 0).all() and (replayed < real).all()


def test_more_samples_hardly_help_bayesian_optimization():
    gains = []
    for suite, wins in {"replay": [], "replay-mma": [50, 100, 200]}.items():
        rows = Findings(list(stored(suite).values())).rows["by_samples"]
        rows = [row for row in rows if row["method"] == "optuna-gp"]
        assert [row["samples"] for row in rows if row["p_holm"] <= 0.05] == wins
        gains += [row["gain"] - 1 for row in rows]
    says(FINDINGS, f"over random search is at most {max(gains):.1%}")


def test_the_package_ships_the_ladders_scores():
    for label, entry in draws.scores().items():
        kind, seed = label.split()
        assert known(kind, int(seed), None)["best"] == entry["best"]


def test_learning():
    found = pd.read_csv(REFERENCE / "learning" / "scores.csv")
    bests = {name: entry["best"] for name, entry in draws.scores().items()}
    found["gap"] = found["score"] / found["problem"].map(bests) - 1
    gaps = found.groupby(["learner", "values", "seed"])["gap"].median()
    usual = draws.rungs().ladder.rungs["schedule"][100].median[0] - 1
    assert gaps.groupby(["learner", "values"]).median().idxmin() == ("both, exact", 20)
    best = gaps["both, exact", 20]
    says(FINDINGS, f"{best.median():.1%} against {usual:.1%}")
    says(FINDINGS, f"range from {best.min():.1%} to {best.max():.1%}")
    assert 0.4 < np.isclose(gaps, usual, atol=1e-5).mean() < 0.6
