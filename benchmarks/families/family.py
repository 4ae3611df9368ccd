"""What the families share: their draws, and the keys that they hand to `both.simulated`."""

from abc import abstractmethod
from importlib import metadata
from typing import Any, Literal

from pydantic import Field, NonNegativeInt

import both
from both.problems.draws.generator import TEST, Dice, Table
from both.problems.draws.groups import MOST_DRAWS, one_table_each, require_no_count
from both.problems.draws.known import known


class Family(both.ProblemSpec):
    """One physics, with a problem for each seed. A subclass gives what is its own in `pose`."""

    draws: NonNegativeInt
    """A seed, a list of them, "test" or "training"."""
    count: int = Field(default=len(TEST), ge=1, le=MOST_DRAWS)
    """Take only the first so many of "test" or "training"."""
    mending: bool = True
    """Every tuner gets an inner level that looks at the black and white design."""
    optimizer: Literal["adam", "mma"] = "adam"
    """The inner optimizer."""

    def model_post_init(self, context: object) -> None:
        require_no_count(self.count)

    @abstractmethod
    def pose(self, **keys: Any) -> both.Problem:
        """This draw, as `both.simulated` makes it with these further keys."""

    def build(self) -> both.Problem:
        for library in self.libraries:
            try:
                metadata.version(library)
            except metadata.PackageNotFoundError:
                raise ValueError(
                    f"name: '{self.name}' needs the package {library}; in the checkout, run "
                    'pip install ".[families]"'
                ) from None
        keys = self.model_dump(exclude={"draws", "count"}, exclude_none=True)
        return self.pose(thresholded=True, brief=True, **keys)

    def known(self, budget: int) -> Table:
        """The best known score, and the stored runs unless a key gives this problem other terms."""
        on_stored_terms = not self.model_dump(exclude_defaults=True, exclude={"draws"})
        return known(self.name, self.draws, budget if on_stored_terms else None)

    def dice(self) -> Dice:
        """The random choices of this draw, which are the same on every machine."""
        return Dice(f"{self.name} {self.draws}")

    @classmethod
    def tables(cls, table: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
        """The label and the keys of each problem that a suite's table stands for."""
        return one_table_each(table, cls.name)


def unknown(lower: float, upper: float) -> both.Hyperparameter:
    """A constant of which only a range is known. It starts in the middle, and has no ramp."""
    return both.Hyperparameter(lower, upper, start=(lower * upper) ** 0.5, log=True)
