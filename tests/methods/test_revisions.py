"""Short histories of each method and problem. If they change, a `revision` must rise.

Once it has, `PIN=1 pytest tests/methods/test_revisions.py` stores the new ones.
"""

import json
import os
import pkgutil
from functools import cache
from pathlib import Path

import jax
import numpy as np
import pytest

import benchmarks.suite.revisions
import both
from baselines import METHODS
from benchmarks.problems import PROBLEMS
from both.problem import rules

FILE = Path(__file__).with_name("revisions.json")
OWN = {
    "mesh": (12, 6),
    "supports": [{"x": (0, 0), "y": (0, 6)}],
    "loads": [{"x": (12, 12), "y": (1, 4), "force": (0, -1)}],
    "void": [{"x": (4, 6), "y": (2, 4)}],
}
OPTIONS = {
    "mbb": {"mesh": (16, 8), "volume": 0.5},
    "l-bracket": {"mesh": (10, 10)},
    "compliance": OWN | {"volume": 0.6},
    "stress": OWN | {"limit": 2.0},
    "deflection": OWN | {"limit": 35.0},
    "buckling": OWN | {"volume": 0.6},
    "mechanism": OWN
    | {
        "springs": [{"x": 12, "y": 6, "stiffness": (0.1, 0)}],
        "outputs": [{"x": 12, "y": 6, "direction": (1, 0)}],
    },
    "conduction": {
        "mesh": (12, 6),
        "sources": [{"x": (0, 12), "y": (0, 6)}],
        "sinks": [{"x": 0, "y": (2, 4)}],
    },
    "network": {"mesh": (16, 8), "volume": 0.5, "design": "cnn"},
    "drawn": {"draws": 3, "mesh": (20, 6)},
    "catalogue": {"structure": "mbb_beam", "mesh": (16, 8)},
    **{name: {"mesh": (16, 8)} for name in ("inverter", "gripper", "heat-sink")},
    **{name: {"draws": 0} for name in ("frequency", "thermoelastic", "flow", "grating")},
}
WORDS = {
    "practice": {"protocol": "practice"},
    "large": {"protocol": "practice", "mesh": (240, 34)},
    "thresholded": {"protocol": "practice", "thresholded": True},
    "multipliers": {"protocol": "practice", "multipliers": True},
    **{name: {"protocol": "practice", "optimizer": name} for name in ("oc", "mma")},
}
CRITERIA = {"oc", "oc-robust", "gp-oc", "portfolio"}
EXPERTS = {"continuation", "auto-continuation", "auto-projection", "mma", "schedule"}
SKIPPED = {
    "mbb": {"learned"},
    "mbb practice": set(),
    "l-bracket": CRITERIA | {"learned", "auto-projection"},
    "stress practice": CRITERIA | {"auto-projection"},
    "deflection": CRITERIA | {"auto-projection"},
    "mechanism practice": CRITERIA,
    "conduction": {"learned"},
    "network practice": {"learned"},
    "two-bar": CRITERIA | {"learned", "auto-projection"},
    "smd1": CRITERIA | EXPERTS | {"learned"},
}
"""The kinds of problem, and the methods that do not run on each. All others are pinned there."""
VARIANTS = {
    "both": {
        "from a usual rate": {"start": {"lr": 0.004}},
        "cold and exact": {"start": {"lr": 0.004}, "warm_start": False, "exact": True},
        "corrected": {"guided": True, "scheduled": True},
        "with moments": {"start": {"lr": 0.004}, "keep_moments": True, "coast": 1},
    },
    "both-plus": {
        "ramps only": {"steer": "ramps"},
        "scalar": {"thresholded": False},
        "scalar ramps only": {"thresholded": False, "steer": "ramps"},
        "rehearsing": {"rehearsal": 0.12, "coast": 5},
        "annealed": {"last_horizon": 3, "relative_steps": False, "start": {"lr": 0.004}},
    },
}
ALGORITHMS = {"elementwise": "mbb", "scalar": "two-bar", "coarse-to-fine": "mbb large"}
ALGORITHMS |= {"expert": "flow", "auto": "flow"}
GENERAL = [name for name in METHODS if name not in ALGORITHMS]
CASES = [(name, kind, "") for kind in SKIPPED for name in GENERAL if name not in SKIPPED[kind]]
CASES += [(name, kind, "") for name, kind in ALGORITHMS.items()]  # both-plus pins them elsewhere
CASES = [each for each in CASES if each[0] != "gp-ramps" or each[1] == "mbb practice"]  # it is slow
CASES += [
    (name, kind, variant)
    for kind in (
        "mbb oc thresholded",
        "mbb mma thresholded",
        "stress thresholded",
        "stress multipliers",
    )
    for name, variant in (("schedule", ""), ("random-ramps", ""), ("both", "corrected"))
]
CASES += [
    (name, kind, variant)
    for kind in ("mbb", "stress practice", "two-bar")
    for name, variants in VARIANTS.items()
    for variant in variants
    if variant != "corrected"
]
CASES.sort(key=lambda each: each[1])  # workers take stretches of these, and compile each problem
QUICK = {"both": "mbb"} | ALGORITHMS
"""`make test` has one pin for each method: on this kind of problem, or else on `mbb practice`."""


def marked(name, case, variant):
    quick = case == QUICK.get(name, "mbb practice") and not variant
    return pytest.param(name, case, variant, marks=() if quick else pytest.mark.slow)


def check(key, revisions, numbers):
    pins = json.loads(FILE.read_text()) if FILE.exists() else {}
    if os.environ.get("PIN") and pins.get(key, [[]])[0] < revisions:
        pins[key] = [revisions, *(float(f"{number:.7g}") for number in numbers)]
        lines = [f" {json.dumps(key)}: {json.dumps(pin)}" for key, pin in sorted(pins.items())]
        FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    # The network is in single precision, whose rounding differs by processor, by up to 11%.
    # On the mechanism, the compiler's rounding alone moves `learned` by 6e-4.
    tolerance = 0.15 if "network" in key else 2e-3 if "learned on mechanism" in key else 1e-4
    assert pins[key][0] == revisions, "store the numbers of the new revision with PIN=1"
    assert numbers == pytest.approx(pins[key][1:], rel=tolerance), (
        "the numbers changed: raise `revision`"
    )


def spec(case):
    name, *words = case.split()
    options = OPTIONS.get(name, {}) | {key: v for word in words for key, v in WORDS[word].items()}
    return pkgutil.resolve_name(PROBLEMS["mbb" if name == "network" else name])(**options)


@cache
def built(case):
    return spec(case).build()


def revisions(case):
    return [spec(case).revision, rules(built(case)).revision or 1]


def summary(problem, method, budget):
    """The charge, and sums that every objective, hyperparameter and design of a run enters."""
    seen = []
    ledger = both.Ledger(
        method.prepare(problem), budget, 1, method.start, lambda ledger: seen.append(ledger.last)
    )
    method.run(ledger, 0)
    x, y = (
        np.array([sum(np.abs(leaf).mean() for leaf in jax.tree.leaves(tree)) for tree in trees])
        for trees in (
            [point.x for point in seen],
            [[point.y[name] for name in ledger.space.hyperparameters] for point in seen],
        )
    )
    objectives = np.arcsinh([point.objective for point in seen])
    moved = [np.abs(np.diff(each)).sum() for each in (objectives, x, y)]
    return [ledger.charged, len(seen), objectives.min(), objectives.mean(), y.mean(), *moved]


@pytest.mark.slow
@pytest.mark.parametrize("case", [*PROBLEMS, "mbb practice", "stress practice"])
def test_a_problem_keeps_its_numbers(case):
    ledger = both.Ledger(built(case), 300)
    y, state = ledger.values({"lr": 0.05}), ledger.begin()
    for _ in range(3):
        state, seen = ledger.step(state, y)
    numbers = [seen.value, seen.gradient_norm, ledger.evaluate(state.x, y)]
    check(f"problem {case}", revisions(case), numbers)


@pytest.mark.parametrize("case", ["stress", "stress practice", "deflection"])
def test_the_pinned_limits_are_active(case):
    problem = built(case)
    assert problem.constrained(problem.initial(0), problem.values())[1].max() > 0


@pytest.mark.parametrize("case", SKIPPED)
def test_the_methods_without_a_pin_are_those_that_skip(case):
    methods = {name: pkgutil.resolve_name(METHODS[name])() for name in GENERAL}
    assert {name for name in methods if methods[name].skip_reason(built(case))} == SKIPPED[case]


@pytest.mark.parametrize(("name", "case", "variant"), [marked(*each) for each in CASES])
def test_a_method_keeps_its_numbers(name, case, variant):
    kind = pkgutil.resolve_name(METHODS[name])
    short = {"most_steps": 6} if "most_steps" in kind.model_fields else {}
    short |= {"hyperband": {"first_rung": 2}, "pbt": {"interval": 2}}.get(name, {})
    method = kind(**short, **(VARIANTS[name][variant] if variant else {}))
    # A Gaussian process amplifies rounding, which differs by processor, with each of its choices.
    budget = 78 if "torch" in kind.libraries else 200 if name == "both" and not variant else 120
    budget = 220 if name == "auto" else budget  # with less it has no race
    numbers = summary(built(case), method, budget)
    stored = benchmarks.suite.revisions.revisions(spec(case), built(case), method)
    further = [stored[key] for key in ("analysis", "pacing") if key in stored]
    current = [method.revision, *revisions(case), *further]
    check(f"{name} {variant}".strip() + f" on {case}", current, numbers)


def test_the_second_pass_keeps_its_numbers():
    method = both.BothPlus(coast=60)
    numbers = summary(built("mbb practice"), method, 1600)
    check("both-plus in two passes", [method.revision, *revisions("mbb practice")], numbers)
