"""One colour for each method, from the colour-blind-safe sets of Okabe and Ito, and of Tol."""

import zlib
from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Style(NamedTuple):
    """So many colours are not distinct to every eye, so close ones differ in dashes and marker.

    Attributes:
        name: What tables and figures call the method, if not by its label.
        faded: Another method is `highlighted`.
    """

    colour: str
    dashes: tuple[float, ...]
    marker: str
    name: str = ""
    highlighted: bool = False
    faded: bool = False


_SOLID = ()
"""An unbroken line."""
_DASHED = (4, 1.5)
"""The lengths of a dash and of the gap after it, in line widths."""
_DOTTED = (1, 1.2)
"""The same for dots."""
_MIXED = (5, 1.3, 1, 1.3)
"""A dash and a dot in turn, each with its gap."""
_KNOWN = {
    "both": Style("#0072B2", _SOLID, "o"),
    "both-plus": Style("#56B4E9", _SOLID, "D"),
    "elementwise": Style("#3D8FB8", _DASHED, "D"),
    "scalar": Style("#2AA5B8", _DOTTED, "o"),
    "learned": Style("#C2185B", _SOLID, "o"),
    "auto": Style("#5E35B1", _SOLID, "D"),
    "coarse-to-fine": Style("#8E1145", _DASHED, "H"),
    "optuna-gp": Style("#D55E00", _SOLID, "s"),
    "random": Style("#999999", _DASHED, "v"),
    "optuna-tpe": Style("#E69F00", _DASHED, "^"),
    "optuna-cmaes": Style("#882255", _DASHED, "<"),
    "hyperband": Style("#CC79A7", _MIXED, ">"),
    "gp-schedule": Style("#999933", _MIXED, "p"),
    "gp-ramps": Style("#B34700", _MIXED, "^"),
    "random-ramps": Style("#777777", _DOTTED, "<"),
    "pbt": Style("#332288", _MIXED, "h"),
    "fixed": Style("#CC6677", _DOTTED, "X"),
    "schedule": Style("#44BB99", _DASHED, "P"),
    "continuation": Style("#009E73", _SOLID, "P"),
    "auto-continuation": Style("#117733", _DOTTED, "d"),
    "auto-projection": Style("#668800", _SOLID, "d"),
    "oc": Style("#000000", _SOLID, "*"),
    "oc-robust": Style("#2B4A3F", _DASHED, "8"),
    "portfolio": Style("#6B4C00", _MIXED, "D"),
    "gp-oc": Style("#7A5FD0", _DOTTED, "s"),
    "mma": Style("#555555", _SOLID, "H"),
    "expert": Style("#222222", _DOTTED, "*"),
}
"""By name, the style of each method that we ship."""
_SPARE = (
    Style("#AA4499", _DOTTED, "s"),
    Style("#6A3D9A", _DASHED, "^"),
    Style("#DDAA33", _MIXED, "D"),
    Style("#004488", _DASHED, "v"),
    Style("#EE6677", _SOLID, "p"),
    Style("#663333", _DOTTED, "o"),
)
"""The styles for all other labels."""


def styles(methods: Iterable[str] | Mapping[str, str]) -> dict[str, Style]:
    """A style for each label. `methods` holds labels, or maps them to their method's name."""
    names = dict(methods) if isinstance(methods, Mapping) else {label: label for label in methods}
    chosen = {label: _KNOWN[label] for label in names if label in _KNOWN}
    for label, name in names.items():
        if label not in chosen and name in _KNOWN and _KNOWN[name] not in chosen.values():
            chosen[label] = _KNOWN[name]
    for label in sorted(set(names) - set(chosen)):
        first = zlib.crc32(label.encode()) % len(_SPARE)
        candidates = [*_SPARE[first:], *_SPARE[:first], *reversed(_KNOWN.values())]
        chosen[label] = min(candidates, key=list(chosen.values()).count)
    return {label: chosen[label] for label in names}


def colours(methods: Iterable[str] | Mapping[str, str]) -> dict[str, str]:
    """The report's colour for each method label, as `#rrggbb`; seaborn takes it as a palette.

    A shipped method always has the same colour, also under another label if `methods` maps labels
    to names. Other labels get colours that are still free.

    Examples:
        >>> analysis.colours(["both"])
        {'both': '#0072B2'}
    """
    return {label: style.colour for label, style in styles(methods).items()}
