"""What the prose says of the results, against the stored runs. The tables are generated.

A claim asserts what a page says in words, and yields the figures that it quotes. Only the numbers
of a yielded text count: one paragraph of the page must have them in that order, in any wording.
"""

import re
import tomllib
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
import pytest

import both
from analysis.stats.duel import duel
from analysis.stats.replay import by_samples
from benchmarks.families import grating
from benchmarks.learning import comparison
from benchmarks.suite.reader import read_suite
from both.problems.analytic.two_bar import TwoBar
from both.problems.catalogue.families import families as entries
from both.problems.catalogue.families import members
from both.problems.draws.known import known
from docs.generate import answer, draws, families, findings, pairs, settings, terms
from docs.generate.draws import on_draws, over_best
from docs.generate.findings import classical_runs
from docs.generate.pages import BLOCK, ROOT
from docs.generate.pairs import p_value, ratios
from docs.generate.results import REFERENCE, over, runs, stored

README = "README.md"
FINDINGS = "docs/findings.md"
GIVEN = members("given-volume", 1)
COMPLIANCE = [name for name in GIVEN if entries()[name].keys["name"] == "compliance"]
HEAT = [name for name in GIVEN if entries()[name].keys["name"] == "conduction"]
CLASSICAL_SETTINGS = [(name, budget) for name in ("adam", "oc", "mma") for budget in (600, 2000)]

NOT_RESULTS = {"200", "600", "2,000", "5%", "1"}
"""The usual budgets, the margin of a failure, and the ratio of a tie."""

Quotes = Iterator[tuple[str, str]]
"""Pages, each with a text whose numbers it quotes."""

CLAIMS: list[Callable[[], list[tuple[str, str]]]] = []


def claim(function: Callable[[], Quotes]) -> Callable[[], Quotes]:
    def quotes():
        return list(function())

    quotes.__name__ = function.__name__
    CLAIMS.append(cache(quotes))
    return function


def numbers(text):
    return re.findall(r"(?<![\w.])\d+(?:[,.]\d+)*%?", text)


def paragraphs(text):
    """The prose, without generated blocks, code and the targets of links."""
    prose = re.sub(r"`[^`\n]*`|\]\([^)]*\)", "", BLOCK.sub("", text))
    return re.split(r"\n\n|\n- ", prose)


def has(paragraph, figures):
    rest = iter(numbers(paragraph))
    return all(number in rest for number in numbers(figures))


def read(page):
    return (ROOT / page).read_text("utf-8")


def score(suite, problem, method):
    contest = stored(suite)[problem]
    return np.median(contest.finals(method, contest.scoring.ranking))


def ratio(suite, problem, method, control):
    """Of two methods' medians on one problem."""
    ranking = stored(suite)[problem].scoring.ranking
    return over(score(suite, problem, method), score(suite, problem, control), ranking)


def paired(suite, method, control, budget):
    return ratios(runs(suite, method, budget), runs(suite, control, budget))


def over_the_schedule(method, budget):
    """The median ratio on the test draws."""
    return np.median(ratios(on_draws(method, budget), on_draws("schedule", budget)))


def found_among(compared, *names):
    """The medians that are findings, of the rows of this table that have these names."""
    return [
        np.median(ratios(pair.ours, pair.control))
        for pair, is_finding in zip(compared, pairs.findings(compared), strict=True)
        if is_finding and [pair.names["method"], pair.names["control"]] == [f"`{n}`" for n in names]
    ]


def on_classical(method, control, names):
    """The median ratio over these entries, in each of `CLASSICAL_SETTINGS`."""
    medians = []
    for setting in CLASSICAL_SETTINGS:
        ours = classical_runs(method, *setting, names)
        theirs = classical_runs(control, *setting, names)
        medians.append(np.median(ratios(ours, theirs)))
    return np.array(medians)


def span(shares):
    """As in "3 to 6%"."""
    return f"{100 * min(shares):.0f} to {max(shares):.0%}"


def learning_budget(kind):
    return tomllib.loads(read(f"benchmarks/learning/lessons/{kind}.toml"))["learn"]["budget"]


@claim
def for_stiffness_the_schedule_beats_constant_values():
    constant = [over_the_schedule("no tuning", b) for b in draws.budgets() if b <= 2000]
    medians = [*on_classical("schedule", "no tuning", COMPLIANCE), *(1 / each for each in constant)]
    yield README, span(1 - np.array(medians))


@claim
def both_does_not_pay_and_bo_does_a_little():
    compared = findings.tuning_pairs()
    assert all(median > 1 for median in found_among(compared, "both", "schedule"))
    assert [round(over_the_schedule("both", budget), 3) for budget in (6000, 20000)] == [1, 1]

    first, last = (1 - median for median in found_among(compared, terms.BO, "schedule"))
    assert (first, last) == tuple(1 - over_the_schedule(terms.BO, b) for b in (2000, 20000))
    longest = on_draws(terms.BO, 20000)
    samples, chosen = (np.median(terms.counts(longest, n)) for n in ("samples", "chosen_by_model"))
    (by_model,) = found_among(compared, terms.BO, "random-ramps")
    assert by_model == np.median(ratios(on_draws(terms.BO, 2000), on_draws("random-ramps", 2000)))
    yield README, f"{first:.1%} with 2,000 and {last:.1%} with 20,000"
    yield (
        FINDINGS,
        f"{first:.1%} to {last:.1%} with 20,000; {samples:.0f}, {chosen:.0f}; {1 - by_model:.1%}",
    )

    for budget in (600, 2000, 6000, 20000):
        assert np.median(ratios(on_draws(terms.BO, budget), on_draws("both", budget))) < 1
    for budget in (6000, 20000):
        found = ratios(on_draws(terms.BO, budget), on_draws("learned", budget))
        assert np.median(found) < 1 and p_value(found) > 0.05


@claim
def both_pays_with_steps_and_looks():
    steps, looks = (
        [np.median(terms.counts(on_draws(each, 2000), name)) for each in ("both", "schedule")]
        for name in ("longest_descent", "looks")
    )
    yield FINDINGS, "{:.0f} to {:.0f} steps, and {:.0f} to {:.0f} looks".format(*steps, *looks)
    rates = [float(label.split()[1]) for label in settings.losses("settings", "both")]
    assert float(settings.chosen("settings", "both").split()[1]) == min(rates)


@claim
def over_other_optimizers():
    gains = 1 - on_classical("schedule", "no tuning", GIVEN)
    losses = on_classical("both", "schedule", GIVEN) - 1
    by_bo = on_classical("gp-ramps", "schedule", GIVEN)
    yield FINDINGS, f"{len(GIVEN)} entries, 2,000 solves"
    yield FINDINGS, f"{span(gains)} better, {span(losses)} behind, BO gains {1 - by_bo.min():.1%}"
    assert on_classical("corrected schedule", "schedule", GIVEN).min() > 0.999
    assert [name for name, _ in np.array(CLASSICAL_SETTINGS)[by_bo < 1]] == ["adam", "adam"]


@claim
def the_kinds_of_problems_differ():
    by_bo = on_classical("gp-ramps", "schedule", COMPLIANCE)
    yield FINDINGS, f"on {len(COMPLIANCE)} entries, {1 - by_bo.min():.1%}"
    gains = 1 - on_classical("schedule", "no tuning", HEAT)
    corrected = on_classical("corrected schedule", "schedule", HEAT)
    yield FINDINGS, f"on {len(HEAT)} conductors, {span(gains)}"
    yield FINDINGS, f"{1 - corrected.min():.0%} better to {corrected.max() - 1:.0%} worse"


@claim
def the_ladder():
    first, *_, main, longer, longest = draws.budgets()
    yield FINDINGS, "a start that differs by 0.001"
    yield (
        FINDINGS,
        f"{len(on_draws('schedule', main))} draws, from {first} to {main:,} solves, and "
        f"{longer:,} and {longest:,} on {len(on_draws('schedule', longest))}",
    )
    shown = [budget for budget in draws.budgets() if terms.is_shown(on_draws(terms.BO, budget))]
    assert shown[0] == 600 and set(terms.counts(on_draws(terms.BO, 200), "samples")) == {1}

    methods = next(iter(stored("ladder").values())).names
    assert all(over_best(on_draws(method, main)).max() > 1.5 for method in methods)
    gains = [over_the_schedule(method, main) for method in ("both", terms.BO, "both-plus")]
    assert 1 / over_the_schedule("no tuning", main) < min(gains)
    others = findings.other_pairs()
    assert not found_among(others, "no hypergradient", terms.BO)
    assert not found_among(others, "both-plus", "no hypergradient")
    assert 0.99 < found_among(others, "learned", terms.BO)[0] < 1


@claim
def on_a_finer_mesh():
    methods = next(iter(stored("ladder-finer").values())).names
    coarse, fine = np.sum([findings.failures_on_both_meshes(each) for each in methods], axis=0)
    assert fine < coarse / 4
    by_both, by_bo, learned = (
        np.median(paired("ladder-finer", method, "schedule", 2000))
        for method in ("both", terms.BO, "learned")
    )
    assert learned < 1 < min(by_both, by_bo)
    yield FINDINGS, f"{len(stored('ladder-finer'))} draws"


def failing(method, budget):
    return families.failures(families.on_families(method, budget))


def on_a_family(method, family, budget):
    ours, usual = (families.on_families(each, budget, (family,)) for each in (method, "schedule"))
    return np.median(ratios(ours, usual))


@claim
def with_no_recipe_trying_schedules_removes_the_failures():
    assert [failing(each, 2000) for each in ("auto", terms.BO, "random-ramps")] == [0, 0, 0]
    total = len(families.on_families("schedule", 2000))
    long = f"{failing('schedule', 2000)} of {total}, and {failing('both', 2000)}"
    yield README, long
    yield FINDINGS, f"{total // len(families.DRAWN)} draws each"
    yield FINDINGS, f"{long}; {failing('auto', 600)} and {failing('schedule', 600)}"

    best = min(
        (on_a_family(method, family, budget), method, family)
        for method in ("auto", terms.BO, "both")
        for family in families.DRAWN
        for budget in families.BUDGETS
    )
    assert best[1:] == (terms.BO, "thermoelastic")
    floors = [
        pairs.floor(families.on_families("schedule", budget, (family,)))
        for family in families.DRAWN
        for budget in families.BUDGETS
    ]
    yield FINDINGS, f"{1 - best[0]:.1%} ahead, and a floor of {np.expm1(max(floors)):.1%}"


@claim
def auto_is_no_better_than_the_samplers():
    compared = families.pairs_of_auto()
    ties = [
        pair.names["control"]
        for pair, is_finding in zip(compared, pairs.findings(compared), strict=True)
        if not is_finding
    ]
    assert ties == [f"`{terms.BO}`", "`random-ramps`"]
    (effort,) = set(terms.counts(families.on_families(terms.BO, 2000), "learning_solves"))
    yield FINDINGS, f"{effort:,} solves"
    for family in ("flow", "frequency"):
        medians = {each: on_a_family(each, family, 600) for each in families.methods()}
        assert min(medians, key=medians.get) == "learned schedule"


@claim
def the_losers_on_the_families():
    plates = families.on_families("expert", 2000, ("frequency",)).values()
    grayness = np.median([contest.ended[method]["grayness"] for contest, method in plates])
    longest = terms.counts(families.on_families("expert", 2000), "longest_descent").max()
    yield FINDINGS, f"{grayness:.2f}, and {longest:.0f} steps"

    steps = [
        np.median(terms.counts(families.on_families(each, 2000), "longest_descent"))
        for each in ("both", "schedule")
    ]
    yield FINDINGS, "{:.0f} to {:.0f} steps, and {} failures".format(*steps, failing("both", 600))
    assert all(on_a_family("both-plus", f, b) > 1 for f in families.DRAWN for b in families.BUDGETS)


@claim
def on_the_grating_no_tuner_gains():
    usual = min(families.efficiencies("schedule", 600))
    samplers = [("auto", 600), ("auto", 2000), (terms.BO, 600), ("random-ramps", 600)]
    assert all(max(families.efficiencies(*each)) < usual for each in samplers)
    best = max(max(families.efficiencies(method, 600)) for method in families.methods())
    yield FINDINGS, f"{grating.JUDGED_TERMS} terms, and {grating.LEAST_FEATURE} pixels"
    yield FINDINGS, f"{best:.2f}, and the leaderboard's 0.982"


@claim
def learning_has_a_cost():
    kinds = ("compliance", "heat", "mechanism", "stress")
    compliance, heat, mechanism, stress = (f"{learning_budget(kind):,}" for kind in kinds)
    yield FINDINGS, compliance
    yield FINDINGS, stress
    yield "docs/explanations/learning.md", f"{compliance}, {heat} and {mechanism}"
    yield "docs/explanations/learning.md", stress


@claim
def the_beam():
    quick = {label: duel(contest) for label, contest in stored("quick").items()}
    assert [each.winner for each in quick.values()] == [None, None, "BOTH", None]
    assert quick["network, paper"].futile
    yield FINDINGS, " ".join(f"{stored(s)['network, paper'].budget:,}" for s in ("quick", "large"))

    behind = score("quick", "pixels, paper", "both") / quick["pixels, paper"].expert[1] - 1
    full_size = duel(stored("paper")["pixels"]).outcome
    assert full_size.medians[0] < full_size.medians[1]
    yield FINDINGS, f"within {behind:.1%}, and p = {full_size.comparison.p:.2g}"

    close = stored("quick")["pixels, practice"]
    ours, theirs = (close.finals(method, close.scoring.ranking) for method in ("both", "optuna-gp"))
    yield FINDINGS, f"{(ours < theirs).sum()} of {len(ours)} starts"


@claim
def where_each_wins_on_the_beam():
    def won(suite, side):
        duels = {label: duel(contest) for label, contest in stored(suite).items()}
        return [label for label, found in duels.items() if found and found.winner == side]

    def sizes(labels):
        return [int(label.split(": ")[1]) for label in labels]

    assert sizes(won("by-budget", "BOTH")) == [1000, 3000, 8000, 20000]
    assert all("paper" in label for label in won("by-budget", "BOTH"))
    (long,) = won("by-budget", "BO")
    short = "pixels, practice: 300"
    assert score("by-budget", short, "both") < 1.001 * score("by-budget", long, "both")
    yield README, f"{sizes([long])[0]:,}"
    yield FINDINGS, "{:,}, {:,} and {:,}".format(*sizes([won("by-budget", "BOTH")[0], short, long]))
    leads = (1 - ratio("by-budget", long, "optuna-gp", other) for other in ("both", "portfolio"))
    yield FINDINGS, " ".join(f"{lead:.1%}" for lead in leads)

    by_count = stored("by-count")
    wins = sizes(won("by-count", "BOTH"))
    assert not won("by-count", "BO")
    tie, most = sorted(set(sizes(by_count)) - set(wins))
    (budget,) = {contest.budget for contest in by_count.values()}
    assert not duel(by_count[f"pixels, practice: {most}"])
    yield FINDINGS, f"{budget:,} solves: it wins with {wins}, ties with {tie}, and runs with {most}"


@claim
def both_against_bo_on_other_problems():
    found = [ratio("catalogue", name, "both", "optuna-gp") for name in GIVEN]
    blind = np.median([ratio("catalogue", name, "random", "optuna-gp") for name in GIVEN])
    figures = f"{len(GIVEN)} entries, {np.median(found):.3f}, p = {p_value(found):.1g}"
    yield FINDINGS, f"{figures}, and random search is {1 - blind:.1%} ahead"

    def won_by_bo(suite):
        return sum(score(suite, p, "optuna-gp") < score(suite, p, "both") for p in stored(suite))

    assert won_by_bo("solids") == 0
    analytic = f"{won_by_bo('smd-family')} of {len(stored('smd-family'))}"
    yield FINDINGS, f"all {len(stored('solids'))}, and {analytic}"


@claim
def more_samples_hardly_help_bayesian_optimization():
    gains = []
    for suite, wins in {"replay": [], "replay-mma": [50, 100, 200]}.items():
        rows = by_samples(list(stored(suite).values()))
        rows = [row for row in rows if row["method"] == "optuna-gp"]
        assert [row["samples"] for row in rows if row["p_holm"] <= 0.05] == wins
        gains += [row["gain"] - 1 for row in rows]

    def after_all_samples(contest, method):
        charge = np.array([200 * contest.known["table"]["price"]])
        curves = contest.curves(method, contest.scoring.ranking)
        return np.median([curve.at("charged", charge)[0] for curve in curves])

    over_adam = list(stored("replay").values())
    found = [
        over(after_all_samples(c, "optuna-gp"), after_all_samples(c, "random"), c.scoring.ranking)
        for c in over_adam
    ]
    yield FINDINGS, f"at most {max(gains):.1%}, from {wins[0]} samples, p = {p_value(found):.1g}"
    seeds = (len(over_adam[0].ended[method]) for method in ("optuna-gp", "random"))
    yield FINDINGS, "200 samples, with {} and {} seeds".format(*seeds)


@claim
def against_buckling():
    suite = "classical-buckling"
    found = {label: ratio(suite, label, "both", "schedule") for label in stored(suite)}
    losses = [value for label, value in found.items() if "cantilever" in label]
    gains = [1 - value for label, value in found.items() if "cantilever" not in label]
    for page in (README, FINDINGS):
        yield page, f"{span(gains)} better, and {min(losses):.1f} to {max(losses):.1f} times worse"

    for name in members("buckling"):
        contest = stored("catalogue")[name]
        assert next(iter(contest.ranks)) == "both-plus"
        for optimizer in ("adam", "mma"):
            label = f"{name}, {optimizer}, {contest.budget}"
            rival = min(score(suite, label, method) for method in ("both", "schedule"))
            assert score("catalogue", name, "both-plus") < rival
    arch, cantilever, column, tower = (
        found
        for _, found in sorted(
            zip(members("buckling"), ratios(*findings.buckling_runs()), strict=True)
        )
    )
    better, worse = span([1 - arch, 1 - tower]), span([column - 1, cantilever - 1])
    yield FINDINGS, f"{contest.budget:,} solves, {better} better, {worse} worse"


@claim
def learned_with_a_tenth_of_the_solves():
    medians = [
        np.median(ratios(runs(ours, "learned", 200), runs(theirs, "both-plus", 2000)))
        for ours, theirs in {"learned": "control", "learned-large": "learned-large"}.items()
    ]
    yield FINDINGS, f"against 2,000 solves, at most {max(medians) - 1:.1%} behind"


@claim
def under_a_limit():
    compared = findings.limit_pairs()
    short, long = found_among(compared, "both", "schedule")
    assert short > long > 1
    assert sum(pairs.findings(compared)) == 2
    assert np.median(paired("limits", terms.BO, "schedule", 2000)) > 1
    yield FINDINGS, f"{len(runs('limits', 'schedule', 600))} test draws"

    floors = [np.expm1(pairs.floor(runs("limits", "schedule", each))) for each in (600, 2000)]
    yield FINDINGS, "{:.1%} and {:.1%}".format(*floors)
    assert not terms.is_shown(runs("limits", terms.BO, 600))
    (sampler,) = (each for each in read_suite("limits").methods if each.name == terms.BO)
    yield FINDINGS, f"{sampler.model.long_run:.0%} for a long run"


@claim
def without_multipliers_the_schedule_often_loses():
    names = [name for name in members("all", 1) if name not in GIVEN]

    def wins(method, budgets):
        labels = [f"{n}, {o}, {b}" for n in names for o in ("adam", "mma") for b in budgets]
        found = [ratio("classical", label, method, "schedule") < 1 for label in labels]
        return sum(found), len(found)

    constant = "{} of {}".format(*wins("no tuning", (600, 2000)))
    tuned = "{} of {}, and {}".format(*wins("gp-ramps", [2000]), wins("both", [2000])[0])
    yield FINDINGS, f"{len(names)} entries: {constant}, {tuned}"
    for label, contest in stored("classical").items():
        if (name := label.partition(",")[0]) in names:
            lightest = min(score("classical", label, method) for method in contest.ended)
            assert score("catalogue", name, "both-plus") < lightest


@claim
def the_learners():
    found = pd.read_csv(REFERENCE / "learning" / "scores.csv")
    sizes = sorted(set(found["values"]))
    yield FINDINGS, f"{comparison.BUDGET:,} solves, {sizes} values, {comparison.TEST_SOLVES} solves"

    bests = {name: entry["best"] for name, entry in draws.scores().items()}
    found["gap"] = found["score"] / found["problem"].map(bests) - 1
    gaps = found.groupby(["learner", "values", "seed"])["gap"].median()
    # A trial in which validation kept the usual schedule has that schedule's gap.
    (usual,) = gaps.round(5).mode()
    learner, values = gaps.groupby(["learner", "values"]).median().idxmin()
    assert learner == "both, exact"
    best = gaps[learner, values]
    yield FINDINGS, f"{values} values: {best.median():.1%} against {usual:.1%}"
    yield FINDINGS, f"from {best.min():.1%} to {best.max():.1%}"
    assert 0.4 < np.isclose(gaps, usual, atol=1e-5).mean() < 0.6


@claim
def the_catalogue():
    yield "docs/reference/catalogue.md", f"{len(members('held-out'))} entries are held out"


@claim
def the_column():
    yield "docs/explanations/buckling.md", f"{-score('column', '120x60', 'both-plus'):.2f}"


@claim
def how_faithful_replay_is():
    tables = [label.removesuffix(", real") for label in stored("faithful") if "real" in label]

    def medians(method):
        ways = ("real", "table")
        return np.array([[score("faithful", f"{t}, {w}", method) for w in ways] for t in tables])

    found = np.vstack([medians(method) for method in ("random", "optuna-tpe", "optuna-gp")])
    apart = abs(found[:, 1] / found[:, 0] - 1)
    yield "docs/explanations/tables.md", f"{np.median(apart):.1%}, at worst {apart.max():.0%}"
    real, replayed = (medians("random") - medians("optuna-tpe")).T
    assert len(tables) == 5 and (real > 0).all() and (replayed < real).all()


@pytest.mark.parametrize("quotes", CLAIMS, ids=lambda quotes: quotes.__name__)
@pytest.mark.slow
def test_the_pages_quote_what_the_runs_give(quotes):
    for page, figures in quotes():
        assert numbers(figures)
        assert any(has(each, figures) for each in paragraphs(read(page))), f"{page}: {figures}"


@pytest.mark.parametrize(("page", "section"), [(README, "The answer"), (FINDINGS, None)])
def test_no_figure_lacks_a_claim(page, section):
    text = read(page)
    if section:
        text = text.split(f"\n## {section}\n")[1].split("\n## ")[0]
    claimed = [figures for quotes in CLAIMS for where, figures in quotes() if where == page]
    for paragraph in paragraphs(text):
        held = {number for each in claimed if has(paragraph, each) for number in numbers(each)}
        assert not set(numbers(paragraph)) - held - NOT_RESULTS, paragraph


def test_no_table_shows_as_bo_what_holds_none():
    shown = {(pair.names["budget"], pair.names["method"]) for pair in answer.pairs()}
    assert (2000, terms.BO) in shown and not shown & {(200, terms.BO), (200, "random-ramps")}
    limited = {(pair.names["solves"], pair.names["method"]) for pair in findings.limit_pairs()}
    assert ("2,000", "`gp-ramps`") in limited and ("600", "`gp-ramps`") not in limited


@pytest.mark.parametrize(
    ("chooser", "ranking"), [*settings.RANKINGS.items(), ("settings-families", "unfamiliar")]
)
@pytest.mark.parametrize("name", settings.OPTIONS)
def test_a_ranking_has_the_settings_that_did_best_in_training(chooser, ranking, name):
    candidates = [each for each in read_suite(chooser).methods if each.name == name]
    (best,) = (each for each in candidates if each.label == settings.chosen(chooser, name))
    (ranked,) = (each for each in read_suite(ranking).methods if each.name == name)
    assert ranked.model == best.model

    effort = len(candidates) * sum(contest.budget for contest in stored(chooser).values())
    assert set(
        terms.counts(
            runs(ranking, name, max(c.budget for c in stored(ranking).values())), "learning_solves"
        )
    ) == {effort}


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


def test_the_package_ships_the_ladders_scores():
    for label, entry in draws.scores().items():
        kind, seed = label.split()
        assert known(kind, int(seed), None)["best"] == entry["best"]
