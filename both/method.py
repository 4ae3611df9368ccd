"""The one interface behind which every method sits."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from both.accounting.ledger import Ledger
from both.problem import Problem, prices
from both.settings.options import Options


class Method(Options):
    """A way to spend a budget on a problem. Subclasses add their options as fields.

    Attributes:
        name: What suite files call it.
        random: Whether it uses its seed. If not, one run stands for all seeds.
        black_box: Whether it works through `BlackBox.on(ledger)` alone, and so can be replayed.
        own_loop: Whether it brings its own optimizer, in place of the problem's inner level.

    Examples:
        >>> class OneSample(both.Method):
        ...     name = "one-sample"
        ...     def run(self, ledger, seed):
        ...         box = both.BlackBox.on(ledger, steps=5)
        ...         box.evaluate(box.start)
        >>> both.run(both.catalogue("mbb_beam", mesh=(16, 8)), OneSample(), 100).costs["charged"]
        11
    """

    name: ClassVar[str]
    random: ClassVar[bool] = False
    black_box: ClassVar[bool] = False
    own_loop: ClassVar[bool] = False

    start: dict[str, float] = Field(default_factory=dict)
    """Starts by hyperparameter, in natural units."""
    twin: bool = False
    """Start from a design that differs by 0.001, to show how much of a difference is noise."""

    @abstractmethod
    def run(self, ledger: Ledger, seed: int) -> None:
        """Work through `ledger`, which keeps the costs, the history and the best design."""

    def skip_reason(self, problem: Problem) -> str | None:
        """Why this method cannot run on `problem`, or `None` if it can."""
        return None

    def prepare(self, problem: Problem) -> Problem:
        """The problem as this method parameterizes it, with the same `F` and judge.

        It is called before the clock starts. To avoid recompiling, give the problem the same
        function objects each time.
        """
        return problem

    def effective_start(self, problem: Problem) -> dict[str, float]:
        """The entries of `start` that make a difference on `problem`.

        Runs that differ only in other entries are copies, and are run once.
        """
        space = problem.space
        return {k: v for k, v in self.start.items() if k in space and v != space[k].start}

    def ignored(self, problem: Problem) -> dict[str, str]:
        """The keys that were given and change nothing on `problem`, each with cause and remedy.

        Each earns a warning. A suite is refused if a key is ignored on all the method's problems.
        """
        return {}

    def minimum_budget(self, problem: Problem) -> int:
        """The charge for the least that the method can do: by default a sample of one step."""
        return prices(problem).sample(1)

    def learning_solves(self, problem: Problem) -> int | None:
        """The budget of solves with which it learned beforehand what it uses on `problem`.

        Reports state it. For `None` they say 0 of a shipped method, and "not recorded" of yours.
        """
        return None

    def revisions(self, problem: Problem) -> dict[str, int]:
        """Those that decide its numbers on `problem`. A stored run of other revisions is stale."""
        found = {"method": self.revision}
        offers = problem.capabilities
        # Under a limit, the `F` of the black and white design is the judge's analysis.
        if offers.limits and not why_skipped(self, problem):
            prepared = self.prepare(problem).capabilities
            if offers.thresholded or prepared.has_multipliers:
                found["analysis"] = offers.require_densities().assessment.revision
        return found


def why_skipped(method: Method, problem: Problem) -> str | None:
    """Why `method` cannot run on `problem`, or `None` if it can."""
    if problem.replay and not method.black_box:
        return "it needs gradients or single steps, and a replayed problem has only whole samples"
    if method.twin and (problem.replay or method.own_loop):
        return "a twin needs the problem's starting design, which this run would not use"
    return method.skip_reason(problem)
