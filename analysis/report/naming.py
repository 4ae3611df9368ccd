"""What tables and figures call each method. CSV files and the terminal keep the labels."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from analysis.methods import AFTER_BOTH, NAMES
from analysis.palette import Style
from analysis.stats import terms
from analysis.stats.answer import listed
from analysis.stats.contest import Contest
from analysis.stats.entrants import methods

_NO_DEPARTURES = ("name", "start", "twin")
"""The keys of the method `both` that leave it the paper's."""


def names(contests: Sequence[Contest], given: Mapping[str, str]) -> dict[str, str]:
    """By label, the name on these problems: the `given` one, the field's, or else the label."""
    found = {label: given.get(label) or _name(contests, label) for label in methods(contests)}
    uses = Counter(found.values())
    for label, name in found.items():
        if uses[name] > 1 and label not in given:
            found[label] = label
        if terms.without_model(contests, label):
            found[label] = f"Start-up samples of {given.get(label, label)}"
    return found


def in_words(words: str, styles: Mapping[str, Style]) -> str:
    """`words`, with the name of each method in the place of its quoted label."""
    quoted = {f"'{label}'": f"'{style.name}'" for label, style in styles.items() if style.name}
    if not quoted:
        return words
    longest_first = sorted(quoted, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), lambda hit: quoted[hit[0]], words)


def variants(contests: Sequence[Contest]) -> Iterator[str]:
    """A sentence on each method that is BOTH, but not as the paper has it."""
    ours = []
    for label in methods(contests):
        name, options = _settings(contests, label)
        if "file" in options:
            continue
        if name in AFTER_BOTH:
            ours.append(label)
        elif name == "both" and (departures := _departures(contests, label)):
            yield f"'{label}' is a variant of the paper's BOTH: it runs {' and '.join(departures)}."
    if ours:
        verb = "is our own variant" if len(ours) == 1 else "are our own variants"
        yield f"{listed(ours, 'and')} {verb} of the paper's BOTH."


def _name(contests: Sequence[Contest], label: str) -> str:
    name, options = _settings(contests, label)
    marks = []
    shown = label
    if name in NAMES and not options.keys() & {"file", "follow"}:
        if label.casefold() in (name, f"{name} twin"):
            shown = NAMES[name]
            marks += ["twin"] if label.casefold() != name else []
        if name == "both" and _departures(contests, label):
            marks.append("variant")
    if any(run.get("own_loop") for run in _some_terms(contests, label)):
        marks.append("own loop")
    return f"{shown} ({', '.join(marks)})" if marks else shown


def _some_terms(contests: Sequence[Contest], label: str) -> list[dict[str, object]]:
    """Those of the first problem on which the method has runs."""
    return next(filter(None, (terms.of_runs([each], label) for each in contests)), [])


def _settings(contests: Sequence[Contest], label: str) -> tuple[str, Mapping[str, object]]:
    """The method's name in a suite, and its options. A stored rival has only its label."""
    planned = [each for each in contests if label in each.names]
    if not planned:
        return label.removesuffix(" twin"), {}
    options = next(filter(None, (each.options(label) for each in planned)), {})
    return planned[0].names[label], options


def _departures(contests: Sequence[Contest], label: str) -> list[str]:
    """How the runs of a `both` differ from the paper's algorithm. All our stored ones do."""
    having = [each for each in contests if label in each.ended or label in each.rivals]
    practice = [each for each in having if label in each.rivals or each.protocol == "practice"]
    keys = {
        f"{key} = {json.dumps(value)}": None
        for each in having
        for key, value in each.options(label).items()
        if key not in _NO_DEPARTURES
    }
    found = [f"with {', '.join(keys)}"] if keys else []
    if practice:
        where = "" if practice == having else " on some problems"
        found.append(f"under the protocol practice{where}")
    return found
