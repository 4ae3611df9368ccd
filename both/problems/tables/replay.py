"""A problem that answers from a table, with the real sample that is nearest to what is asked."""

from typing import Any, NoReturn

import numpy as np

from both.accounting.meter import Meter
from both.judge import Judge, Score, Scores
from both.problem import Problem, Recalled
from both.problems.tables.stored import Stored
from both.space import Hyperparameter, Space, Values

_NOT_SCORES = ("steps", "charged", "objective")
"""The columns of a table that are not the judge's scores."""
_YES_OR_NO = ("usable", "connected")
"""The scores that are truth values, stored as 1 or 0."""


class Lookup:
    """Distances are taken on logarithmic scales, and weigh each hyperparameter by its effect."""

    def __init__(self, table: Stored) -> None:
        self.table = table
        self._scale = np.sqrt(table.about["weights"])
        self._places = table.places * self._scale

    def recall(self, y: Values, steps: int) -> Recalled | None:
        table = self.table
        columns = self.table.columns
        asked = table.place(np.array([y[name] for name in table.about["names"]])) * self._scale
        sample = int(np.square(self._places - asked).sum(axis=1).argmin())
        taken = columns["steps"][sample]
        length = int(taken.searchsorted(steps, "right")) - 1
        if length < 0:
            return None
        objective = float(columns["objective"][sample, length])
        return Recalled((sample, length), int(taken[length]), objective, taken[length] == taken[-1])

    def scores(self, place: tuple[int, int], y: Values) -> Scores:
        """The judge's verdict on that sample, as it was stored."""
        found: Scores = {
            name: float(column[place])
            for name, column in self.table.columns.items()
            if name not in _NOT_SCORES
        }
        found.update({name: found[name] == 1 for name in _YES_OR_NO}, table_sample=place[0])
        return found


def replayed(table: Stored) -> Problem:
    """The problem whose samples are those of `table`."""
    about = table.about
    lookup = Lookup(table)
    entries = zip(about["names"], about["bounds"], table.values[0].tolist(), strict=True)
    hyperparameters = {
        name: Hyperparameter(lower, upper, usual, log=True)
        for name, (lower, upper), usual in entries
    }
    judge = about["judge"]
    scores = [Score(**each) for each in (judge["ranking"], *judge["beside"])]
    words = {key: judge[key] for key in ("rule", "objective")}
    return Problem(
        inner=_no_design,
        outer=_no_design,
        initial=lambda init: (),
        space=Space(hyperparameters),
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
