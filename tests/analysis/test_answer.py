import math

import pytest

import analysis
from analysis.stats import tables
from analysis.stats.answer import answer
from analysis.stats.contest import contests


@pytest.fixture
def contest(tmp_path, write_folder):
    return lambda runs: contests(analysis.load(write_folder(tmp_path, runs)))[0]


def summary(contest):
    return {row["method"]: row for row in tables.summary(contest)}


def test_the_judge_ranks_and_not_the_objective(contest, beam):
    runs = [beam("gray", 900.0 + i, init=i, objective=0.1) for i in range(6)]
    found = contest(runs + [beam("crisp", 300.0 + i, init=i) for i in range(6)])
    assert answer(found).winner == "crisp"
    assert "302.5 against 902.5" in answer(found).sentence
    gray = summary(found)["gray"]
    assert (gray["objective"], gray["difference"], gray["p_holm"]) == (0.1, 600, 2 / 64)


@pytest.mark.parametrize(
    ("methods", "inits", "enough"), [("ab", 1, 6), ("ab", 5, 6), ("abc", 6, 7)]
)
def test_too_few_runs_name_no_winner(contest, beam, methods, inits, enough):
    found = answer(
        contest([beam(m, 9.0 * ord(m) + i, init=i) for m in methods for i in range(inits)])
    )
    assert found.winner is None
    assert found.sentence.startswith("Too few runs")
    assert f"{enough} would be enough" in found.sentence


def test_overlapping_methods_have_no_clear_winner(contest, beam):
    runs = [beam("a", 300.0 + i, init=i) for i in range(8)]
    found = answer(contest(runs + [beam("b", 308.0 - i, init=i) for i in range(8)]))
    assert found.winner is None
    assert found.sentence.startswith("No clear winner")


def test_exact_values_decide_unless_they_are_equal(tmp_path, write_folder, beam):
    runs = [beam("oc", 301.0), beam("both", 301.001)]
    runs += [beam(method, 301.0, problem="tie") for method in ("oc", "both")]
    apart, tie = contests(analysis.load(write_folder(tmp_path, runs)))
    assert answer(apart).winner == "oc"
    assert "301 against 301.001" in answer(apart).sentence
    assert answer(tie).winner is None
    assert tie.ranks == {"oc": 1, "both": 1}


def test_a_list_of_starts_gives_replicates(contest, beam):
    runs = [beam("both", 310.0 + beta, start={"beta": beta}) for beta in range(1, 7)]
    found = contest([*runs, beam("oc", 301.0)])
    assert found.exact == {"oc"}
    assert answer(found).winner == "oc"
    assert summary(found)["both"]["test"] == "one-sample"


def test_broken_runs_count_as_worst_however_good_their_numbers(contest, beam):
    runs = [
        beam("fragile", 1.0, seed=0, status="diverged"),
        beam("fragile", 1.0, seed=1, status="failed", rows=0),
        beam("fragile", 1.0, seed=2, connected=False),
        beam("fragile", 300.0, seed=3),
        beam("steady", 500.0),
    ]
    found = contest(runs)
    row = summary(found)["fragile"]
    assert [row[k] for k in ("rank", "runs", "usable")] == [2, 4, 1]
    assert [row[k] for k in ("failed", "diverged", "disconnected")] == [1, 1, 1]
    assert row["median"] == row["objective"] == math.inf
    assert found.finals("fragile", found.scoring.beside[1]).tolist() == [
        *(math.inf, math.inf),
        *(1 / 500, 300 / 500),
    ]
    # 300 * (1 + (1 - row / 11)^3) first falls to 315 in row 7, at 8 samples of 9 solves.
    assert (row["target"], row["success_rate"]) == (315, 0.25)
    assert row["expected_solves"] == 3 * 200 + 72


def test_an_overstressed_design_does_not_win_by_being_light(contest):
    def run(method, mass, ratio):
        scores = {"solid_mass": mass, "max_stress_ratio": ratio, "connected": True}
        return {"method": method, "scores": scores}

    runs = [run("lightest", 0.05, 4.0), run("light", 0.1, 1.2), run("near", 0.39, 1.04)]
    found = contest([*runs, run("safe", 0.4, 0.9)])
    assert list(found.ranks) == ["safe", "near", "light", "lightest"]
    assert summary(found)["near"]["median"] == pytest.approx(0.39 * 1.04)
    assert summary(found)["light"]["overstressed"] == 1


@pytest.mark.parametrize(("name", "shown"), [("smd1", True), ("smd2", False), ("smd6", False)])
def test_a_misleading_objective_is_left_out(contest, name, shown):
    def run(method, objective, true):
        scores = {"true_objective": true, "distance": 1.0}
        return {"method": method, "problem_name": name, "objective": objective, "scores": scores}

    found = contest([run("unconverged", -50.0, 9.0), run("converged", 0.1, 0.1)])
    assert answer(found).winner == "converged"
    assert ("objective" in summary(found)["converged"]) == shown


def test_without_a_known_judge_the_objective_ranks(contest):
    runs = [
        {"method": "a", "objective": -1.0, "scores": {"beauty": 1.0}},
        {"method": "b", "objective": -2.0, "scores": {"beauty": 2.0}},
    ]
    found = contest(runs)
    assert answer(found).winner == "b"
    assert "beauty" in {row["score"] for row in tables.statistics(found)}
    assert {row["score"] for row in tables.comparisons(found)} == {"objective"}


def test_no_winner_while_runs_are_pending(contest, beam):
    found = contest([beam("a", 1.0), beam("b", 2.0), beam("c", 0.0, status="pending")])
    assert answer(found).winner is None
    assert "1 of 3 runs still pending" in answer(found).sentence


def test_no_winner_among_failures(contest, beam):
    found = answer(contest([beam("a", 1.0, status="failed"), beam("b", 2.0, connected=False)]))
    assert found.winner is None
    assert "no method gave a usable result" in found.sentence


def test_share_of_steps_at_each_horizon(contest, beam):
    rows = tables.horizons(contest([beam("both", 1.0), beam("random", 1.0, seed=0)]))
    assert [(r["method"], r["horizon"], r["share"]) for r in rows] == [
        ("both", 2, 0.75),
        ("both", 3, 0.25),
    ]
