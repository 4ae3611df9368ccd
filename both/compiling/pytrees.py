"""Compiled programs that serve many problems, because what sets them apart is passed as data."""

from collections.abc import Callable, Hashable
from functools import lru_cache, partial
from typing import Any, ClassVar

import jax

from both.compiling.staging import Program

_KEPT_PROGRAMS = 96
"""How many compiled programs a process keeps in memory."""


class Pytree:
    """An object that compiled code takes as an argument, in place of baking it in.

    Inside such code it has only the attributes named here, by this class and its bases.

    Attributes:
        traced: Arrays, numbers and other `Pytree` objects. New values compile nothing.
        static: Hashable settings that shape the program.
    """

    traced: ClassVar[tuple[str, ...]] = ()
    static: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        bases = [vars(base) for base in cls.__mro__ if issubclass(base, Pytree)]
        traced, static = ([n for b in bases for n in b.get(k, ())] for k in ("traced", "static"))

        def flatten(whole: Any) -> tuple[list[Any], tuple[Any, ...]]:
            return [getattr(whole, n) for n in traced], tuple(getattr(whole, n) for n in static)

        def unflatten(settings: tuple[Any, ...], data: Any) -> Any:
            whole = object.__new__(cls)
            vars(whole).update(zip(traced + static, (*data, *settings), strict=True))
            return whole

        jax.tree_util.register_pytree_node(cls, flatten, unflatten)


class Bound(Pytree):
    """`function` with its first arguments, which stay data when it is compiled."""

    traced = ("arguments",)
    static = ("function",)

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.function = function
        self.arguments = arguments

    def __call__(self, *more: Any, **named: Any) -> Any:
        return self.function(*self.arguments, *more, **named)


def bound(function: Callable[..., Any] | None) -> Any:
    """`function` as data. One that is not `Bound` shares its programs only with itself."""
    if function is None or isinstance(function, Bound):
        return function
    return Bound(function if isinstance(function, Hashable) else _ByIdentity(function))


class _ByIdentity:
    """A function that has no hash, as a key that only the same function matches."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __hash__(self) -> int:
        return id(self.function)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.function is self.function


def method_of(method: Any) -> Bound:
    """A method of a `Pytree`, as a function whose object stays data when it is compiled."""
    return Bound(method.__func__, method.__self__)


def itself(value: Any) -> Any:
    return value


class Compiled:
    """`jax.jit` of `function` with its first arguments. All of equal shapes share one program.

    It costs nothing until its first call.
    """

    def __init__(
        self, function: Callable[..., Any], *arguments: Any, static: tuple[str, ...] = ()
    ) -> None:
        self._function = function
        self._arguments = arguments  # the program reaches a solver only while that lives
        self._static = static
        self._program: Callable[..., Any] | None = None

    def __call__(self, *more: Any, **named: Any) -> Any:
        if self._program is None:
            self._program = self._with_arguments()
        return self._program(*more, **named)

    def __getstate__(self) -> dict[str, Any]:
        """A copy finds its program at its first call, when its arguments have been copied too."""
        return vars(self) | {"_program": None}

    def _with_arguments(self) -> Callable[..., Any]:
        leaves, tree = jax.tree.flatten(self._arguments)
        with jax.ensure_compile_time_eval():
            leaves = jax.device_put(leaves)
        return partial(_program(self._function, tree, self._static), leaves)


@lru_cache(maxsize=_KEPT_PROGRAMS)
def _program(function: Callable[..., Any], tree: Any, static: tuple[str, ...]) -> Any:
    def program(leaves: list[Any], *more: Any, **named: Any) -> Any:
        return function(*tree.unflatten(leaves), *more, **named)

    program.__name__ = getattr(function, "__name__", "program")
    return Program(program, static)
