"""A second try from the starting design, where the budget holds two."""

from dataclasses import dataclass

from both.ledger import Ledger

_ENOUGH = 800
"""Solves for each load case, beyond which a longer continuation gains less than a second one."""


@dataclass(frozen=True)
class Passes:
    """Cuts a budget into at most `most` equal shares."""

    ledger: Ledger
    most: int

    def index(self) -> int:
        return int(self._place())

    def progress(self) -> float:
        """The share spent of the present pass."""
        return self._place() % 1

    def _place(self) -> float:
        ledger = self.ledger
        count = min(max(ledger.budget // ledger.problem.load_cases // _ENOUGH, 1), self.most)
        return count * ledger.charged / (ledger.budget + 1)
