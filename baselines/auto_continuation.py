"""No tuning: automatic continuation (Dunning and Wein, 2025)."""

from typing import ClassVar

from pydantic import PositiveFloat

from baselines.continuation import Ramping
from baselines.fixed import Settings
from both import Ledger

_MOST_GROWTH = 0.2


class AutoContinuation(Ramping):
    """Adam at textbook values, raising beta the faster the slower the objective falls.

    After a step that lowers the inner objective by the fraction `d`, beta grows by `gain / d`, at
    most by 20%. A penalty factor, which spans decades, grows by that fraction of itself.
    """

    name: ClassVar[str] = "auto-continuation"

    gain: PositiveFloat = 1e-4
    """The relative decrease per step at which beta grows by 1."""

    def run(self, ledger: Ledger, seed: int) -> None:
        ramps = self.ramps(ledger)
        now = self.usual(ledger) | {name: first for name, (first, _) in ramps.items()}

        def schedule(values: list[float]) -> Settings:
            if len(values) >= 2 and values[-1] < values[-2]:
                growth = self.gain * abs(values[-1] + values[-2]) / 2 / (values[-2] - values[-1])
                for name, (_, last) in ramps.items():
                    unit = now[name] if ledger.space[name].log else 1.0
                    now[name] = min(now[name] + min(growth * unit, _MOST_GROWTH * now[name]), last)
            return now

        self.descend(ledger, schedule)
