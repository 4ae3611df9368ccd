"""A way from compiled code into Python that leaves the program fit for JAX's disk cache.

JAX's own callbacks belong to one process, so it stores no program that holds one. This is a plain
named target of XLA's foreign function interface, and learns whom to call from a number that it is
given as data. The structures are the leading fields of those in `xla/ffi/api/c_api.h`.
"""

import ctypes
import itertools
from ctypes import POINTER, Structure, c_int, c_int64, c_size_t, c_void_p
from typing import Any, Protocol
from weakref import WeakValueDictionary

import jax
import numpy as np

_TARGET = "both_call"
_VERSION = (0, 3)
_METADATA, _EXECUTE = 1, 3
_HEAD: list[Any] = [("struct_size", c_size_t), ("extension", c_void_p)]


class Callee(Protocol):
    def answer(self, out: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
        """Fill `out`. It must not raise, or keep the arrays."""


class _Buffer(Structure):
    _fields_ = (
        *_HEAD,
        ("dtype", c_int),
        ("data", c_void_p),
        ("rank", c_int64),
        ("dims", POINTER(c_int64)),
    )

    def array(self, dtype: Any = np.float64) -> np.ndarray:
        shape = self.dims[: self.rank]
        memory: Any = (ctypes.c_char * (8 * int(np.prod(shape)))).from_address(self.data)
        return np.frombuffer(memory, dtype).reshape(shape)


class _Buffers(Structure):
    _fields_ = (
        *_HEAD,
        ("size", c_int64),
        ("types", c_void_p),
        ("items", POINTER(POINTER(_Buffer))),
    )


class _Frame(Structure):
    _fields_ = (
        *_HEAD,
        ("api", c_void_p),
        ("context", c_void_p),
        ("stage", c_int),
        ("arguments", _Buffers),
        ("results", _Buffers),
    )


class _Metadata(Structure):
    _fields_ = (("size", c_size_t), *_HEAD, ("major", c_int), ("minor", c_int), ("traits", c_int))


class _Extension(Structure):
    _fields_ = (
        ("struct_size", c_size_t),
        ("type", c_int),
        ("next", c_void_p),
        ("metadata", POINTER(_Metadata)),
    )


_callees: WeakValueDictionary[int, Callee] = WeakValueDictionary()
_numbers = itertools.count()


def register(callee: Callee) -> np.ndarray:
    """The number by which `call` reaches `callee`, for as long as that lives."""
    _callees[number := next(_numbers)] = callee
    return np.array(number, np.int64)


def call(number: Any, first: jax.Array, second: jax.Array, shape: Any = None) -> jax.Array:
    """The callee's answer to two float64 arrays, by default shaped like the second."""
    result = jax.ShapeDtypeStruct(shape or second.shape, second.dtype)
    answer: Any = jax.ffi.ffi_call(_TARGET, result, vmap_method="sequential")(number, first, second)
    return answer


@ctypes.CFUNCTYPE(c_void_p, POINTER(_Frame))
def _handle(pointer: Any) -> None:
    frame = pointer.contents
    if frame.extension and (asked := _Extension.from_address(frame.extension)).type == _METADATA:
        metadata = asked.metadata.contents
        (metadata.major, metadata.minor), metadata.traits = _VERSION, 0
    elif frame.stage == _EXECUTE:
        number, first, second = (each.contents for each in frame.arguments.items[:3])
        out = frame.results.items[0].contents.array()
        if callee := _callees.get(number.array(np.int64).item()):
            callee.answer(out, first.array(), second.array())
        else:
            out.fill(np.nan)


jax.ffi.register_ffi_target(_TARGET, jax.ffi.pycapsule(_handle), "cpu")
