"""`both-plus` under a limit on a mesh: the usual schedule over `Multipliers`."""

from pydantic import NonNegativeInt

from both.accounting.ledger import Ledger
from both.methods.following import Untuned
from both.problem import Problem
from both.schedule import Schedule, ramps
from both.topopt.density.builder import with_multipliers

_FEWEST_STEPS = 80
"""The steps that the multipliers need to settle."""
_GAINS = {"multipliers": "multiplier_gain", "reserve": "reserve_gain", "shift": "shift_gain"}
"""For each idea that `without` can name, the hyperparameter that switches it off at 0."""


class Limited(Untuned):
    """It is `schedule` with `multipliers = true`, but takes the options of `both-plus`."""

    coast: NonNegativeInt = 2
    """The steps between two updates of the multipliers, beyond two."""
    without: tuple[str, ...] = ()
    """The ideas to leave out, for an ablation."""

    def prepare(self, problem: Problem) -> Problem:
        return with_multipliers(problem)

    def schedule(self, ledger: Ledger) -> Schedule:
        space = ledger.space
        usual = ramps(space, [] if "continuation" in self.without else space.ramped)
        interval = {"interval": self.coast + 2} if self.coast != 2 else {}
        switched_off = {gain: 0 for idea, gain in _GAINS.items() if idea in self.without}
        return Schedule({**usual.knots, **interval, **switched_off})

    def run(self, ledger: Ledger, seed: int) -> None:
        super().run(ledger, seed)
        stuck = ledger.best and ledger.best.objective == ledger.books.rows[0]["objective"]
        ledger.caveat = too_short(ledger)
        if stuck and not ledger.caveat:
            ledger.caveat = "no design did better than its first"


def too_short(ledger: Ledger) -> str:
    """The caveat of a run in which the multipliers cannot settle."""
    wanted = ledger.prices.sample(_FEWEST_STEPS)
    if ledger.budget >= wanted:
        return ""
    return f"it took fewer than {_FEWEST_STEPS} steps, which cost {wanted:,} solves"
