"""A user's Python file with its neighbours, which are the modules that it imports from its folder.

They are found by reading import statements, and not by running the file, so that an import inside
a function counts too.
"""

from __future__ import annotations

import ast
import hashlib
import json
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.machinery import FileFinder, PathFinder, SourceFileLoader
from pathlib import Path, PurePosixPath

from benchmarks.suite.attachments import Attachment

Name = tuple[str, ...]
"""The parts of a dotted name. A last part `*` stands for all the modules of a package."""

_COMMON_NAMES = ("analysis", "baselines", "benchmarks")
"""Packages of ours whose names a user may well give to a module of their own."""
_INSTALL_FOLDERS = ("site-packages", "dist-packages")
"""The names of the folders that hold installed packages."""


@dataclass(frozen=True)
class Plugin:
    """The code of a user's problem or method, as it was when the suite was read.

    Attributes:
        neighbours: Each is named by its path from the file's folder, as in `sim/mesh.py`.
        hidden: The modules in that folder that are passed over for installed ones of their name.
    """

    file: Attachment
    neighbours: tuple[Attachment, ...]
    hidden: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> Plugin:
        file = Attachment.read(path)
        folder = path.resolve().parent
        neighbours: dict[Path, Attachment] = {}
        hidden = set()
        wanted = list(_imports(file))
        while wanted:
            name = wanted.pop()
            if _is_ours(name[0], folder):
                continue
            if _is_installed(name[0]):
                if name[0] != path.stem and any(_files(name[:1], folder)):
                    hidden.add(name[0])
                continue
            for found in _files(name, folder):
                if found not in neighbours:
                    content = Attachment.read(found).content
                    neighbours[found] = Attachment(found.relative_to(folder).as_posix(), content)
                    wanted += _imports(neighbours[found])
        in_order = sorted(neighbours.values(), key=lambda each: each.name)
        return cls(file, tuple(in_order), tuple(sorted(hidden)))

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def digests(self) -> dict[str, str | dict[str, str]]:
        """What a run's settings say of it. Without neighbours, that is the file's hash alone."""
        if not self.neighbours:
            return {"sha256": self.file.digest}
        neighbours = {each.name: each.digest for each in self.neighbours}
        return {"sha256": self.file.digest, "neighbours": neighbours}

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.digests).encode()).hexdigest()

    def warnings(self) -> list[str]:
        return [
            f"file: {self.name} imports the installed '{name}', and not its neighbour of that "
            "name; to use the neighbour, rename it"
            for name in self.hidden
        ]


def _imports(file: Attachment) -> Iterator[Name]:
    """All that its import statements name. In `from a import b`, `b` may be a module too."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(file.content)
    except (SyntaxError, ValueError):
        return  # running it reports the mistake, with its line
    package = PurePosixPath(file.name).parent.parts
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ((*start, *module, alias.name) for alias in node.names)


def _files(name: Name, folder: Path) -> Iterator[Path]:
    """The files under `folder` that an import of `name` may run."""
    first = name[0]
    rest = name[1:]
    if first == "*":
        for entry in folder.iterdir():
            if entry.stem.isidentifier():
                yield from _files((entry.stem,), folder)
        return
    spec = FileFinder(str(folder), (SourceFileLoader, [".py"])).find_spec(first)
    if spec is None:
        return
    if spec.origin:  # a package may have no __init__.py
        yield Path(spec.origin)
    if rest and spec.submodule_search_locations:
        yield from _files(rest, folder / first)


def _is_ours(name: str, folder: Path) -> bool:
    """Whether it is one of our own packages, as `folder` is a clone of this project."""
    return name in ("both", *_COMMON_NAMES) and (folder / "both" / "__init__.py").is_file()


def _is_installed(name: str) -> bool:
    """Folders such as the working one do not count, though Python may search them."""
    if name in _COMMON_NAMES:
        return False
    if name == "both" or name in sys.stdlib_module_names:
        return True
    folders = [each for each in sys.path if Path(each).name in _INSTALL_FOLDERS]
    spec = PathFinder.find_spec(name, folders)
    return spec is not None and spec.origin is not None
