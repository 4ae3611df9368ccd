"""A simulator's answers on disk. A run repeats exactly, so with them it catches up after a kill."""

import inspect
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from numbers import Number
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_DATA = (Number, str, bytes, Path, np.ndarray, np.generic, type(None))
"""The values that are part of a simulator's identity as they are."""
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
"""The folders of libraries, whose code is not read."""


def remembered(function: Callable[[np.ndarray], Any], folder: Path) -> Callable[[np.ndarray], Any]:
    """`function`, which first looks for its answer in `folder`.

    Answers are filed under the function's code and the data that it refers to. So an edit does not
    meet old answers, and simulators that differ in a load can share a folder.
    """
    import joblib  # checking a suite should not wait for it

    identity = joblib.hash(list(_ingredients(function, seen={})))
    try:
        answer = joblib.Memory(folder, verbose=0).cache(_answer, ignore=["function"])
    except OSError as error:
        raise ValueError(f"memory: cannot write into {folder}: {error.strerror}") from None
    return partial(answer, function, identity)


def _answer(function: Callable[[np.ndarray], Any], identity: str, material: np.ndarray) -> Any:
    return function(material)


def _ingredients(thing: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The source and the plain data that `thing` leads to, outside installed libraries."""
    if isinstance(thing, _DATA):
        yield thing
        return
    if hasattr(type(thing), "tolist"):  # an array of JAX or PyTorch
        yield thing.tolist()
        return
    if id(thing) in seen:
        return
    seen[id(thing)] = thing  # it stays alive, so that no other gets its id
    if isinstance(thing, ModuleType | type | FunctionType):
        yield thing.__name__
        if _is_installed(thing):
            thing = getattr(thing, "__wrapped__", None)
            yield from _ingredients(thing, seen)
            return
        with suppress(OSError, TypeError):  # what is typed at a prompt has no source
            yield inspect.getsource(thing)
    for part in _parts(thing):
        yield from _ingredients(part, seen)


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        names = _names(thing.__code__)
        used = [thing.__globals__[name] for name in names if name in thing.__globals__]
        return [thing.__code__.co_code, thing.__defaults__, thing.__kwdefaults__, *cells, *used]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, dict):
        return [*thing, *thing.values()]
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    if isinstance(thing, tuple | list):
        return list(thing)
    attributes = getattr(thing, "__dict__", {})
    if isinstance(thing, ModuleType | type):
        return [value for name, value in attributes.items() if _is_content(name)]
    return [type(thing), *attributes.values()]


def _names(code: Any) -> list[str]:
    """The global names in a function, and in those that it defines."""
    inner = [name for each in code.co_consts if inspect.iscode(each) for name in _names(each)]
    return [*code.co_names, *inner]


def _is_content(name: str) -> bool:
    return name in ("__init__", "__call__") or not name.startswith("__")


def _is_installed(thing: Any) -> bool:
    module = inspect.getmodule(thing)
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return file is None or file.startswith(_INSTALLED) or module.__name__.split(".")[0] == "both"
