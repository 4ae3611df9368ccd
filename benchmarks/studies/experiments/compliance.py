"""The suites on the MBB beam."""

from benchmarks.studies.study import Size, Study, Table, chosen, sweep

_BOTH = {"name": "both"}
"""BOTH as a suite names it, with the paper's settings."""
_ALL_FOUR = ["lr", "beta", "rmin", "penal"]
"""The hyperparameters of the paper's main example."""
_OUTER_RATES: list[Table] = [
    _BOTH | {"label": "outer rate 0.1"},
    _BOTH | {"label": "outer rate 0.01", "outer_lr": 0.01},
]
"""BOTH at the outer rate of the paper's Fig. 5, and at the one that it has elsewhere."""

WORKING: Table = {"outer_lr": 0.01, "start": {"lr": 1e-4, "beta": 8, "penal": 3}}
"""The start that `grid.working` picks from the stored results of the study `starts`."""

TINY = Size(mesh=[16, 8], design="pixels", budget=200, networks=1)
"""The beam for the tests."""
SMALL = Size(mesh=[72, 24], design="cnn", budget=3000, networks=2)
"""The beam of our reduced studies, at half the paper's resolution."""
FULL = Size(mesh=[144, 48], design="cnn", budget=5000, networks=6)
"""The beam on the paper's mesh."""
_BEAM = "{mesh[0]}x{mesh[1]}, design `{design}`, {budget:,} solves a run"
"""How the description of each study begins."""
_FROM_WORKING = (
    "The budget, and the working start that `starts` picks: a first p of {penal}, a first beta of "
    "{beta}, a first rate of {lr:g} and an outer rate of {outer_lr:g}. The paper's runs have the "
    "probe's first rate and an outer rate of 0.1, from which most of ours end gray."
).format(**WORKING, **WORKING["start"])
"""Our choices in the studies that begin at the working start."""


def beam(size: Size) -> Table:
    return {"name": "mbb", "mesh": size.mesh, "design": size.design, "tune": _ALL_FOUR}


def _top(size: Size) -> Table:
    return {"budget": size.budget, "inits": list(range(size.networks))}


def _comparison(size: Size) -> Table | str:
    if size.design == "cnn":
        return "paper"
    return _top(size) | {
        "problem": [beam(size) | {"label": label} for label in ("cnn", "pixels")],
        "method": [_BOTH | {"start": {"beta": [2, 3]}}, {"name": "optuna-gp", "most_steps": 15}],
    }


def _start_up(size: Size) -> Table:
    methods = [
        {"name": "optuna-gp", "label": f"{trials} trials", "startup_trials": trials}
        for trials in (5, 10, 15)
    ]
    seeds = list(range(size.seeds))
    return _top(size) | {"seeds": seeds, "problem": [beam(size)], "method": methods}


def _starts(size: Size) -> Table:
    probed = {"penal": size.penalties, "beta": size.betas}
    start = {"start": [probed, probed | {"lr": 1e-4}]}
    return _top(size) | {"problem": [beam(size)], "method": [m | start for m in _OUTER_RATES]}


def _beta_field(size: Size) -> Table:
    kinds: dict[str, Table] = {"field": {"beta_field": True}, "single": {}}
    timed = {"mesh": size.timed_mesh, "budget": size.timed_budget, "inits": [0]}
    problems = [beam(size) | {"label": k} | v for k, v in kinds.items()]
    problems += [beam(size) | {"label": f"{k}, timed"} | v | timed for k, v in kinds.items()]
    stated, slow = (method | {"start": WORKING["start"]} for method in _OUTER_RATES)
    return _top(size) | {"problem": problems, "method": [stated | {"problems": [*kinds]}, slow]}


def _ablations(size: Size) -> Table:
    problems: dict[str, Table] = {f"k {k:g}": {"weight": k} for k in size.weights}
    problems |= {f"outer beta {beta:g}": {"outer_beta": beta} for beta in size.betas}
    probed = {name: value for name, value in WORKING["start"].items() if name != "lr"}
    methods: dict[str, Table] = {
        "cold start": {"warm_start": False},
        "first rate probed": {"start": probed},
        **{f"first rate {rate:.0e}": {"start": probed | {"lr": rate}} for rate in size.rates},
    }
    return _top(size) | sweep(beam(size), _BOTH | WORKING, problems, methods, "working start")


_OPEN_IN_METHOD: dict[str, Table] = {
    **{f"first p {p:g}": {"start": {"penal": p}} for p in (1.5, 5, 8)},
    **{f"first beta {beta:g}": {"start": {"beta": beta}} for beta in (1, 8, 15)},
    **{f"first radius {radius:g}": {"start": {"rmin": radius}} for radius in (1.5, 5)},
    **{f"first horizon {t}": {"first_horizon": t} for t in (1, 3, 5)},
    **{f"outer rate {rate:g}": {"outer_lr": rate} for rate in (0.01, 0.03, 0.3)},
}
"""By label, the changes to the method that `open-settings` tries."""
_OPEN_IN_PROBLEM: dict[str, Table] = {
    "threshold 0.5": {"threshold": "half"},
    "inner objective normalized": {"normalize": True},
    "control: p fixed at 3": {"tune": ["lr", "beta", "rmin"]},
}
"""By label, its changes to the problem."""


def _open_settings(size: Size) -> Table:
    problems, methods = (chosen(each, size.only) for each in (_OPEN_IN_PROBLEM, _OPEN_IN_METHOD))
    return _top(size) | sweep(beam(size), _BOTH, problems, methods)


COMPARISON = Study(
    name="paper",
    title="BOTH against Bayesian optimization",
    about=f"The suite `paper`: {_BEAM} with four hyperparameters, and pixels with two.",
    ours="The budget; the first p, beta and radius. The paper states the mesh, the outer rate of "
    "0.1, and the first rate of about 1e-8, which its probe picks.",
    tiny=TINY,
    reference=FULL,
    suite=_comparison,
)
START_UP = Study(
    name="start-up",
    title="Start-up trials of Bayesian optimization",
    about=f"{_BEAM}; networks: {{networks}}, seeds: {{seeds}}.",
    ours="The budget.",
    tiny=TINY.but(seeds=1),
    reference=SMALL.but(networks=1, seeds=4),
    full=FULL.but(networks=3, seeds=8),
    suite=_start_up,
)
STARTS = Study(
    name="starts",
    title="The starts from which the beam ends discrete",
    about=f"{_BEAM}, four hyperparameters. Each first p of {{penalties}} and beta of {{betas}}, "
    "with two first rates and two outer rates; networks: {networks}.",
    ours="The budget; the first p and beta. Of the rates, the paper states the probe's first rate "
    "and an outer rate of 0.1 for Fig. 5; 0.01 is its outer rate elsewhere.",
    tiny=TINY.but(penalties=[3], betas=[8]),
    reference=SMALL.but(penalties=[3, 5, 8], betas=[1, 3, 8]),
    full=FULL.but(networks=2, penalties=[3, 5, 8], betas=[1, 3, 8]),
    suite=_starts,
)
BETA_FIELD = Study(
    name="beta-field",
    title="A beta for each element",
    about=f"{_BEAM}; networks: {{networks}}. Timed at {{timed_mesh[0]}}x{{timed_mesh[1]}} over "
    "{timed_budget:,} solves.",
    ours=f"{_FROM_WORKING} It does not give the two outer rates of Fig. 6, so we run both.",
    tiny=TINY.but(timed_mesh=TINY.mesh, timed_budget=TINY.budget),
    reference=SMALL.but(timed_mesh=FULL.mesh, timed_budget=1000),
    full=FULL.but(networks=5, timed_mesh=FULL.mesh, timed_budget=FULL.budget),
    suite=_beta_field,
)
ABLATIONS = Study(
    name="ablations",
    title="Ablations",
    about=f"{_BEAM}, one change at a time; networks: {{networks}}.",
    ours=f"{_FROM_WORKING} Of the values tried, its text gives only the beta of 20.",
    tiny=TINY.but(weights=[10], betas=[20], rates=[1e-3]),
    reference=SMALL.but(weights=[0.1, 10], betas=[4, 20], rates=[1e-6, 1e-5]),
    full=FULL.but(weights=[0.1, 3, 10], betas=[1, 4, 8, 20], rates=[1e-7, 1e-6, 1e-5]),
    suite=_ablations,
)
OPEN_SETTINGS = Study(
    name="open-settings",
    title="The settings that the paper leaves open, at minimum compliance",
    about=f"{_BEAM}, four hyperparameters, one change at a time; networks: {{networks}}.",
    ours="The budget. *As published* has our first p, beta and radius. Of the settings changed, "
    "the paper states the outer rate of 0.1, and a first horizon of 1 or 2.",
    tiny=TINY.but(only=["first p 5", "outer rate 0.03"]),
    reference=SMALL.but(only=None),
    full=FULL.but(networks=3, only=None),
    suite=_open_settings,
)
