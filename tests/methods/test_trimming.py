"""How `learned` ends under a stress limit."""

import numpy as np
import pytest

import both
from benchmarks.budgets.accounting import violations
from both.mending import trimming
from both.problems.custom import Stress

TIE = {
    "mesh": (24, 8),
    "limit": 0.32,
    "material": {"poisson": 0.0},
    "supports": [{"x": 0, "y": (0, 8)}],
    "loads": [{"x": 24, "y": (2, 6), "force": (1, 0)}],
    "protocol": "practice",
}
"""The force needs a width of 1 / 0.32, which is four elements."""
ARM = TIE | {"limit": 4.0, "loads": [{"x": 24, "y": (2, 6), "force": (0, -1)}]}


class Trimming(both.Learned):
    width: int

    def run(self, ledger, seed):
        bar = np.abs(np.indices(ledger.x0.shape)[1] - 3.5) < self.width / 2
        trimming.Trimming(ledger, lambda: ledger.remaining).trim(
            np.full(bar.shape, -5.0), ledger.values({"shift": 0.5 * bar})
        )


@pytest.mark.parametrize("width", [2, 8])
def test_a_tie_that_is_too_thin_or_too_thick_gets_the_width_that_its_force_needs(width):
    result = both.run(Stress(**TIE).build(), Trimming(width=width), 60)
    assert result.status == "ok", result.traceback
    assert result.scores["usable"] and np.median(result.arrays["solid"].sum(axis=1)) == 4
    assert result.costs["charged"] == result.costs["solves"] == len(result.history)


def test_it_takes_the_place_of_the_last_steps_and_leaves_a_lighter_part():
    problem = Stress(**ARM).build()
    trimmed, plain = (both.run(problem, both.Learned(without=w), 300) for w in ((), ("trimming",)))
    early = [each.history.query("charged < 260")["objective"] for each in (trimmed, plain)]
    assert len(early[0]) > 10 and early[0].equals(early[1])
    assert trimmed.scores["usable"] and trimmed.scores["rated_mass"] < plain.scores["rated_mass"]
    record = {"status": "ok", "settings": {"budget": 300}, "load_cases": 1} | trimmed.costs
    assert violations(record, trimmed.history) == []


def test_it_keeps_a_least_width_and_symmetry():
    problem = Stress(**ARM, min_width=2, symmetry="y").build()
    result = both.run(problem, Trimming(width=8), 60)
    solid = result.arrays["solid"]
    assert result.scores["usable"] and result.scores["thinnest"] >= 2
    assert solid.mean() < 0.9 and (solid == solid[:, ::-1]).all()


@pytest.mark.parametrize("budget", [3, 4, 5, 24])
def test_it_keeps_to_a_tiny_budget(budget):
    ledger = both.Ledger(both.Learned().prepare(Stress(**ARM).build()), budget)
    both.Learned().run(ledger, 0)
    assert ledger.best and ledger.charged <= budget


def test_it_is_only_for_a_stress_limit_alone():
    method = both.Learned(without=("trimming",))
    assert not method.ignored(Stress(**ARM).build())
    assert (
        "not use trimming" in method.ignored(Stress(**ARM, max_deflection=400).build())["without"]
    )
