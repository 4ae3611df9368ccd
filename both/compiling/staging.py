"""Compiled code in stages, between which a user's code runs as plain Python.

XLA calls back on threads of its own. There a simulator that uses JAX itself can wait for ever for
the thread that called it, signals do not work, and Ctrl-C does not arrive. So a program that calls
a user's code is cut at each such call. The pieces are compiled, and the calls are made between
them, in the caller's thread.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, jaxpr_as_fun

from both.compiling import foreign

_PLAIN_CALLS = ("jit", "custom_jvp_call", "custom_vjp_call", "closed_call")
"""JAX's primitives that only evaluate the program which they hold. A loop or a branch is not cut,
so a call inside one is made by XLA after all."""


class Program:
    """`jax.jit(function)`, which runs in stages if it calls a user's code.

    Args:
        static: The names of the keyword arguments, all of which shape the program.
        donated: The positional arguments whose memory it may reuse.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        static: tuple[str, ...] = (),
        donated: tuple[int, ...] = (),
    ) -> None:
        self._whole = jax.jit(function, static_argnames=static, donate_argnums=donated)
        self._by_signature: dict[Any, tuple[_Stages, Any] | None] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if not foreign.has_users_code():
            return self._whole(*arguments, **named)
        leaves, tree = jax.tree.flatten(arguments)
        if any(isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            return self._whole(*arguments, **named)  # the program around it is the one to cut
        signature = (tree, *map(_kind, leaves), *named.items())
        if signature not in self._by_signature:
            traced = self._whole.trace(*arguments, **named)
            needed = _calls_user(traced.jaxpr.jaxpr)
            results = jax.tree.structure(traced.out_info)
            self._by_signature[signature] = (_Stages(traced.jaxpr), results) if needed else None
        staged = self._by_signature[signature]
        if staged is None:
            return self._whole(*arguments, **named)
        stages, results = staged
        return results.unflatten(stages(*leaves))


def _kind(leaf: Any) -> Any:
    """What of an argument shapes a program. `jax.typeof` says the same, but takes far longer."""
    if not hasattr(leaf, "dtype"):
        return type(leaf)
    return leaf.shape, leaf.dtype, getattr(leaf, "weak_type", False)


class _Stage(NamedTuple):
    """A function from the values of some variables to those of others."""

    function: Callable[..., Sequence[Any]]
    inputs: Sequence[Any]
    outputs: Sequence[Any]


class _Stages:
    """A traced program as a function of its flat arguments."""

    def __init__(self, closed: ClosedJaxpr) -> None:
        self._jaxpr = closed.jaxpr
        self._constants = dict(zip(closed.jaxpr.constvars, closed.consts, strict=True))
        self._stages = list(_backwards(closed.jaxpr))[::-1]

    def __call__(self, *arguments: Any) -> list[Any]:
        values = self._constants | dict(zip(self._jaxpr.invars, arguments, strict=True))

        def read(variables: Sequence[Any]) -> list[Any]:
            return [each.val if isinstance(each, Literal) else values[each] for each in variables]

        for stage in self._stages:
            values.update(zip(stage.outputs, stage.function(*read(stage.inputs)), strict=True))
        return read(self._jaxpr.outvars)


def _backwards(jaxpr: Jaxpr) -> Iterator[_Stage]:
    """The stages from the last to the first. What no result needs is left out, calls too."""
    needed = dict.fromkeys(_variables(jaxpr.outvars))
    needed_later = set(needed)
    piece: list[JaxprEqn] = []
    for equation in reversed(jaxpr.eqns):
        if not (equation.effects or any(each in needed for each in equation.outvars)):
            continue
        apart = _apart(equation)
        if apart:
            yield from _compiled(jaxpr, piece[::-1], needed_later)
            yield _Stage(apart, equation.invars, equation.outvars)
        needed |= dict.fromkeys(_variables(equation.invars))
        if apart:
            piece = []
            needed_later = set(needed)
        else:
            piece.append(equation)
    yield from _compiled(jaxpr, piece[::-1], needed_later)


def _compiled(jaxpr: Jaxpr, equations: list[JaxprEqn], needed: set[Any]) -> Iterator[_Stage]:
    """The stage of these equations, if there are any."""
    if not equations:
        return
    made = dict.fromkeys(each for equation in equations for each in equation.outvars)
    used = dict.fromkeys(each for equation in equations for each in _variables(equation.invars))
    inputs = [each for each in used if each not in made]
    outputs = [each for each in made if each in needed]
    piece = jaxpr.replace(constvars=[], invars=inputs, outvars=outputs, eqns=equations)
    yield _Stage(jax.jit(jaxpr_as_fun(ClosedJaxpr(piece, []))), inputs, outputs)


def _apart(equation: JaxprEqn) -> Callable[..., Sequence[Any]] | None:
    """What evaluates an equation that is or holds a call of a user's code."""
    if _is_users(equation):
        (result,) = equation.outvars
        shape = result.aval.shape  # type: ignore[attr-defined]
        return lambda *arguments: [foreign.answer_here(*arguments, shape=shape)]
    inner = _inner(equation)
    return _Stages(inner) if inner and _calls_user(inner.jaxpr) else None


def _calls_user(jaxpr: Jaxpr) -> bool:
    inner = filter(None, map(_inner, jaxpr.eqns))
    return any(map(_is_users, jaxpr.eqns)) or any(_calls_user(each.jaxpr) for each in inner)


def _is_users(equation: JaxprEqn) -> bool:
    return equation.params.get("target_name") == foreign.USERS_TARGET


def _inner(equation: JaxprEqn) -> ClosedJaxpr | None:
    if equation.primitive.name not in _PLAIN_CALLS:
        return None
    return equation.params.get("jaxpr") or equation.params["call_jaxpr"]


def _variables(atoms: Sequence[Any]) -> list[Any]:
    return [each for each in atoms if not isinstance(each, Literal)]
