"""The method of the suite `tables`. It is no tuner: it asks the judge about every sample."""

from typing import ClassVar

import numpy as np
from pydantic import NonNegativeInt
from scipy.stats import qmc

from both import BlackBox, Ledger, Method
from both.black_box import TABLE_LENGTHS

PART = 64


class Tabulate(Method):
    """64 points of a Sobol sequence over the box. The very first is at the usual values instead."""

    name: ClassVar[str] = "tabulate"

    part: NonNegativeInt = 0
    """Which 64."""

    def run(self, ledger: Ledger, seed: int) -> None:
        box, judge = BlackBox.on(ledger, TABLE_LENGTHS[-1]), ledger.problem.judge
        lower, upper = np.log(list(box.bounds.values())).T
        sequence = qmc.Sobol(len(lower), rng=0).random(1024)
        points = np.exp(qmc.scale(sequence, lower, upper))
        points[0] = list(box.usual.values())
        for sample in range(PART * self.part, PART * (self.part + 1)):
            for steps, objective, _ in box.stages(points[sample], TABLE_LENGTHS):
                assert judge and ledger.last
                with ledger._off_the_books():
                    scores = judge(ledger.last.x, ledger.last.y) if objective < np.inf else {}
                verdict = {f"table_{k}": float(v) for k, v in scores.items() if k != "note"}
                ledger._rows[-1] |= {"sample": sample, "steps": steps} | verdict
