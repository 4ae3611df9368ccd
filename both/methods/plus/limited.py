"""`both-plus` under a limit on a mesh: the usual schedule over `Multipliers`."""

from pydantic import NonNegativeInt

from both.accounting.ledger import Ledger
from both.augmenting import too_short, with_multipliers
from both.methods.following import Untuned
from both.methods.plus.base import thresholded
from both.problem import Problem
from both.schedule import Schedule, ramps

_GAINS = {"multipliers": "multiplier_gain", "reserve": "reserve_gain", "shift": "shift_gain"}


class Limited(Untuned):
    """It is `schedule` with `multipliers = true`, but takes the options of `both-plus`."""

    coast: NonNegativeInt = 2
    """The steps between two updates of the multipliers, beyond two."""
    without: tuple[str, ...] = ()

    def prepare(self, problem: Problem) -> Problem:
        return with_multipliers(problem, thresholded(problem) or problem)

    def schedule(self, ledger: Ledger) -> Schedule:
        space = ledger.space
        usual = ramps(space, [] if "continuation" in self.without else space.ramped)
        interval = {"interval": self.coast + 2} if self.coast != 2 else {}
        none = {gain: 0 for idea, gain in _GAINS.items() if idea in self.without}
        return Schedule({**usual.knots, **interval, **none})

    def run(self, ledger: Ledger, seed: int) -> None:
        super().run(ledger, seed)
        stuck = ledger.best and ledger.best.objective == ledger.books.rows[0]["objective"]
        ledger.caveat = too_short(ledger) or (
            "no design did better than its first" if stuck else ""
        )
