"""What the prose says of the results, against the stored runs. The tables are generated.

A claim asserts what a page says in words, and yields the figures that it quotes. Only the numbers
of a yielded text count: one paragraph of the page must have them in that order, in any wording.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd
import pytest

import both
from analysis.stats.duel import duel
from analysis.stats.overall import NEAR
from analysis.stats.rank_tests import signed_rank
from analysis.stats.replay import by_samples
from baselines.drawn_schedules import GpRamps
from benchmarks.learning import comparison
from both.problems.analytic.two_bar import TwoBar
from both.problems.catalogue.families import families, members
from both.problems.draws.known import known
from docs.generate import draws, findings, terms
from docs.generate.findings import classical_runs, over_best, ratios
from docs.generate.pages import BLOCK, ROOT
from docs.generate.results import REFERENCE, over, runs, stored

README = "README.md"
FINDINGS = "docs/findings.md"
GIVEN = members("given-volume", 1)
COMPLIANCE = [name for name in GIVEN if families()[name].keys["name"] == "compliance"]
HEAT = [name for name in GIVEN if families()[name].keys["name"] == "conduction"]
LADDER_BUDGETS = (50, 100, 200, 600, 2000)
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


def on_draws(method, control):
    """The median ratio at each budget of `ladder`."""
    return np.array([np.median(paired("ladder", method, control, b)) for b in LADDER_BUDGETS])


def on_classical(method, control, names):
    """The median ratio over these entries, in each of `CLASSICAL_SETTINGS`."""
    medians = []
    for setting in CLASSICAL_SETTINGS:
        ours = classical_runs(method, *setting, names)
        theirs = classical_runs(control, *setting, names)
        medians.append(np.median(ratios(ours, theirs)))
    return np.array(medians)


def p_value(found):
    return signed_rank(np.log(np.clip(found, 1e-300, None)))


def span(shares):
    """As in "3 to 6%"."""
    return f"{100 * min(shares):.0f} to {max(shares):.0%}"


def failures(found):
    return (over_best(found) > NEAR).sum()


def gap(found):
    return f"{np.median(over_best(found)) - 1:.1%}"


def learning_budget(kind):
    return tomllib.loads(read(f"benchmarks/learning/lessons/{kind}.toml"))["learn"]["budget"]


@claim
def for_stiffness_the_schedule_beats_constant_values():
    medians = [
        *on_classical("schedule", "no tuning", COMPLIANCE),
        *on_draws("schedule", "no tuning"),
    ]
    yield README, span(1 - np.array(medians))
    assert (paired("ladder", "schedule", "no tuning", 2000) > NEAR).any()


@claim
def for_stiffness_tuners_add_little_to_the_schedule():
    medians = [on_draws(method, "schedule") for method in ("both", "gp-ramps")]
    for method in ("both", "corrected schedule", "gp-ramps"):
        medians.append(on_classical(method, "schedule", COMPLIANCE))
    yield README, f"at most {1 - np.concatenate(medians).min():.1%}"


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
    count = len(runs("ladder", "schedule", 2000))
    budgets = draws.rungs().ladder.budgets
    assert tuple(budgets) == LADDER_BUDGETS
    yield README, f"{count} problems, and a failure is {NEAR - 1:.0%} behind"
    yield FINDINGS, f"{count} draws, {budgets[0]} to {budgets[-1]:,} solves"
    for sampler in ("gp-ramps", "random-ramps"):
        assert failures(runs("ladder", sampler, 2000)) < failures(runs("ladder", "schedule", 2000))

    methods = ("schedule", "both", "both-plus", "gp-ramps", "random-ramps", "learned")
    behind = np.array([paired("ladder", method, "auto-projection", 2000) for method in methods])
    draw = behind.min(axis=0).argmax()
    yield FINDINGS, f"{behind[:, draw].min():.0f} to {behind[:, draw].max():.0f} times stiffer"


@claim
def the_gaussian_process_chooses_few_samples():
    for budget in LADDER_BUDGETS:
        chosen = terms.chosen_by_model(budget)
        assert ((chosen > 0) == terms.used_model("ladder", budget)).all()
        if budget <= 200:
            assert set(terms.samples(runs("ladder", "gp-ramps", budget))) == {1}
            assert (paired("ladder", "gp-ramps", "random-ramps", budget) == 1).all()
    lead = 1 - np.median(paired("ladder", "gp-ramps", "both", 2000))
    yield README, f"{lead:.1%} ahead with {terms.chosen_by_model(2000).max()} samples"
    yield FINDINGS, f"{GpRamps().most_steps} steps, up to 200 solves"
    limited = terms.used_model("limits", 600)
    yield FINDINGS, f"with 600 solves, {limited.sum()} of {len(limited)}"


@claim
def the_methods_look_unequally_often():
    methods = ("gp-ramps", "schedule", "learned", "both")
    sampler, *others = (np.median(terms.looks(runs("ladder", each, 200))) for each in methods)
    assert sampler == 1
    yield FINDINGS, " ".join(f"{count:.0f}" for count in others)

    full = runs("ladder", "learned", 200)
    blind = runs("learned-ablation", "no looks", 200)
    single = runs("ladder", "gp-ramps", 200)
    assert set(terms.looks(blind)) == {1}
    yield FINDINGS, f"{gap(full)} to {gap(blind)}, and {failures(full)} to {failures(blind)}"
    yield FINDINGS, f"{gap(single)} and {failures(single)}"


@claim
def learned_sets_most_of_the_best_known():
    def best_of(methods):
        found = [runs("ladder", method, budget) for method in methods for budget in LADDER_BUDGETS]
        return np.min([over_best(each) for each in found], axis=0)

    own = best_of(["learned"]) == 1
    learned = runs("ladder", "learned", 2000)
    yield README, f"{own.sum()} of {len(own)}"
    yield FINDINGS, f"{own.sum()} of {len(own)}, so its gap is {gap(learned)}"

    others = best_of(set(draws.rungs().ladder.rungs) - {"learned"})
    ours = over_best(learned) / others
    usual = over_best(runs("ladder", "schedule", 2000)) / others
    yield FINDINGS, f"{np.median(ours):.3f}, {(ours > NEAR).sum()} against {(usual > NEAR).sum()}"


@claim
def learning_has_a_cost():
    kinds = ("compliance", "heat", "mechanism", "stress")
    compliance, heat, mechanism, stress = (f"{learning_budget(kind):,}" for kind in kinds)
    yield README, compliance
    yield FINDINGS, compliance
    yield FINDINGS, stress
    yield "docs/explanations/learning.md", f"{compliance}, {heat} and {mechanism}"
    yield "docs/explanations/learning.md", stress


@claim
def the_samplers_have_one_seed():
    seeds = set()
    for suite in ("ladder", "limits", "classical"):
        for contest in stored(suite).values():
            seeds |= {*contest.ended["gp-ramps"]["seed"], *contest.ended["random-ramps"]["seed"]}
    (seed,) = seeds

    histories = [terms.history(*each) for each in runs("ladder", "random-ramps", 2000).values()]
    winners = Counter(each["step"][each["objective"].idxmin()] for each in histories)
    del winners[0]  # The first sample is the usual schedule, and no random point.
    yield FINDINGS, f"seed {seed}, best on {max(winners.values())} of {len(histories)}"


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
def what_the_hypergradient_adds():
    gains = paired("control", "no hypergradient", "both-plus", 2000)
    helped = gains[gains > 1.01] - 1
    yield FINDINGS, f"{span(helped)} on {len(helped)} of {len(gains)}, and else under 1%"
    assert (on_draws("no hypergradient", "both-plus")[:3] < 1).all()
    long = paired("ladder", "both-plus", "no hypergradient", 2000)
    assert (long < 1 / NEAR).sum() > (long > NEAR).sum()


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
    yield FINDINGS, f"{contest.budget:,} solves"


@claim
def learned_has_the_best_medians():
    rungs = draws.rungs().ladder.rungs
    for budget in LADDER_BUDGETS:
        medians = {m: own[budget].median[0] for m, own in rungs.items() if budget in own}
        assert min(medians, key=medians.get) == "learned"
    for budget in (200, 2000):
        found = ratios(runs("learned", "learned", budget), runs("control", "both-plus", budget))
        assert np.median(found) < 1
    for rival in stored("catalogue")[GIVEN[0]].ended:
        shared = [name for name in GIVEN if rival in stored("catalogue")[name].ended]
        assert np.median([ratio("catalogue", name, "both-plus", rival) for name in shared]) <= 1
    for budget in (600, 2000):
        for rival in ("no tuning", "schedule", "both", "gp-ramps", "random-ramps"):
            assert np.median(paired("limits", "learned", rival, budget)) < 1

    suites = {"ladder": "ladder", "learned": "control", "learned-large": "learned-large"}
    with_a_tenth = [
        np.median(ratios(runs(ours, "learned", 200), runs(theirs, "both-plus", 2000)))
        for ours, theirs in suites.items()
    ]
    yield FINDINGS, f"against 2,000 solves, at most {max(with_a_tenth) - 1:.1%} behind"


@claim
def under_a_limit():
    def against_schedule(method):
        return [paired("limits", method, "schedule", budget) for budget in (600, 2000)]

    short, long = map(np.median, against_schedule("both"))
    assert short > long > 1
    assert min(map(np.median, against_schedule("gp-ramps"))) > 1
    yield FINDINGS, f"{len(runs('limits', 'schedule', 600))} test draws"

    constant = against_schedule("no tuning")
    assert p_value(constant[0]) > 0.05
    yield FINDINGS, f"{span([np.median(each) - 1 for each in constant])} behind"

    learned = ratios(runs("limits", "learned", 600), runs("limits", "schedule", 2000))
    yield (
        FINDINGS,
        f"{1 - np.median(learned):.0%} lighter, at worst {learned.max() - 1:.0%} heavier",
    )


@claim
def under_a_limit_the_samples_are_cut_short():
    steps = GpRamps().most_steps
    sampled = runs("limits", "gp-ramps", 2000)
    three = terms.load_cases(sampled) == 3
    assert 600 // (3 * (2 * steps + 1)) == 1
    long, short = (
        np.median(ratios(sampled, runs("limits", "schedule", budget))[three])
        for budget in (2000, 600)
    )
    yield README, f"{steps} steps"
    yield "docs/explanations/limits.md", f"{steps} steps"
    yield FINDINGS, f"{steps} steps. On {three.sum()} draws, {long:.2f} and {short:.2f}"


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
    usual = draws.rungs().ladder.rungs["schedule"][comparison.TEST_SOLVES].median[0] - 1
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
    assert not re.search(r"^\| 200 \| (Bayesian|Random)", findings.answer(), re.MULTILINE)
    assert "| 2,000 | Bayesian" in findings.answer()
    assert "| 600 | `gp-ramps`" not in findings.limits()
    assert "| 2,000 | `gp-ramps`" in findings.limits()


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
