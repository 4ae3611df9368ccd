"""A way from compiled code into Python that leaves the program fit for JAX's disk cache.

JAX's own callbacks belong to one process, so it stores no program that holds one. This is a plain
named target of XLA's foreign function interface, and learns whom to call from a number that it is
given as data. The structures are the leading fields of those in `xla/ffi/api/c_api.h`.
"""

import ctypes
import itertools
import math
import traceback
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_int, c_int64, c_size_t, c_void_p
from typing import Any, Self
from weakref import WeakSet, WeakValueDictionary

import jax
import jax.numpy as jnp
import numpy as np

_TARGET = "both_call"
USERS_TARGET = "both_call_user"
"""The same handler under a name by which `staging` finds the calls of a user's code."""
_VERSION = (0, 3)
_METADATA, _EXECUTE, _INVALID_ARGUMENT = 1, 3, 3
_TYPE_CODES = {np.int64: 5, np.float64: 12}


class Callee:
    """What compiled code can call. It keeps the number that `register` gives it as `_number`."""

    _number: np.ndarray
    runs_users_code = False

    def answer(self, out: np.ndarray, first: np.ndarray, second: np.ndarray, /) -> None:
        """Fill `out`, and do not keep the arrays. An error stops the compiled code."""
        raise NotImplementedError

    def __copy__(self) -> Self:
        """A shallow copy keeps the number, so the original still answers for it."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A deep copy needs its own number. The old one leads to the original, or in another
        process to a stranger."""
        vars(self).update(state)
        self._number = register(self)


def _struct(**fields: Any) -> Any:
    return type("Struct", (Structure,), {"_fields_": list(fields.items())})


_HEAD = {"struct_size": c_size_t, "extension": c_void_p}
_Buffer = _struct(**_HEAD, dtype=c_int, data=c_void_p, rank=c_int64, dims=POINTER(c_int64))
_Buffers = _struct(**_HEAD, size=c_int64, types=c_void_p, items=POINTER(POINTER(_Buffer)))
_Version = _struct(**_HEAD, major=c_int, minor=c_int)
_Error = _struct(**_HEAD, message=c_char_p, code=c_int)
_CreateError = CFUNCTYPE(c_void_p, POINTER(_Error))
_Api = _struct(**_HEAD, version=_Version, internal=c_void_p, error=_CreateError)
_Frame = _struct(
    **_HEAD, api=POINTER(_Api), context=c_void_p, stage=c_int, arguments=_Buffers, results=_Buffers
)
_Metadata = _struct(size=c_size_t, version=_Version, traits=c_int)
_Extension = _struct(struct_size=c_size_t, type=c_int, next=c_void_p, metadata=POINTER(_Metadata))

_callees: WeakValueDictionary[int, Callee] = WeakValueDictionary()
_with_users_code: WeakSet[Callee] = WeakSet()
_numbers = itertools.count()


def register(callee: Callee) -> np.ndarray:
    """The number by which `call` reaches `callee`, for as long as that lives."""
    number = next(_numbers)
    _callees[number] = callee
    if callee.runs_users_code:
        _with_users_code.add(callee)
    return np.array(number, np.int64)


def call(number: Any, first: Any, second: jax.Array, shape: Any = None) -> jax.Array:
    """The callee's answer to two real arrays in float64, by default shaped like the second."""
    first, second = (jnp.asarray(a, jnp.result_type(a, np.float64)) for a in (first, second))
    result = jax.ShapeDtypeStruct(shape or second.shape, second.dtype)
    answer: Any = jax.ffi.ffi_call(_TARGET, result, vmap_method="sequential")(number, first, second)
    return answer


def call_user(number: Any, first: Any, second: Any, shape: tuple[int, ...]) -> jax.Array:
    """The same for a callee that runs a user's code, which XLA calls only as a last resort."""
    if not any(isinstance(each, jax.core.Tracer) for each in (number, first, second)):
        return jnp.asarray(answer_here(number, first, second, shape=shape))
    result = jax.ShapeDtypeStruct(shape, np.float64)
    call = jax.ffi.ffi_call(USERS_TARGET, result, vmap_method="sequential")
    answer: Any = call(number, first, second)
    return answer


def answer_here(number: Any, first: Any, second: Any, *, shape: tuple[int, ...]) -> np.ndarray:
    """The callee's answer, from this thread and with nothing compiled."""
    out = np.empty(shape)
    with jax.core.eval_context():  # the callee may use JAX, while one of our functions is traced
        _callee(int(number)).answer(out, np.asarray(first), np.asarray(second))
    return out


def has_users_code() -> bool:
    """Whether any callee that lives in this process runs a user's code."""
    return bool(_with_users_code)


def _callee(number: int) -> Callee:
    if number not in _callees:
        raise RuntimeError("a compiled function has outlived its solver; keep a reference to that")
    return _callees[number]


@CFUNCTYPE(c_void_p, POINTER(_Frame))
def _handle(pointer: Any) -> Any:
    """Returns nothing, or an error for XLA to raise."""
    frame = pointer.contents
    if frame.extension and (asked := _Extension.from_address(frame.extension)).type == _METADATA:
        metadata = asked.metadata.contents  # XLA refuses a version that it no longer supports
        (metadata.version.major, metadata.version.minor), metadata.traits = _VERSION, 0
    elif frame.stage == _EXECUTE:
        try:
            _execute(frame)
        except BaseException as error:
            text = "".join(traceback.format_exception(error)).encode(errors="replace")
            reason = _Error(ctypes.sizeof(_Error), None, text, _INVALID_ARGUMENT)
            return frame.api.contents.error(reason)
    return None


def _execute(frame: Any) -> None:
    version, known = frame.api.contents.version, ctypes.sizeof(_Buffers)
    if version.major != _VERSION[0] or frame.arguments.struct_size != known:
        raise RuntimeError(
            f"both cannot read version {version.major}.{version.minor} of XLA's foreign function "
            "interface; install the jaxlib that its constraints.txt names"
        )
    number, first, second = (each.contents for each in frame.arguments.items[:3])
    callee = _callee(_array(number, np.int64).item())
    callee.answer(_array(frame.results.items[0].contents), _array(first), _array(second))


def _array(buffer: Any, dtype: Any = np.float64) -> np.ndarray:
    if buffer.dtype != _TYPE_CODES[dtype]:
        raise TypeError("the solvers need real 64-bit numbers; leave jax_enable_x64 on")
    shape = buffer.dims[: buffer.rank]
    memory: Any = (ctypes.c_char * (8 * math.prod(shape))).from_address(buffer.data)
    return np.frombuffer(memory, dtype).reshape(shape)


jax.ffi.register_ffi_target(_TARGET, jax.ffi.pycapsule(_handle), "cpu")
jax.ffi.register_ffi_target(USERS_TARGET, jax.ffi.pycapsule(_handle), "cpu")
