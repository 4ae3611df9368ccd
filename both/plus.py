"""BOTH with all our changes on."""

from __future__ import annotations

from typing import ClassVar

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from both.loop import Both


class BothPlus(Both):
    """BOTH, steered by a guide and held to the pace of the usual continuation.

    It is the same loop as `both` with other defaults, which are the same on every problem.
    """

    name: ClassVar[str] = "both-plus"

    outer_lr: PositiveFloat | None = 0.04
    first_horizon: PositiveInt | None = 1
    last_horizon: PositiveInt | None = 1
    keep_moments: bool = True
    unit_gradients: bool = True
    relative_steps: bool = True
    guided: bool = True
    paced: bool = True
    augmented: bool = True
    coast: NonNegativeInt = 5
    rehearsal: float = Field(default=0.12, ge=0, lt=0.5)
