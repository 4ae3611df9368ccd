"""What the prose says of the results, against the stored runs. The tables are generated."""

import numpy as np
import pytest

from analysis.stats.duel import duel
from analysis.stats.overall import Overall
from analysis.stats.rank_tests import signed_rank
from both.problems.catalogue.families import members
from both.problems.draws.known import known
from docs.generate import draws, learning
from docs.generate.catalogue import on_given_volume
from docs.generate.pages import ROOT
from docs.generate.results import stored
from docs.generate.tables import findings
from docs.generate.tables import gaps as real_and_replayed

GIVEN = members("given-volume", 1)


def says(page, words):
    assert words in " ".join((ROOT / page).read_text("utf-8").split())


def score(suite, problem, method):
    contest = stored(suite)[problem]
    return np.median(contest.finals(method, contest.scoring.ranking))


def catalogue(names):
    return Overall([stored("catalogue")[name] for name in names])


def span(ratios):
    """As in "3 to 6%"."""
    return f"{100 * min(ratios):.0f} to {max(ratios):.0%}"


def test_the_readmes_answer():
    says("README.md", f"on [{len(GIVEN)} problems]")
    gaps = on_given_volume().differences
    for tuner in ("both", "optuna-gp", "random"):
        lead = gaps("no hypergradient", tuner)
        assert np.median(lead) < 0 and signed_rank(lead) < 0.01
    assert signed_rank(gaps("both", "optuna-gp")) > 0.05
    for tuner in ("both", "optuna-gp"):
        assert np.median(gaps(tuner, "random")) > 0 or signed_rank(gaps(tuner, "random")) > 0.05


def test_the_catalogue():
    says("docs/reference/catalogue.md", f"{len(members('held-out'))} entries are **held out**")
    first = [list(catalogue(members(group)).standings)[:3] for group in ("all", "held-out")]
    assert first[0] == first[1]
    stress = [name for name in members("all") if name not in members("given-volume")]
    assert not catalogue(stress).standings["both"].usable.any()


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

    page = "docs/explanations/optimizers.md"
    says(page, f"is {span(-gaps('schedule', 'no tuning'))} better than constant")
    says(page, f"and {span(gaps('both', 'schedule'))} behind the schedule")
    assert gaps("corrected schedule", "schedule").min() > -0.001
    assert gaps("gp-ramps", "random-ramps").min() > -0.015


def test_both_plus():
    def gains(budget):
        overall = Overall([stored("control")[f"{name}, {budget}"] for name in GIVEN])
        return np.exp(overall.differences("no hypergradient", "both-plus")) - 1

    full, short = gains(2000), gains(200)
    assert abs(np.median(full)) < 0.001 and np.median(short) < 0.001 and full.min() > -0.01
    helped = {name: gain for name, gain in zip(GIVEN, full, strict=True) if gain > 0.01}
    assert set(helped) == {"column", "heat_sink", "heat_board"}
    says("README.md", f"but {span(helped.values())} on three")
    says("docs/explanations/both-plus.md", f"gains {span(helped.values())} on `column`")
    assert (short > 0.05).sum() == 2 and round(short.min(), 2) == -0.02
    assert score("catalogue-short", "stress_cantilever", "both-plus") == np.inf


@pytest.mark.parametrize("problem", ["cantilever", "twisted arm", "table"])
def test_three_dimensions(problem):
    ranks = stored("solids")[problem].ranks
    assert ranks["both"] < ranks["optuna-gp"] and ranks["both-plus"] <= 2


def test_with_buckling_both_beats_the_schedule_on_all_but_the_cantilever():
    suite = "classical-buckling"
    for problem in stored(suite):
        ahead = score(suite, problem, "both") < score(suite, problem, "schedule")
        assert ahead == ("cantilever" not in problem)


def test_how_faithful_replay_is():
    found = real_and_replayed()
    pairs = [pair for methods in found.values() for pair in methods.values()]
    apart = np.median([abs(np.median(table) / np.median(real) - 1) for real, table in pairs])
    within = sum(abs(np.median(table) - np.median(real)) <= np.ptp(real) for real, table in pairs)
    says(
        "docs/explanations/tables.md", f"by {apart:.1%}, and in {within} of the {len(pairs)} cells"
    )
    leads = np.array(
        [np.median(each["random"], 1) - np.median(each["optuna-tpe"], 1) for each in found.values()]
    )
    assert (leads[:, 0] > 0).all() and (leads[:, 1] < leads[:, 0]).all()


def test_no_sampler_gains_much_over_random_search():
    for optimizer, wins in {"adam": [], "mma": [50, 100, 200]}.items():
        rows = [row for row in findings(optimizer).rows["by_samples"] if "gain" in row]
        bo = [row for row in rows if row["method"] == "optuna-gp"]
        assert [row["samples"] for row in bo if row["p_holm"] <= 0.05] == wins
        assert all(1 <= round(row["gain"], 3) <= 1.006 for row in bo)
        assert max(row["gain"] for row in rows) < 1.02


def test_the_ladder():
    first, *others = draws.rungs().last
    assert (first["method"], first["needs"]) == ("learned", 2000)
    says("docs/reference/drawn.md", f"end {min(row['decile'] for row in others) - 1:.0%} or more")

    def control(budget):
        pair = (learning.runs("ladder", m, budget) for m in ("no hypergradient", "both-plus"))
        return learning.ratios(*pair)

    worse, better = (control(2000) > 1.05).sum(), (control(2000) < 1 / 1.05).sum()
    says("docs/reference/drawn.md", f"worse on {worse} draws, and over 5% better on {better}.")
    assert np.median(control(2000)) == pytest.approx(1, abs=1e-3)
    assert all(np.median(control(budget)) < 1 for budget in (50, 100, 200))


def test_the_package_ships_the_ladders_scores():
    for label, entry in draws.scores().items():
        kind, seed = label.split()
        assert known(kind, int(seed), None)["best"] == entry["best"]


def test_learning():
    found = learning.ratios(
        learning.runs("ladder", "learned", 200), learning.runs("ladder", "both-plus", 2000)
    )
    assert np.median(found) < 1.001
    says("README.md", f"over 5% worse on {(found > 1.05).sum()}.")
    medians, usual = learning.by_seed()["median"], draws.rungs().ladder.rungs["schedule"][100]
    assert medians.groupby(["learner", "values"]).median().idxmin() == ("both, exact", 20)
    assert medians["both, exact"].max() < usual.median[0] + 5e-4
    assert 0.4 < np.isclose(medians, usual.median[0], atol=1e-5).mean() < 0.6
