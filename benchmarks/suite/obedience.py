"""A method's keys may suit only some of its problems. One that suits none is refused."""

from benchmarks.errors import InputError, suggestion
from benchmarks.suite.reader import Entry
from benchmarks.suite.validation import Table, fold

KeyUse = dict[str, str]
"""For each key that a method has on one problem: why it is ignored there, or nothing."""


def key_use(options: Table, ignored: dict[str, str]) -> KeyUse:
    nested = [f"{k}.{name}" for k, v in options.items() if isinstance(v, dict) for name in v]
    return dict.fromkeys([*options, *nested], "") | ignored


def require_obeyed(uses: list[KeyUse]) -> None:
    obeyed = {key for use in uses for key, reason in use.items() if not reason}
    for key, reason in (each for use in uses for each in use.items() if each[0] not in obeyed):
        raise InputError(f"{key}: would be ignored: {reason}")


def require_known_names(method: Entry, known: list[str]) -> None:
    starts = [("start", table) for table in method.header.starts]
    for key, table in (*starts, ("bounds", method.options.get("bounds"))):
        for name in table if isinstance(table, dict) else []:
            if fold(name) not in map(fold, known):
                hint = suggestion(name, known)
                raise InputError(f"{key}.{name}: none of its problems has such a name. {hint}")
