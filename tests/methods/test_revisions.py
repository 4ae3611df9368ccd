"""A few numbers of each method and problem. If they change, its `revision` must rise.

Once it has, `PIN=1 pytest tests/methods/test_revisions.py` stores the new ones.
"""

import json
import os
import pkgutil
from pathlib import Path

import pytest

import both
from baselines import METHODS
from benchmarks.problems import PROBLEMS
from both.problem import PRACTICE_REVISION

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
    "stress": OWN | {"limit": 3.0},
    "deflection": OWN | {"limit": 100.0},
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
    "catalogue": {"structure": "mbb_beam", "mesh": (16, 8)},
    **{name: {"mesh": (16, 8)} for name in ("inverter", "gripper", "heat-sink")},
}


def check(key, revision, numbers):
    pins = json.loads(FILE.read_text()) if FILE.exists() else {}
    if os.environ.get("PIN") and pins.get(key, [0])[0] < revision:
        pins[key] = [revision, *(float(f"{number:.8g}") for number in numbers)]
        lines = [f" {json.dumps(key)}: {json.dumps(pin)}" for key, pin in sorted(pins.items())]
        FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    assert pins[key][0] == revision, "store the numbers of the new revision with PIN=1"
    assert numbers == pytest.approx(pins[key][1:], rel=1e-4), (
        "the numbers changed: raise `revision`"
    )


def spec(case):
    name, _, protocol = case.partition(" ")
    options = OPTIONS.get(name, {}) | ({"protocol": protocol} if protocol else {})
    return pkgutil.resolve_name(PROBLEMS[name])(**options)


@pytest.mark.parametrize("case", [*PROBLEMS, "mbb practice", "stress practice"])
def test_a_problem_keeps_its_numbers(case):
    ledger = both.Ledger(spec(case).build(), 7)
    y, state = ledger.values({"lr": 0.05}), ledger.begin()
    for _ in range(3):
        state, seen = ledger.step(state, y)
    numbers = [seen.value, seen.gradient_norm, ledger.evaluate(state.x, y)]
    practice = (PRACTICE_REVISION - 1) * case.endswith("practice")
    check(f"problem {case}", spec(case).revision + practice, numbers)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_keeps_its_numbers(name, beam):
    kind = pkgutil.resolve_name(METHODS[name])
    method = kind(most_steps=6) if "most_steps" in kind.model_fields else kind()
    problem = spec("l-bracket").build() if method.skip_reason(beam) else beam
    # A Gaussian process amplifies rounding, which differs by processor, with each of its choices.
    history = both.run(problem, method, 78 if "torch" in kind.libraries else 200).history
    numbers = [len(history), history["objective"].min(), history["objective"].mean()]
    check(f"method {name}", method.revision, numbers)
