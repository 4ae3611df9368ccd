import numpy as np
import pytest

import both
from baselines.mma import MovingAsymptotes
from baselines.pymoto_mma import PymotoMMA, pymoto
from both.problems.analytic.two_bar import TwoBar
from both.problems.l_bracket import LBracket


def test_the_dual_solver_takes_the_step_of_pymotos_own():
    class Plain(PymotoMMA):
        subsolv = staticmethod(pymoto.MMA.subsolv)

    random = np.random.default_rng(0)
    x, slope, excess_slope = random.uniform(0.3, 0.7, 20), random.random(20), -random.random(20)
    fast, plain = (
        kind(20).advance(x, slope / 20, 0.05, excess_slope, 0.1) for kind in (PymotoMMA, Plain)
    )
    assert fast == pytest.approx(plain, abs=1e-4) and np.abs(fast - x).max() > 0.01


@pytest.mark.slow
def test_the_l_bracket_meets_the_limit_with_a_rounded_corner():
    result = both.run(LBracket(mesh=(50, 50)).build(), MovingAsymptotes(), 2000)
    assert result.scores["usable"] and result.scores["peak_stress_ratio"] <= 1.02
    assert result.scores["solid_mass"] < 0.3
    corner = 2 + 20  # the padding and the width of an arm
    assert not result.arrays["solid"][corner - 1 : corner + 1, corner - 1 : corner + 1].all()


def test_it_reaches_the_singular_optimum_of_the_truss():
    result = both.run(TwoBar().build(), MovingAsymptotes(), 1000)
    assert result.arrays["areas"] == pytest.approx([1, 0], abs=0.02)
