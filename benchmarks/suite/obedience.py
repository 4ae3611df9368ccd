"""A method's keys may suit only some of its problems. One that suits none is refused."""

from typing import NamedTuple

from benchmarks.errors import InputError, suggestion
from benchmarks.suite.reader import Entry
from both.settings.options import Notice
from both.settings.validation import Table, fold


class KeyUse(NamedTuple):
    """One key of a method on one problem, and why it is ignored there, if it is."""

    key: str
    problem: str
    reason: str


def key_uses(options: Table, problem: str, ignored: dict[str, str]) -> list[KeyUse]:
    """A use for each key of `options`, and for each in its tables, such as `start.lr`."""
    tables = {key: value for key, value in options.items() if isinstance(value, dict)}
    nested = [f"{key}.{name}" for key, table in tables.items() for name in table]
    reasons = dict.fromkeys([*options, *nested], "") | ignored
    return [KeyUse(key, problem, reason) for key, reason in reasons.items()]


def require_obeyed(uses: list[KeyUse]) -> list[str]:
    """Returns a warning for each key that is ignored on some problems, or that is only noticed."""
    passing = {use.key for use in uses if not use.reason or isinstance(use.reason, Notice)}
    places: dict[tuple[str, str], dict[str, None]] = {}
    for key, problem, reason in uses:
        if key not in passing:
            raise InputError(f"{key}: would be ignored: {reason}")
        if reason:
            places.setdefault((key, reason), {})[problem] = None
    warnings = []
    for (key, reason), (first, *others) in places.items():
        more = f" and {len(others)} more" if others else ""
        warnings.append(f"{key}: is ignored on '{first}'{more}: {reason}")
    return warnings


def require_known_names(method: Entry, known: list[str]) -> None:
    """Refuse a start or a bound for a hyperparameter that is not among the `known` ones."""
    tables = [("start", table) for table in method.header.starts]
    bounds = method.options.get("bounds")
    if isinstance(bounds, dict):
        tables.append(("bounds", bounds))
    for key, table in tables:
        for name in table:
            if fold(name) not in map(fold, known):
                hint = suggestion(name, known)
                raise InputError(f"{key}.{name}: none of its problems has such a name. {hint}")
