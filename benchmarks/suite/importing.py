"""Running a user's code from the content that was hashed, and never from a disk.

Each file gets a package that is named after its hash, and its neighbours are modules of that
package. So two neighbours of one name, or two versions of one, can live in one process.
"""

import builtins
import importlib
import linecache
import re
import sys
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source
from pathlib import PurePosixPath
from types import ModuleType
from typing import Any

from benchmarks.suite.attachments import Attachment
from benchmarks.suite.plugin import Plugin

_PREFIX = "_both_plugin_"
"""How the name of every package of a user's code begins."""
_FILE_ITSELF = "__plugin__"
"""The module of the file, whose own name need not be one that Python can import."""


def load(plugin: Plugin) -> ModuleType:
    """The module of the user's file, which is run once."""
    root = _PREFIX + plugin.digest[:16]
    if root not in sys.modules:
        sys.meta_path.insert(0, _Importer(root, plugin))
    return importlib.import_module(f"{root}.{_FILE_ITSELF}")


def is_users(module: str) -> bool:
    return module.startswith(_PREFIX)


def with_users_names(message: str) -> str:
    """`message` with modules named as the user knows them."""
    return re.sub(rf"{_PREFIX}[0-9a-f]+\.", "", message)


def _register_lines(file: Attachment, source: str) -> str:
    """The name under which tracebacks find `source`: the file's, unless other code has taken it."""
    name = file.name
    lines = source.splitlines(keepends=True)
    if name in linecache.cache and linecache.getlines(name) != lines:
        name = f"{name} [{file.digest[:8]}]"
    linecache.cache[name] = (len(source), None, lines, name)
    return name


class _Importer(MetaPathFinder, Loader):
    """Finds and runs the modules in the package `root`."""

    def __init__(self, root: str, plugin: Plugin) -> None:
        self._root = root
        self._files: dict[str, Attachment] = {f"{root}.{_FILE_ITSELF}": plugin.file}
        self._packages = {root}
        for file in plugin.neighbours:
            path = PurePosixPath(root, file.name)
            module = path.parent if path.stem == "__init__" else path.with_suffix("")
            self._files[".".join(module.parts)] = file
            self._packages |= {".".join(each.parts) for each in path.parents[:-1]}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not self._has(name):
            return None
        origin = self._files[name].name if name in self._files else None
        return ModuleSpec(name, self, origin=origin, is_package=name in self._packages)

    def exec_module(self, module: ModuleType) -> None:
        file = self._files.get(module.__name__)
        if file is None:
            return  # a package with no __init__.py
        source = decode_source(file.content)
        module.__file__ = _register_lines(file, source)
        # A module's import statements, in functions too, call the `__import__` of its builtins.
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(compile(source, module.__file__, "exec", dont_inherit=True), vars(module))

    def _has(self, name: str) -> bool:
        return name in self._files or name in self._packages

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        """Python's `__import__`, but the name of a neighbour leads into the package."""
        top = f"{self._root}.{name.partition('.')[0]}"
        if level or not self._has(top):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self._root}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[top]
