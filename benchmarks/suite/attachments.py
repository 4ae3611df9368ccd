"""Files that a run depends on. They travel with it, so that workers need no shared disk."""

from __future__ import annotations

import hashlib
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

from benchmarks.errors import InputError

MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class Attachment:
    """A file's name, without its folder, and its content when the suite was read."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> Attachment:
        try:
            if path.stat().st_size > MOST_BYTES:
                raise InputError(f"{path} is over the limit of 100 MB")
            return cls(path.name, path.read_bytes())
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def write(self, scratch: Path) -> Path:
        path = scratch / self.digest / self.name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(self.content)
        return path


def find(written: str, folder: Path) -> Path:
    """The file that a suite in `folder` means, whichever system's accents and slashes it has."""
    for text in (written, written.strip().replace("\\", "/")):
        with suppress(OSError, RuntimeError):
            path = reduce(_descend, Path(text).expanduser().parts, folder)
            if path.is_file():
                return path.absolute()
    # In double quotes, TOML reads the backslash and letter of `masks\new.png` as a line break.
    hint = "" if written.isprintable() else ". Use forward slashes in a path, not backslashes"
    raise InputError(f"no file {written!r} (a path starts from the suite's folder, {folder}){hint}")


def _descend(folder: Path, name: str) -> Path:
    spellings = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    return folder / next((each for each in spellings if (folder / each).exists()), name)


def replace_all(value: Any, kind: type, change: Callable[[Any], Any]) -> Any:
    """A copy of nested tables and lists, with `change` applied to everything of type `kind`."""
    if isinstance(value, kind):
        return change(value)
    if isinstance(value, dict):
        return {key: replace_all(item, kind, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [replace_all(item, kind, change) for item in value]
    return value
