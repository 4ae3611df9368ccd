"""Files that a run depends on. They travel with it, so that workers need no shared disk."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from benchmarks.errors import InputError

MOST_BYTES = 100_000_000
"""The largest file that may travel with a run."""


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


def replace_all(value: Any, kind: type, change: Callable[[Any], Any]) -> Any:
    """A copy of nested tables and lists, with `change` applied to everything of type `kind`."""
    if isinstance(value, kind):
        return change(value)
    if isinstance(value, dict):
        return {key: replace_all(item, kind, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [replace_all(item, kind, change) for item in value]
    return value
