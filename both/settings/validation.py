"""From a table as someone typed it to typed options, or to a `ValueError` that names the key."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from both.settings.hints import DECIMAL_POINT, suggestion

Model = TypeVar("Model", bound=BaseModel)
Table = dict[str, Any]

_AT_THE_TOP = ("about", "budget", "seeds", "inits")
"""The keys of a suite that stand above all its tables."""
_DISPLACEMENTS = ("displacement", "displacements", "prescribed_displacement", "prescribed")
"""The keys with which someone may try to prescribe a motion."""
_LONGEST_SHOWN = 60
"""The most characters of a key or a value that a message repeats."""
_MOVE_UP = (
    "Below a table, a key belongs to that table: move this line to the top of the file, above the "
    "first [[problem]]."
)
_NO_MOTION = (
    "A displacement cannot be prescribed. Put a `force` there in `loads`, and scale it until the "
    "summary gives that deflection; the analysis is linear."
)
_HINTS = dict.fromkeys(_AT_THE_TOP, _MOVE_UP) | dict.fromkeys(_DISPLACEMENTS, _NO_MOTION)
"""For an unknown key, advice that is better than the nearest known one."""
_IN_TOML_WORDS = {
    "missing": "is missing",
    "tuple_type": "should be a list",
    "list_type": "should be a list",
    "dict_type": "should be a table",
    "model_type": "should be a table",
    "int_from_float": "should be a whole number",
    "int_parsing": "should be a whole number",
    "int_parsing_size": "should be a smaller number",
    "float_parsing": "should be a number",
}
"""By the type of pydantic's error, its message in the words of a TOML file."""


def fold(word: str) -> str:
    """What two spellings of one word have in common."""
    return unicodedata.normalize("NFC", word.strip().casefold())


def respell(word: str, known: Iterable[str]) -> str:
    """The one of `known` that is `word` but for letter case; `word` itself if there is none."""
    matches = [name for name in known if fold(name) == fold(word)]
    return word if word in matches or not matches else matches[0]


def respell_keys(table: Mapping[str, Any], known: Iterable[str], key: str = "") -> Table:
    known = list(known)
    respelt = {}
    for word, value in table.items():
        name = respell(word, known)
        if name in respelt:
            raise ValueError(f"{_join(key, name)}: is given twice")
        respelt[name] = value
    return respelt


def keys_of(model: type[BaseModel]) -> Table:
    """The type of each key that `model` takes."""
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def tidy_table(table: Mapping[str, Any], types: Table, folder: Path, key: str = "") -> Table:
    """`table` with its keys and choices respelt, and its files found from `folder`."""
    tidied = {}
    for name, value in respell_keys(table, types, key).items():
        if name not in types:
            hint = _HINTS.get(fold(name)) or suggestion(name, types)
            raise ValueError(f"{_join(key, name)}: unknown key. {hint}")
        tidied[name] = _tidy(value, types[name], folder, _join(key, name))
    return tidied


def validate(model: type[Model], table: Mapping[str, Any]) -> Model:
    """`table` as a `model`, or else a `ValueError` about the first key that is wrong."""
    try:
        return model.model_validate(table)
    except ValidationError as errors:
        # Of the arms of a union, the one that got furthest knows what was meant.
        found = errors.errors()
        same_key = [each for each in found if each["loc"][:1] == found[0]["loc"][:1]]
        error = max(same_key, key=lambda each: len(_typed_path(table, each["loc"], False)))
    key = ""
    for part in _typed_path(table, error["loc"], error["type"] == "missing"):
        key = _join(key, part)
    message = _in_plain_words(error)
    if _has_decimal_comma(error):
        message += f". {DECIMAL_POINT}"
    raise ValueError(f"{key}: {message}" if key else message)


def _in_plain_words(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, for someone who has typed a TOML file."""
    kind = error["type"]
    value = error["input"]
    message = _IN_TOML_WORDS.get(kind, error["msg"].removeprefix("Input "))
    if kind == "missing":
        return message
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    if kind in ("too_short", "too_long"):
        return "should" + message.partition(" should")[2].replace(" after validation", "")
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", error["msg"])
        if choices:
            return f"unknown choice {_shown(value)}. {suggestion(str(value), choices)}"
    return f"{message}, not {_shown(value)}"


def _has_decimal_comma(error: Mapping[str, Any]) -> bool:
    """Whether a comma may have split a number in a list, or stands in a quoted number."""
    value = error["input"]
    if error["type"] == "too_long" and all(isinstance(each, int | float) for each in value):
        return True
    return isinstance(value, str) and bool(re.fullmatch(r"[-+]?\d+,\d+", value))


def _tidy(value: Any, annotation: Any, folder: Path, key: str) -> Any:
    kinds = alternatives(annotation)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{key}: should be a finite number, not {value}")
    if isinstance(value, bool) and bool not in kinds and (int in kinds or float in kinds):
        raise ValueError(f"{key}: should be a number, not {_shown(value)}")
    if isinstance(value, str):
        return _tidy_text(value, kinds, folder, key)
    for kind in kinds:
        origin = get_origin(kind)
        inside = get_args(kind)
        if isinstance(value, dict) and isinstance(kind, type) and issubclass(kind, BaseModel):
            return tidy_table(value, keys_of(kind), folder, key)
        if isinstance(value, dict) and origin in (dict, Mapping):
            return {k: _tidy(v, inside[1], folder, _join(key, k)) for k, v in value.items()}
        if isinstance(value, list) and origin in (tuple, list, Sequence, set, frozenset):
            types = [each for each in inside if each is not Ellipsis] or [Any]
            return [
                _tidy(item, types[min(index, len(types) - 1)], folder, _join(key, index))
                for index, item in enumerate(value)
            ]
    return value


def _tidy_text(text: str, kinds: list[Any], folder: Path, key: str) -> Any:
    choices = [c for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)]
    words = [choice for choice in choices if isinstance(choice, str)]
    word = respell(text, words)
    if word in words:
        return word
    return _find(text, folder, key) if Path in kinds else text


def _find(written: str, folder: Path, key: str) -> Path:
    """The file that a suite in `folder` means, whichever system's accents and slashes it has."""
    for text in (written, written.strip().replace("\\", "/")):
        with suppress(OSError, RuntimeError):
            path = reduce(_descend, Path(text).expanduser().parts, folder)
            if path.is_file():
                return path.absolute()
    # In double quotes, TOML reads the backslash and letter of `masks\new.png` as a line break.
    hint = "" if written.isprintable() else ". Use forward slashes in a path, not backslashes"
    raise ValueError(
        f"{key}: no file {written!r} (a path starts from the suite's folder, {folder}){hint}"
    )


def _descend(folder: Path, name: str) -> Path:
    spellings = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    return folder / next((each for each in spellings if (folder / each).exists()), name)


def alternatives(annotation: Any) -> list[Any]:
    """The types that a value may have, without their constraints."""
    origin = get_origin(annotation)
    inside = get_args(annotation)
    if origin is Annotated:
        return alternatives(inside[0])
    if origin in (Union, UnionType):
        return [kind for each in inside for kind in alternatives(each)]
    return [] if annotation is NoneType else [annotation]


def _typed_path(value: Any, path: Sequence[str | int], missing: bool) -> list[str | int]:
    """The parts of pydantic's `path` that are in the file; it also names the arms of unions."""
    parts = []
    for part in path:
        in_list = isinstance(value, list) and isinstance(part, int) and part < len(value)
        if in_list or (isinstance(value, Mapping) and part in value):
            value = value[part]
            parts.append(part)
        elif missing and part == path[-1]:
            parts.append(part)
    return parts


def _join(key: str, part: str | int) -> str:
    if isinstance(part, int):
        return f"{key}[{part}]"
    if not (part.isprintable() and 0 < len(part) < _LONGEST_SHOWN):
        part = _shown(part)
    return f"{key}.{part}" if key else part


def _shown(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."
