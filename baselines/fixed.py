"""No tuning: one run of Adam at textbook values."""

from typing import ClassVar

from both.methods.following import Untuned


class Fixed(Untuned):
    """Adam for the whole budget, with each tuned hyperparameter at its usual value or `start`."""

    name: ClassVar[str] = "fixed"
