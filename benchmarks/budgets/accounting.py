"""The rules that every run's counts must obey, checked from its stored history alone."""

import pandas as pd

from analysis.io.format import Record

_SETUP = {
    "charged": "setup",
    "solves": "setup_solves",
    "factorizations": "setup_factorizations",
    "calls": "setup_calls",
}
"""For each running total of a history, the key of its part before the first row."""
_CHARGES = {"step": (4, 2), "sample": (2, 1)}
"""By the kind of row, the solves that it is charged for each inner step, and for its end."""
_CALLS = {"step": (2, 1), "sample": (1, 1)}
"""The same for the calls of a user's simulator that it may make."""
_EIGENSOLVE = 60
"""A copy of `both.accounting.costs`, on purpose: a check must not trust what it checks."""


def row_costs(record: Record, history: pd.DataFrame) -> pd.DataFrame:
    """`history` with each row's own costs in place of the running totals, and without the setup."""
    own = {
        total: history[total] - history[total].shift(fill_value=record.get(setup, 0))
        for total, setup in _SETUP.items()
        if total in history
    }
    return history.assign(**own)


def violations(record: Record, history: pd.DataFrame) -> list[str]:
    """The rules that a run breaks, each with the first row that breaks it."""
    if record["status"] == "failed":
        return [f"the run failed: {record['reason']}"]
    found: dict[str, str] = {}
    budget, cases = record["settings"]["budget"], record["load_cases"]
    eigen = _EIGENSOLVE * record.get("eigenproblems", 0)
    if record["charged"] > budget:
        found["budget"] = f"it was charged {record['charged']}, over its budget of {budget}"
    for part, charge, solves in (
        ("the run", record["charged"], record["solves"]),
        ("the setup", record.get("setup", 0), record.get("setup_solves", 0)),
    ):
        if solves > charge:
            found[part] = f"{part} really made {solves} solves, but was charged {charge}"
    for row in row_costs(record, history).to_dict("records") if len(history) else []:
        t = row["inner_steps"]
        slope, extra = _CHARGES[row["kind"]]
        what = f"{row['kind']} {row['step']}, with t = {t},"
        due = (slope * t + extra) * cases + (t + 1) * eigen
        if row["charged"] != due:
            rule = f"{slope}t+{extra}" if cases == 1 else f"({slope}t+{extra}) x {cases} load cases"
            rule += f" + {eigen}(t+1) for eigenproblems" if eigen else ""
            found.setdefault("charge", f"{what} was charged {row['charged']}, not {rule} = {due}")
        if row["solves"] > row["charged"]:
            made = f"really made {row['solves']} solves"
            found.setdefault("solves", f"{what} {made}, but was charged {row['charged']}")
        per_step, at_end = _CALLS[row["kind"]]
        if row.get("calls", 0) > (allowed := (per_step * t + at_end) * cases):
            made = f"made {row['calls']:.0f} calls of the simulator"
            found.setdefault("calls", f"{what} {made}, but was charged for {allowed}")
        if row["kind"] == "step" and row["factorizations"] > t + 1:
            took = f"took {row['factorizations']} factorizations"
            found.setdefault("factorizations", f"{what} {took}, more than t+1")
    return list(found.values())
