"""What mending needs of a `Ledger`, which in turn calls it after each step."""

from collections.abc import Mapping
from typing import Any, Protocol

from both.accounting.costs import Prices
from both.problem import Problem
from both.space import Design, Space, Values


class Account(Protocol):
    problem: Problem
    space: Space
    prices: Prices
    budget: int
    parts: Mapping[str, Any]

    @property
    def charged(self) -> int: ...

    def values(self, given: Mapping[str, Any] | None = None) -> Values: ...

    def evaluate(self, x: Design, y: Values) -> float: ...
