"""The names of runs. Stored results are found by them, so the hashing must never change."""

import hashlib
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from analysis.io.format import Record
from benchmarks.suite.attachments import Attachment, replace_all
from benchmarks.suite.reader import Entry
from benchmarks.suite.task import plain


def digest(settings: Record) -> str:
    text = json.dumps(settings, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def run_id(settings: Record) -> str:
    """A folder name: the names of the problem and the method, and a hash of `settings`."""
    names = [settings[kind]["name"].lower() for kind in ("problem", "method")]
    words = [re.sub(r"[^a-z0-9]+", "-", name)[:30].strip("-") for name in names]
    return "-".join([*filter(None, words), digest(settings)])


def identity(entry: Entry) -> Record:
    """What makes `entry` itself: the options that are not at their default, and its files' content.

    So a new option keeps old names, and so does moving or renaming a file.
    """
    options = _dump(entry, lambda file: {"sha256": file.digest}, exclude_defaults=True)
    if "tune" in options:
        options["tune"] = sorted(set(options["tune"]))
    source = {"file": entry.plugin.digests} if entry.plugin else {}
    return {"name": entry.name, **source, **options}


def resolved(entry: Entry) -> Record:
    """`entry` with every option, for the manifest. Files lose their folders."""

    def describe(file: Attachment) -> Record:
        return {"name": file.name, "sha256": file.digest}

    header = entry.header.model_dump(exclude={"name", "label", "file"}, exclude_none=True)
    source = {"file": {"name": entry.plugin.name, **entry.plugin.digests}} if entry.plugin else {}
    options = _dump(entry, describe) | entry.listed
    return {"label": entry.label, "name": entry.name, **source, **options, **header}


def _dump(
    entry: Entry, describe: Callable[[Attachment], Record], exclude_defaults: bool = False
) -> Record:
    """The options of `entry` in JSON's types, with what `describe` says in place of each file."""

    def file(path: Path) -> Any:
        return describe(entry.files[path]) if path in entry.files else path.name

    options = entry.model.model_dump(exclude_defaults=exclude_defaults)
    return plain(replace_all(options, Path, file))
