"""The tables of the findings."""

from collections.abc import Callable, Iterable

import numpy as np

from analysis.stats.overall import NEAR
from benchmarks.studies.pages import table
from both.problems.catalogue.families import members
from docs.generate.draws import budgets, on_draws, over_best
from docs.generate.pairs import Pair, ratios, table_of, worst
from docs.generate.results import Runs, runs, stored
from docs.generate.terms import BO, is_shown

_MAIN_BUDGET = 2000
"""The largest at which every method ran on every test draw."""


def _named(method: str, control: str) -> dict[str, str]:
    return {"method": f"`{method}`", "control": f"`{control}`"}


def _labels(suite: str) -> list[str]:
    """Those of the suite's methods."""
    return list(next(iter(stored(suite).values())).names)


def ranking() -> str:
    """Every method of `ladder` at its largest budget, by the median."""
    behind = {method: over_best(on_draws(method, _MAIN_BUDGET)) for method in _labels("ladder")}
    rows = []
    for method, found in sorted(behind.items(), key=lambda each: np.median(each[1])):
        contest, _ = next(iter(on_draws(method, _MAIN_BUDGET).values()))
        expert = contest.results.terms(contest.ended[method]["run"].iloc[0]).get("own_loop")
        rows.append(
            {
                "Method": f"`{method}`" + (" (own loop)" if expert else ""),
                "Median gap": f"{np.median(found) - 1:.1%}",
                "Failures": f"{(found > NEAR).sum()}",
                "Unusable": f"{np.isinf(found).sum()}",
                "Worst part": worst(found, "{:.1f} times the best"),
                "Best on": f"{(found == 1).sum()}",
            }
        )
    return table(rows)


def tuning_pairs() -> list[Pair]:
    """The two tuners against their controls and each other, from the first budget that holds BO."""
    compared = [("both", "schedule"), (BO, "schedule"), (BO, "random-ramps"), (BO, "both")]
    return [
        Pair(
            _named(method, control) | {"solves": f"{budget:,}"},
            on_draws(method, budget),
            on_draws(control, budget),
        )
        for method, control in compared
        for budget in budgets()
        if is_shown(on_draws(BO, budget))
    ]


def other_pairs() -> list[Pair]:
    compared = [
        ("schedule", "no tuning"),
        ("schedule twin", "schedule"),
        ("no hypergradient", "schedule"),
        ("no hypergradient", BO),
        ("both-plus", "no hypergradient"),
        ("learned", "schedule"),
        ("learned", BO),
    ]
    return [
        Pair(_named(*pair), *(on_draws(each, _MAIN_BUDGET) for each in pair)) for pair in compared
    ]


def on_both_meshes(method: str) -> tuple[Runs, Runs]:
    """The method's runs on the draws of `ladder-finer`: on their own mesh, and on the finer one."""
    fine = runs("ladder-finer", method, _MAIN_BUDGET)
    coarse = on_draws(method, _MAIN_BUDGET)
    return {name: coarse[name] for name in fine}, fine


def failures_on_both_meshes(method: str) -> list[int]:
    """Each against the best of the same methods on the same mesh."""
    own = on_both_meshes(method)
    rivals = [on_both_meshes(each) for each in _labels("ladder-finer")]
    return [
        int((np.max([ratios(own[mesh], each[mesh]) for each in rivals], axis=0) > NEAR).sum())
        for mesh in range(len(own))
    ]


def finer() -> str:
    rows = []
    for method in _labels("ladder-finer"):
        pairs = zip(on_both_meshes(method), on_both_meshes("schedule"), strict=True)
        coarse, fine = (np.median(ratios(*pair)) for pair in pairs)
        coarse_failures, fine_failures = failures_on_both_meshes(method)
        rows.append(
            {
                "method": f"`{method}`",
                "median, own mesh": f"{coarse:.3f}",
                "median, finer": f"{fine:.3f}",
                "failures, own mesh": f"{coarse_failures}",
                "failures, finer": f"{fine_failures}",
            }
        )
    return table(rows)


def classical_runs(method: str, optimizer: str, budget: int, names: Iterable[str]) -> Runs:
    """The runs of the suite `classical` on these entries of the catalogue."""
    return {name: (stored("classical")[f"{name}, {optimizer}, {budget}"], method) for name in names}


def classical() -> str:
    """Against the usual schedule over the same optimizer, at a given volume."""
    names = members("given-volume", 1)
    return table_of(
        [
            Pair(
                {"optimizer": f"`{optimizer}`", "method": f"`{method}`"},
                classical_runs(method, optimizer, _MAIN_BUDGET, names),
                classical_runs("schedule", optimizer, _MAIN_BUDGET, names),
            )
            for optimizer in ("adam", "oc", "mma")
            for method in ("no tuning", "both", "corrected schedule", BO)
        ]
    )


def ablation() -> str:
    def short(method: str) -> Runs:
        return runs("ladder" if method == "learned" else "learned-ablation", method, 200)

    compared = {
        "The learned schedule, in place of the usual one": ("learned", "usual schedule"),
        "Keeping the best thresholded design": ("no erosion", "no looks"),
        "Thickening members that break": ("learned", "no erosion"),
        "Favouring thin members at the threshold": ("learned", "no ridges"),
    }
    return table_of([Pair({"idea": idea}, *map(short, pair)) for idea, pair in compared.items()])


def learned() -> str:
    """Against `both-plus` with 2,000 solves, where the problem itself does not mend."""
    cases = [
        ("32 catalogue entries", "learned", "control", 200),
        ("32 catalogue entries", "learned", "control", 2000),
        ("6 finer meshes, 3 in 3D", "learned-large", "learned-large", 200),
    ]
    return table_of(
        [
            Pair(
                {"problems": title, "solves": f"{budget:,}"},
                runs(suite, "learned", budget),
                runs(other, "both-plus", _MAIN_BUDGET),
            )
            for title, suite, other, budget in cases
        ]
    )


def buckling_runs() -> tuple[Runs, Runs]:
    """Those of `both-plus`, and of its control."""
    names = members("buckling")
    return (
        {name: (stored("catalogue")[name], "both-plus") for name in names},
        {name: (stored("control-costly")[name], "no hypergradient") for name in names},
    )


def control() -> str:
    given = (runs("control", method, _MAIN_BUDGET) for method in ("both-plus", "no hypergradient"))
    cases = {"at a given volume": tuple(given), "against buckling": buckling_runs()}
    return table_of(
        [Pair({"entries": f"{len(pair[0])} {words}"}, *pair) for words, pair in cases.items()]
    )


def limit_pairs() -> list[Pair]:
    """Each method against the usual schedule, which is what `both-plus` is, or its control."""
    methods = ("schedule twin", "no tuning", "both", BO, "learned")
    compared = [*((method, "schedule") for method in methods), (BO, "random-ramps"), (BO, "both")]
    return [
        Pair(
            {"solves": f"{budget:,}"} | _named(method, control),
            runs("limits", method, budget),
            runs("limits", control, budget),
        )
        for budget in (600, _MAIN_BUDGET)
        for method, control in compared
        if is_shown(runs("limits", method, budget))
    ]


BLOCKS: dict[str, Callable[[], str]] = {
    "ladder": ranking,
    "tuning": lambda: table_of(tuning_pairs()),
    "others": lambda: table_of(other_pairs()),
    "finer": finer,
    "classical": classical,
    "control": control,
    "limits": lambda: table_of(limit_pairs()),
    "learned": learned,
    "learned-ablation": ablation,
}
"""By the name of a generated block, what writes it."""
