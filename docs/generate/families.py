"""The tables of the ranking on the four families."""

from collections.abc import Callable, Iterable

import numpy as np

from analysis.stats.overall import NEAR
from baselines.expert import RECIPES
from benchmarks.studies.pages import table
from benchmarks.studies.tables import Row
from both import Schedule
from docs.generate.draws import over_best
from docs.generate.pairs import Pair, findings, marked, ratios, table_of, worst
from docs.generate.results import REFERENCE, Runs, runs, stored
from docs.generate.terms import BO, is_shown

DRAWN: tuple[str, ...] = ("flow", "frequency", "thermoelastic")
"""The families with 20 test draws. The grating has too few runs to be pooled with them."""
BUDGETS = (600, 2000)
"""Those of the suite `unfamiliar`."""
CONSTANTS = {
    "flow": ("q_drag",),
    "frequency": ("penal", "cutoff"),
    "thermoelastic": ("q_stiffness", "q_stress"),
}
"""By family, the constants of which a tuner knows only the range."""
_SCHEDULES = REFERENCE.parents[1] / "benchmarks" / "learning" / "schedules"
"""The folder of the schedules that `both learn` found, where it found one."""


def on_families(method: str, budget: int, families: tuple[str, ...] = DRAWN) -> Runs:
    """The method's runs on the test draws of these families."""
    found = runs("unfamiliar", method, budget).items()
    return {name: run for name, run in found if name.split()[0] in families}


def failures(found: Runs) -> int:
    return int((over_best(found) > NEAR).sum())


def methods() -> list[str]:
    return list(next(iter(stored("unfamiliar").values())).names)


def against_the_schedule() -> list[Pair]:
    return [
        Pair(
            {"budget": budget, "method": method, "family": family},
            found,
            on_families("schedule", budget, (family,)),
        )
        for budget in BUDGETS
        for method in methods()
        for family in DRAWN
        if method != "schedule" and is_shown(found := on_families(method, budget, (family,)))
    ]


def ranking() -> str:
    """For each family, the median over the usual schedule, with the failures in brackets."""
    compared = against_the_schedule()
    medians = {
        tuple(pair.names.values()): marked(f"{np.median(ratios(*pair[1:])):.3f}", is_finding)
        for pair, is_finding in zip(compared, findings(compared), strict=True)
    }
    rows = []
    for budget in BUDGETS:
        for method in methods():
            row: Row = {"solves": f"{budget:,}", "method": f"`{method}`"}
            for family in DRAWN:
                median = "1" if method == "schedule" else medians[budget, method, family]
                row[family] = f"{median} ({failures(on_families(method, budget, (family,)))})"
            row["worst"] = worst(over_best(on_families(method, budget)), "{:.2f}")
            rows.append(row)
    return table(rows)


def pairs_of_auto() -> list[Pair]:
    """With the larger budget: against the tuners on all draws, and the expert on each family."""
    cases = [(control, DRAWN) for control in ("schedule", "both", BO, "random-ramps")]
    cases += [("expert", (family,)) for family in DRAWN]
    return [
        Pair(
            {"control": f"`{control}`", "draws": "all" if families == DRAWN else families[0]},
            on_families("auto", BUDGETS[-1], families),
            on_families(control, BUDGETS[-1], families),
        )
        for control, families in cases
    ]


def efficiencies(method: str, budget: int) -> list[float]:
    """On each start of the grating, if the method ran with this budget."""
    found = runs("grating", method, budget) or on_families(method, budget, ("grating",))
    return [
        contest.scoring.ranking.shown(contest.finals(method, contest.scoring.ranking)[0])
        for contest, _ in found.values()
        if method in contest.ended
    ]


def gratings() -> str:
    rows = []
    for method in methods():
        found = {budget: efficiencies(method, budget) for budget in BUDGETS}
        cells = {f"{b:,} solves": ", ".join(f"{e:.2f}" for e in found[b]) for b in BUDGETS}
        rows.append({"method": f"`{method}`"} | cells)
    return table(rows)


def chosen_ends(family: str, constant: str) -> np.ndarray:
    """The first and the last value on each draw where `auto` chose a ramp."""
    ends = []
    for contest, method in on_families("auto", BUDGETS[-1], (family,)).values():
        (run,) = contest.ended[method]["run"]
        if knots := contest.results.record(run)["schedule"].get(constant):
            ends.append([value for _, value in knots])
    return np.array(ends)


def recipes() -> str:
    """Each constant as the literature has it, as it was learned, and as `auto` chose it."""

    def in_turn(values: Iterable[float]) -> str:
        return " to ".join(dict.fromkeys(f"{float(f'{value:.2g}'):g}" for value in values))

    rows = []
    for family, constants in CONSTANTS.items():
        first, *later = RECIPES[constants].stages
        file = _SCHEDULES / f"{family}.toml"
        for name in constants:
            learned = Schedule.load(file).knots[name] if file.exists() else None
            ends = chosen_ends(family, name)
            rows.append(
                {
                    "constant": f"`{name}` of {family}",
                    "the expert": in_turn([stage[name] for stage in (first, *later[-1:])]),
                    "learned": in_turn([learned[0][1], learned[-1][1]]) if learned else "",
                    "`auto`": in_turn(np.median(ends, axis=0)),
                    "rises on": f"{(ends[:, 1] > ends[:, 0]).sum()} of {len(ends)}",
                }
            )
    return table(rows)


def ablation_pairs() -> list[Pair]:
    ideas = {
        "The drawn ramps": "no ramps",
        "The long descent": "no long descent",
        "Both, against one descent along the usual schedule": "schedule",
    }
    return [
        Pair({"idea": idea}, *(runs("auto-ablation", each, 2000) for each in ("auto", control)))
        for idea, control in ideas.items()
    ]


BLOCKS: dict[str, Callable[[], str]] = {
    "unfamiliar": ranking,
    "auto": lambda: table_of(pairs_of_auto()),
    "gratings": gratings,
    "recipes": recipes,
    "auto-ablation": lambda: table_of(ablation_pairs()),
}
"""By the name of a generated block, what writes it."""
