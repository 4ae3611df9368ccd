"""The result folder, as its one writer sees it. Whatever is written appears whole or not at all."""

from __future__ import annotations

import errno
import hashlib
import itertools
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import filelock

from analysis.io.format import (
    FILES,
    FORMAT,
    MANIFEST,
    PACKED_RECORDS,
    RECORD,
    RUNS,
    Record,
    ResultError,
    check_record,
    require_format,
)
from benchmarks.errors import CommandError, InputError, say
from benchmarks.suite.attachments import Attachment


@dataclass(frozen=True)
class Outcome:
    """The entries of a run's `run.json`, and the content of the files beside it."""

    run: str
    record: Record
    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def unfinished(cls, run: str, status: str, reason: str, traceback: str = "") -> Outcome:
        return cls(run, {"status": status, "reason": reason, "traceback": traceback})


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock `folder` against other writers. The lock ends with the process, however that ends."""
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder} is in use by another `both` process. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        kind = CommandError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(f"cannot use {folder} as a result folder: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    if (folder / PACKED_RECORDS).exists():
        raise InputError(f"{folder} holds packed results, which take no runs; choose another --out")
    with locked(folder):
        store = Store(folder)
        try:
            store.sweep()
            yield store
        except ResultError as error:
            raise InputError(f"{error} Or choose another --out.") from None
        finally:
            store.sweep()


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._partial = folder / ".partial"

    def place(self, run: str) -> Path:
        return self.folder / RUNS / run

    def manifest(self) -> Record:
        """The stored manifest; empty if there is none, or if it was damaged and is set aside."""
        file = self.folder / MANIFEST
        if not file.exists():
            return {}
        try:
            manifest = json.loads(file.read_bytes())
        except (OSError, ValueError) as error:
            if (self.folder / RUNS).is_dir():
                self._set_aside(file, str(error), "written")
                return {}
            manifest = None
        require_format(manifest, self.folder)
        if not (isinstance(manifest, dict) and {"format", "plan"} <= set(manifest)):
            raise InputError(f"{file} is not that of a result folder; choose another --out")
        return manifest

    def record(self, run: str) -> Record | None:
        """The run's `run.json`; `None` if it is pending, or was damaged and is set aside."""
        place = self.place(run)
        if not place.exists():
            return None
        try:
            return _verified(place)
        except PermissionError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        except OSError as error:
            self._set_aside(place, f"{Path(error.filename or run).name}: {error.strerror}", "run")
        except ResultError:
            raise
        except ValueError as error:
            self._set_aside(place, str(error), "run")
        return None

    def write_manifest(self, manifest: Record) -> None:
        with self._writing("the manifest"):
            _write(self._partial / MANIFEST, _json({"format": FORMAT} | manifest))
            (self._partial / MANIFEST).replace(self.folder / MANIFEST)

    def write_run(self, outcome: Outcome, settings: Record, origin: Record) -> Record:
        """Store a run, in place of an earlier attempt. `origin` stands in if it names none."""
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in outcome.files.items()}
        record = {"format": FORMAT, "run": outcome.run, "settings": settings} | origin
        record |= outcome.record | {"files": digests}
        place = self.place(outcome.run)
        new = self._partial / outcome.run
        with self._writing(f"run {outcome.run}"):
            for name, content in (outcome.files | {RECORD: _json(record)}).items():
                _write(new / name, content)
            _flush_folder(new)
            place.parent.mkdir(exist_ok=True)
            if place.exists():
                place.rename(self._partial / "replaced")
            new.rename(place)
            _flush_folder(place.parent)
        return record

    def keep_file(self, file: Attachment) -> None:
        """Keep a copy of a file that a problem needs, under the hash of its content."""
        place = self.folder / FILES / file.digest
        if not place.exists():
            with self._writing(file.name):
                _write(self._partial / file.digest, file.content)
                place.parent.mkdir(exist_ok=True)
                (self._partial / file.digest).replace(place)

    def sweep(self) -> None:
        """Remove what an interrupted write left behind."""
        shutil.rmtree(self._partial, ignore_errors=True)

    @contextmanager
    def _writing(self, what: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            remedy = "Make room on the disk" if full else "Fix that"
            raise CommandError(
                f"cannot store {what} in {self.folder}: {error.strerror}. Stored runs are safe. "
                f"{remedy}, and the same command finishes the rest."
            ) from None
        finally:
            self.sweep()

    def _set_aside(self, path: Path, cause: str, redone: str) -> None:
        names = (self.folder / "damaged" / f"{path.name}.{count}" for count in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        with self._writing(f"the damaged {path.name}"):
            aside.parent.mkdir(exist_ok=True)
            path.rename(aside)
        say(f"Warning: {path} is damaged ({cause}). It is kept as {aside}, and {redone} again.")


def _verified(place: Path) -> Record:
    try:
        record = json.loads((place / RECORD).read_bytes())
    except ValueError:
        raise ValueError("run.json is not JSON") from None
    check_record(record, place)
    if record.get("run") != place.name or not isinstance(record.get("files"), dict):
        raise ValueError("run.json is not the record of this run")
    for name, digest in record["files"].items():
        if hashlib.sha256((place / name).read_bytes()).hexdigest() != digest:
            raise ValueError(f"{name} is not as it was written")
    return record


def _json(content: Record) -> bytes:
    return json.dumps(content, indent=1, allow_nan=False).encode() + b"\n"


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _flush_folder(folder: Path) -> None:
    """Make its entries survive a power cut, on file systems that allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
