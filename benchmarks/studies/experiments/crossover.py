"""Where each method wins: against the budget, and against the number of hyperparameters."""

from benchmarks.studies.study import Size, Study, Table

_RIVALS = [{"name": "both"}, {"name": "optuna-gp"}]
"""The methods that run on every problem."""
_TUNE_TWO = {"tune": ["lr", "beta"]}
"""The paper's case of two hyperparameters."""
_PRACTICE = {"protocol": "practice"}
"""An engineer's objective and ranges, in place of the paper's."""
_BEAM = "The beam at {mesh[0]}x{mesh[1]} and 40% volume, from {starts} shared starting designs"
"""How the description of each study begins."""
_TINY = Size(mesh=[8, 4], starts=1, others=[])
"""The size for the tests."""
_REFERENCE = Size(mesh=[48, 16], starts=8)
"""The size of the stored results."""


def _suite(size: Size, problems: dict[tuple[str, int], Table]) -> Table:
    """A label is a series and a place on the axis. `size.others` run on the first series alone."""
    beam = {"name": "mbb", "mesh": size.mesh, "volume": 0.4}
    labels = {f"{series}: {place}": table for (series, place), table in problems.items()}
    first = [label for label in labels if label.startswith(next(iter(problems))[0])]
    return {
        "inits": list(range(size.starts)),
        "seeds": "inits",
        "problem": [beam | {"label": label} | table for label, table in labels.items()],
        "method": [*_RIVALS, *({"name": name, "problems": first} for name in size.others)],
    }


def _by_budget(size: Size) -> Table:
    series: dict[str, Table] = {
        "pixels, practice": {"noise": 0.1} | _PRACTICE,
        "pixels, paper, two hyperparameters": {"noise": 0.1} | _TUNE_TWO,
    }
    problems = {
        (name, budget): table | {"budget": budget}
        for name, table in list(series.items())[: size.series]
        for budget in size.budgets
    }
    return _suite(size, problems)


def _by_count(size: Size) -> Table:
    counts: dict[int, Table] = {2: _TUNE_TWO, 4: {}}
    counts |= {2 + 2 * x * y: {"regions": [x, y]} for x, y in size.regions}
    counts[3 + size.mesh[0] * size.mesh[1]] = {"beta_field": True}
    shared = {"noise": 0.1, "budget": size.budget} | _PRACTICE
    problems = {("pixels, practice", count): shared | table for count, table in counts.items()}
    return _suite(size, problems)


BY_BUDGET = Study(
    name="by-budget",
    title="Where each wins: the budget",
    about=f"Not in the paper. {_BEAM}, with budgets of {{budgets}} solves.",
    tiny=_TINY.but(series=1, budgets=[30, 60]),
    reference=_REFERENCE.but(
        series=2, budgets=[300, 1000, 3000, 8000, 20000], others=["oc-robust", "portfolio"]
    ),
    suite=_by_budget,
)
BY_COUNT = Study(
    name="by-count",
    title="Where each wins: the number of hyperparameters",
    about=f"Not in the paper. {_BEAM}, with {{budget:,}} solves. Beyond four, beta and p vary over "
    "{regions} regions; last, each element has a beta.",
    tiny=_TINY.but(budget=60, regions=[]),
    reference=_REFERENCE.but(
        budget=5000, regions=[[5, 1], [8, 3]], others=["both-plus", "random", "oc-robust"]
    ),
    suite=_by_count,
)
