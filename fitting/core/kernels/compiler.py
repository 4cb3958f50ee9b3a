"""How kernels are compiled, cached and joined to each other.

numba copies a callee into every caller and optimises it again there. Circuits, objectives and
estimators are therefore *plug-ins*: each is compiled once, on first use, and called through its
address. The optimisers exist once, whatever they are asked to fit.
"""

from __future__ import annotations

import functools
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, config, types
from numba.extending import intrinsic

Kernel = Callable[..., Any]

# numba's own annotations lack some of its options.
_njit: Any = numba.njit
_cfunc: Any = numba.cfunc

# "contract" allows fused multiply-adds and nothing else: NaN, infinity and order are kept.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Without numba's runtime a function cannot allocate, and counts no references to its arrays.
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@functools.cache
def cache_folder() -> Path:
    """Named by a hash of all kernels, since numba misses changes in a helper's file."""
    checksum = zlib.crc32(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        checksum = zlib.crc32(source.read_bytes(), checksum)
    if chosen := os.environ.get("IVPORTAL_KERNEL_CACHE"):
        root = Path(chosen)
    else:
        root = Path(sys.prefix, "var", "ivportal-kernels")
        own_environment = sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK)
        if not own_environment:
            caches = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
            root = Path(caches or Path.home() / ".cache", "ivportal-kernels")
    return root / f"{checksum:08x}"


@contextmanager
def _our_cache() -> Iterator[None]:
    """numba reads its setting when a function is decorated; the user's own code keeps theirs."""
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())  # type: ignore[attr-defined]
    try:
        yield
    finally:
        config.CACHE_DIR = previous  # type: ignore[attr-defined]


def entry(function: Kernel) -> Kernel:
    """A kernel that Python calls. It releases the GIL."""
    with _our_cache():
        return _njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def _callee(function: Kernel, **options: Any) -> Kernel:
    """numba would compile a kernel afresh for each constant that it is called with."""
    dispatcher = _njit(**(_OPTIONS | _INNER | options))(function)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: resolve(
        [types.unliteral(argument) for argument in given], named
    )
    return dispatcher  # type: ignore[no-any-return]


def inner(function: Kernel) -> Kernel:
    """A kernel that only other kernels call."""
    return _callee(function)


def inline(function: Kernel) -> Kernel:
    """A small kernel that must melt into the loop around it, so that the loop is vectorised."""
    return _callee(function, forceinline=True)


def summing(function: Kernel) -> Kernel:
    """A kernel whose sums may be taken in any order, so that they are vectorised."""
    return _callee(function, fastmath={"contract", "reassoc", "nsz"})


def template(function: Kernel) -> Kernel:
    """A kernel that takes other kernels as arguments, and is copied into its caller."""
    return _njit(inline="always", **_OPTIONS)(function)


class PlugIn:
    """A kernel that is called through `address`, with `call`."""

    def __init__(self, function: Kernel, arguments: tuple[Any, ...]) -> None:
        self.function = function
        self.signature = types.float64(*arguments)

    @functools.cached_property
    def _compiled(self) -> Any:
        with _our_cache():
            return _cfunc(self.signature, cache=True, _nrt=False, **_OPTIONS)(self.function)

    @functools.cached_property
    def address(self) -> int:
        return int(self._compiled.address)


def plug_in_kind(*arguments: Any) -> tuple[Callable[[Kernel], PlugIn], Kernel]:
    """A decorator for plug-ins with these argument types, and `call(address, (arguments…))`."""

    @intrinsic
    def call(typing: Any, address: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pointer, packed = values
            passed = [
                context.cast(builder, value, actual, wanted)
                for value, actual, wanted in zip(
                    cgutils.unpack_tuple(builder, packed), given, arguments, strict=True
                )
            ]
            function = ir.FunctionType(ir.DoubleType(), [value.type for value in passed])
            return builder.call(builder.inttoptr(pointer, function.as_pointer()), passed)

        return types.float64(types.int64, given), generate

    return lambda function: PlugIn(function, arguments), call


def _stack(element: Any) -> Kernel:
    @intrinsic(prefer_literal=True)
    def reserve(typing: Any, capacity: Any, shape: Any) -> Any:
        if not isinstance(capacity, types.IntegerLiteral):
            return None
        dimensions = len(shape) if isinstance(shape, types.BaseTuple) else 1
        kind = types.Array(element, dimensions, "C")

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            sizes = cgutils.unpack_tuple(builder, values[1]) if dimensions > 1 else [values[1]]
            item = context.get_data_type(element)
            strides = [context.get_constant(types.intp, context.get_abi_sizeof(item))]
            for size in reversed(sizes[1:]):
                strides.insert(0, builder.mul(strides[0], size))
            array = context.make_array(kind)(context, builder)
            data = cgutils.alloca_once(builder, item, capacity.literal_value)
            context.populate_array(
                array, data=data, shape=sizes, strides=strides, itemsize=strides[-1], meminfo=None
            )
            return array._getvalue()

        return kind(capacity, shape), generate

    return reserve


# Scratch arrays for kernels that cannot allocate: stack_floats(constant capacity, shape).
stack_floats = _stack(types.float64)
stack_integers = _stack(types.int64)
