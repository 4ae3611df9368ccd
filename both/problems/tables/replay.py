"""A problem that answers from a table, with the real sample that is nearest to what is asked."""

from typing import Any, NoReturn

import numpy as np

from both.accounting.meter import Meter
from both.judge import Judge, Score, Scores
from both.problem import Problem, Recalled
from both.problems.tables.stored import Stored
from both.space import Hyperparameter, Space, Values

_COSTS = ("steps", "charged", "objective")
_YES_OR_NO = ("usable", "connected")


class Lookup:
    """Distances are taken on logarithmic scales, and weigh each hyperparameter by its effect."""

    def __init__(self, table: Stored) -> None:
        self.table, self._scale = table, np.sqrt(table.about["weights"])
        self._places = table.places * self._scale

    def recall(self, y: Values, steps: int) -> Recalled | None:
        table, columns = self.table, self.table.columns
        asked = table.place(np.array([y[name] for name in table.about["names"]])) * self._scale
        sample = int(np.square(self._places - asked).sum(axis=1).argmin())
        taken = columns["steps"][sample]
        if (length := int(taken.searchsorted(steps, "right")) - 1) < 0:
            return None
        objective = float(columns["objective"][sample, length])
        return Recalled((sample, length), int(taken[length]), objective, taken[length] == taken[-1])

    def scores(self, place: tuple[int, int], y: Values) -> Scores:
        """The judge's verdict on that sample, as it was stored."""
        found: Scores = {
            k: float(v[place]) for k, v in self.table.columns.items() if k not in _COSTS
        }
        found.update({name: found[name] == 1 for name in _YES_OR_NO}, table_sample=place[0])
        return found


def replayed(table: Stored) -> Problem:
    about, lookup = table.about, Lookup(table)
    entries = zip(about["names"], about["bounds"], table.values[0].tolist(), strict=True)
    judge = about["judge"]
    scores = [Score(**each) for each in (judge["ranking"], *judge["beside"])]
    words = {key: judge[key] for key in ("rule", "objective")}
    return Problem(
        inner=_no_design,
        outer=_no_design,
        initial=lambda init: (),
        space=Space({n: Hyperparameter(a, b, usual, log=True) for n, (a, b), usual in entries}),
        random_init=False,
        judge=Judge(
            lookup.scores, scores[0], tuple(scores[1:]), revision=judge["revision"], **words
        ),
        meter=Meter(),
        load_cases=about["load_cases"],
        eigenproblems=about["eigenproblems"],
        protocol="practice",
        replay=lookup,
    )


def _no_design(*_: Any) -> NoReturn:
    raise TypeError("a replayed problem has whole samples and no design; use both.BlackBox")
