"""What scores a design apart from the objectives, and says how methods are ranked by it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Literal

Scores = dict[str, float | bool | str]
"""A judge's verdict on one design."""


@dataclass(frozen=True)
class Score:
    """One of a judge's numbers, as the report treats it. It may be negative.

    Args:
        name: Its key among the scores; `objective` stands for `F`.
        title: Its name in words.
        targets: Where solves are counted to: a `relative` or `absolute` way from the best run
            (`fraction` for a score from 0 to 1), or to multiples of a `limit` that is 1. With
            `None`, methods are not compared by it.
        higher: Higher is better.

    Examples:
        >>> both.Score("yield", "share of good parts", targets="fraction", higher=True).title
        'share of good parts'
    """

    name: str
    title: str
    targets: Literal["relative", "absolute", "fraction", "limit"] | None = "relative"
    higher: bool = False


OBJECTIVE = Score("objective", "F")


@dataclass(frozen=True)
class Judge:
    """A function that scores designs, with the score that ranks them. No method sees either.

    Args:
        scores: From `(x, y)` to named scores. It need not be a JAX function. A run whose `usable`
            is false counts as worst, and `note` says in words what is wrong.
        ranking: The score that decides.
        beside: Those to show next to it.
        rule: How the ranking is made, in a sentence.
        plane: Two of the scores to draw against each other.
        revision: Raise it when the scores change. A report warns if it meets two.
        closing: Further scores that take long, and so are given only to a run's best design.
        interim: In place of `scores` for the history of a run. It leaves out slow checks.
        objective: What `F` is, in words that go on from "F is".

    Examples:
        >>> judge = both.Judge(lambda x, y: {"error": abs(x - 2)}, both.Score("error", "error"))
        >>> judge(2.5, {})
        {'error': 0.5}
    """

    scores: Callable[[Any, Any], Scores]
    ranking: Score
    beside: tuple[Score, ...] = (OBJECTIVE,)
    rule: str = ""
    plane: tuple[str, str] | None = None
    revision: int = 1
    objective: str = ""
    closing: Callable[[Any, Any], Scores] | None = None
    interim: Callable[[Any, Any], Scores] | None = None

    def __call__(self, x: Any, y: Any) -> Scores:
        """The scores of the design `x` under the hyperparameters `y`."""
        return self.scores(x, y)

    def description(self) -> dict[str, Any]:
        """All but the function, as the result folder stores it."""
        return {
            "ranking": asdict(self.ranking),
            "beside": [asdict(score) for score in self.beside],
            "rule": self.rule,
            "plane": self.plane,
            "objective": self.objective,
        }
