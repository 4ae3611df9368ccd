"""The suites on the MBB beam."""

from benchmarks.studies.study import Size, Study, Table, chosen, sweep

_BOTH = {"name": "both"}
_ALL_FOUR = ["lr", "beta", "rmin", "penal"]

TINY = Size(mesh=[16, 8], design="pixels", budget=200, networks=1)
SMALL = Size(mesh=[72, 24], design="cnn", budget=3000, networks=2)
FULL = Size(mesh=[144, 48], design="cnn", budget=5000, networks=6)
_BEAM = "{mesh[0]}x{mesh[1]}, design `{design}`, {budget:,} solves a run"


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


def _beta_field(size: Size) -> Table:
    method = _BOTH | {"start": {"beta": 2}}
    return _top(size) | {
        "problem": [
            beam(size) | {"label": "field", "beta_field": True},
            beam(size) | {"label": "single"},
        ],
        "method": [
            method | {"label": "outer rate 0.1"},
            method | {"label": "outer rate 0.01", "outer_lr": 0.01},
        ],
    }


def _ablations(size: Size) -> Table:
    problems: dict[str, Table] = {f"k {k:g}": {"weight": k} for k in size.weights}
    problems |= {f"outer beta {beta:g}": {"outer_beta": beta} for beta in size.betas}
    methods: dict[str, Table] = {"cold start": {"warm_start": False}}
    methods |= {f"first rate {rate:.0e}": {"start": {"lr": rate}} for rate in size.rates}
    return _top(size) | sweep(beam(size), _BOTH, problems, methods)


_OPEN_IN_METHOD: dict[str, Table] = {
    **{f"first p {p:g}": {"start": {"penal": p}} for p in (1.5, 5, 8)},
    **{f"first beta {beta:g}": {"start": {"beta": beta}} for beta in (1, 8, 15)},
    **{f"first radius {radius:g}": {"start": {"rmin": radius}} for radius in (1.5, 5)},
    **{f"first horizon {t}": {"first_horizon": t} for t in (1, 3, 5)},
    **{f"outer rate {rate:g}": {"outer_lr": rate} for rate in (0.01, 0.03, 0.3)},
}
_OPEN_IN_PROBLEM: dict[str, Table] = {
    "threshold 0.5": {"threshold": "half"},
    "inner objective normalized": {"normalize": True},
    "control: p fixed at 3": {"tune": ["lr", "beta", "rmin"]},
}


def _open_settings(size: Size) -> Table:
    problems, methods = (chosen(each, size.only) for each in (_OPEN_IN_PROBLEM, _OPEN_IN_METHOD))
    return _top(size) | sweep(beam(size), _BOTH, problems, methods)


COMPARISON = Study(
    name="paper",
    title="BOTH against Bayesian optimization",
    about=f"The suite `paper`: {_BEAM} with four hyperparameters, and pixels with two.",
    tiny=TINY,
    reference=FULL,
    suite=_comparison,
)
START_UP = Study(
    name="start-up",
    title="Start-up trials of Bayesian optimization",
    about=f"{_BEAM}; networks: {{networks}}, seeds: {{seeds}}.",
    tiny=TINY.but(seeds=1),
    reference=SMALL.but(networks=1, seeds=4),
    full=FULL.but(networks=3, seeds=8),
    suite=_start_up,
)
BETA_FIELD = Study(
    name="beta-field",
    title="A beta for each element",
    about=f"{_BEAM}, beta starting at 2; networks: {{networks}}.",
    tiny=TINY,
    reference=FULL.but(networks=2),
    full=FULL.but(networks=5),
    suite=_beta_field,
)
ABLATIONS = Study(
    name="ablations",
    title="Ablations",
    about=f"{_BEAM}, one change at a time; networks: {{networks}}.",
    tiny=TINY.but(weights=[10], betas=[20], rates=[1e-3]),
    reference=SMALL.but(weights=[0.1, 10], betas=[4, 20], rates=[1e-6, 1e-4]),
    full=FULL.but(weights=[0.1, 3, 10], betas=[1, 4, 8, 20], rates=[1e-7, 1e-6, 1e-5, 1e-4]),
    suite=_ablations,
)
OPEN_SETTINGS = Study(
    name="open-settings",
    title="The settings that the paper leaves open, at minimum compliance",
    about=f"{_BEAM}, four hyperparameters, one change at a time; networks: {{networks}}.",
    tiny=TINY.but(only=["first p 5", "outer rate 0.03"]),
    reference=SMALL.but(only=None),
    full=FULL.but(networks=3, only=None),
    suite=_open_settings,
)
