"""The two decorators that compile all of seqdb's kernels.

Kernels release the GIL and run on ordinary threads. `prange` is not used: on OpenMP it kills a
forked child, and on numba's work queue it aborts under concurrent callers.
"""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core import types
from numba.core.registry import CPUDispatcher

from indexes import struct_types  # noqa: F401  (also puts that module in every cache key)
from indexes.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _announce() -> None:
    logging.getLogger("seqdb").info("compiling kernels for this machine; later runs reuse them")


class _Compiled(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise every distinct constant argument compiles its own copy of the callee.
        return super().get_call_template([types.unliteral(each) for each in args], kws)


class _AnnouncingCache(KernelCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        result = super().load_overload(signature, context)
        if result is None:
            _announce()
        return result


class _Inlined(_Compiled):
    def add_overload(self, result: Any) -> None:
        # There is no Python entry point to register.
        self.overloads[tuple(result.signature.args)] = result

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can be called only from compiled code")


def kernel(function: Function) -> Function:
    """Compile a function that Python and other kernels call. It is cached on disk."""
    compiled = _Compiled(function, targetoptions={**_OPTIONS, "nogil": True})
    compiled._cache = _AnnouncingCache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a small helper into its callers. It may neither allocate nor return an array."""
    options = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, _Inlined(function, targetoptions=options))
