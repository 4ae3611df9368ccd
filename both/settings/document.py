"""Reading a TOML file, however an editor saved it."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

MOST_BYTES = 1_000_000
"""The largest file that is read."""
MOST_NESTING = 32
"""The most levels of keys, tables and lists."""
_STRAIGHT = dict.fromkeys(map(ord, "\u201c\u201d\u201e\u2018\u2019\u201a\u00ab\u00bb"), '"')
"""For `str.translate`: from typographic quotes to straight ones."""
_TOO_DEEP = (
    f"keys, tables or lists are nested past the limit of {MOST_NESTING} levels; "
    "look for a key with many dots, or for stray brackets"
)
_LONG_KEY = re.compile(rf"(?<![\w-])(?:[\w-]++[ \t]*+\.[ \t]*+){{{MOST_NESTING}}}")
"""A dotted key past that limit. tomllib takes quadratic time on one, so it is looked for first."""
_TEXT_OR_COMMENT = re.compile(
    r'''#.*|"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
)
"""A string in any of TOML's quotes, or a comment. Dots in those make no key."""
_NUMBER = r"(?:= *[-+]?|(?<![\w.,])(?=\d+,0\d))"
"""The start of a number with commas: it follows an `=`, or in a list has a leading zero."""
_DECIMAL = re.compile(rf"({_NUMBER}\d+),(?=\d++(?![.,]\d|[\w ]*=))")
"""A number with a decimal comma, such as 0,5."""
_GROUPED = re.compile(rf"({_NUMBER}[1-9]\d?\d?)((?:[,'\s]\d{{3}})+)(?!\d)")
"""A number with marks between its thousands, such as 1,500."""


def read_document(path: Path) -> dict[str, Any]:
    """The file's table, or else a `ValueError` with the cause."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(content) > MOST_BYTES:
        raise ValueError("the file is over the limit of 1 MB")
    text = decode(content)
    if _LONG_KEY.search(_TEXT_OR_COMMENT.sub("_", text)):
        raise ValueError(_TOO_DEEP)
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        raise ValueError(f"not valid TOML: {error}{_quote_line(text, str(error))}") from None
    except RecursionError:
        raise ValueError(f"not valid TOML: {_TOO_DEEP}") from None
    if _is_too_deep(document):
        raise ValueError(_TOO_DEEP)
    return document


def _is_too_deep(document: dict[str, Any]) -> bool:
    level: list[Any] = [document]
    for _ in range(MOST_NESTING):
        inside = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inside for item in items if isinstance(item, dict | list)]
    return bool(level)


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, as text with plain newlines."""
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        before = codecs.decode(content[: error.start], encoding, "replace")
        line = before.count("\n") + 1
        raise ValueError(
            f"line {line} is not UTF-8 or UTF-16 text, as when a file is saved as Windows-1252 "
            '("ANSI"); save it as UTF-8. In Notepad that is File, Save as, Encoding.'
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _quote_line(text: str, message: str) -> str:
    """The line that a message of `tomllib` points at, which shows the key."""
    number = message.rpartition("(at line ")[2].partition(",")[0]
    if not number.isdecimal():
        return ""
    line = text.split("\n")[int(number) - 1].strip()[:200]
    return f": {line[:100]!r}{_remedy(line)}"


def _remedy(line: str) -> str:
    """The line as it should be typed, for the slips that editors and habits make."""
    code = line.partition(" #")[0].strip()
    fixes = {
        "Use straight quotes": code.translate(_STRAIGHT),
        "Use forward slashes in a path": re.sub(r"\\+", "/", code),
        "A decimal takes a point, and thousands take no mark": _with_plain_numbers(code),
        "Use plain spaces": re.sub(r"[^\S\t ]", " ", code),
        "Use a plain minus": re.sub("[\N{MINUS SIGN}\N{EN DASH}](?=\\d)", "-", code),
    }
    for rule, fixed in fixes.items():
        if fixed != code:
            return f". {rule}: write {fixed}" if fixed.isprintable() else ""
    return ""


def _with_plain_numbers(code: str) -> str:
    """`code` with its commas read as decimal points or as marks of thousands, or both readings."""
    ungrouped = _GROUPED.sub(lambda number: number[1] + re.sub(r"\D", "", number[2]), code)
    readings = [_DECIMAL.sub(r"\1.", each) for each in (code, ungrouped)]
    changed = dict.fromkeys(each for each in readings if each != code)
    return " or ".join(changed) if changed else code
