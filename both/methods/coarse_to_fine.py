"""The method of `both solve` on a large mesh: `learned`, with its layouts found more cheaply."""

import math
from typing import ClassVar

from both.accounting.ledger import Ledger
from both.methods.learned.method import Learned
from both.problem import Design, Problem
from both.schedule import Schedule
from both.topopt.density.builder import judged_by

_FEWEST_ELEMENTS = 8000
"""On a smaller mesh, too little time is saved to make up for the members that are lost."""
_FEWEST_ACROSS = 12
"""The fewest elements along any axis."""
_COARSE_UNTIL = 0.35
"""The share of the schedule up to which a pass is on the coarse mesh. The layout has formed by
then, and members that are thinner than a coarse element have not yet faded."""
_COARSE_SOLVES = 0.7
"""The share of a pass's solves that go into that stretch."""


class CoarseToFine(Learned):
    """`learned`, with the first steps of each pass solved on a mesh half as fine.

    The design stays on the problem's own mesh, with its filter, least width and solid regions. Only
    the analysis is coarse. Such a solve is charged like any other, although it is much cheaper.
    """

    name: ClassVar[str] = "coarse-to-fine"

    def skip_reason(self, problem: Problem) -> str | None:
        offers = problem.capabilities
        if reason := super().skip_reason(problem):
            return reason
        if offers.simulation is None:
            return "it needs a given volume, as a coarser mesh would miss the peaks under a limit"
        if not is_large(offers.simulation.region.shape):
            return (
                f"it needs a mesh of at least {_FEWEST_ELEMENTS:,} elements, with {_FEWEST_ACROSS} "
                "along each axis"
            )
        return offers.simulation.why_not_coarsely() or None

    def prepare(self, problem: Problem) -> Problem:
        """The usual lower bound would take as long as a pass."""
        form = super().prepare(problem)
        structural = form.capabilities.structural
        return judged_by(form, structural.with_rough_bound()) if structural else form

    def run_pass(
        self, ledger: Ledger, solves: int, schedule: Schedule, x: Design, begin: float
    ) -> None:
        simulation = ledger.problem.capabilities.simulation
        assert simulation is not None
        end = ledger.charged + solves
        steps = int(_COARSE_SOLVES * ledger.prices.steps_within(solves))
        state = ledger.begin(x)._replace(mender=None)  # a design this gray has nothing to mend
        y = ledger.values()
        with simulation.coarsely():
            for step in range(steps):
                progress = begin + (_COARSE_UNTIL - begin) * step / steps
                y = y | schedule.at(progress, ledger.space, self.start)
                state, _ = ledger.step(state, y, check=False)
        super().run_pass(ledger, end - ledger.charged, schedule, state.x, _COARSE_UNTIL)


def is_large(mesh: tuple[int, ...]) -> bool:
    """Whether a mesh of this shape is worth halving."""
    return math.prod(mesh) >= _FEWEST_ELEMENTS and min(mesh) >= _FEWEST_ACROSS
