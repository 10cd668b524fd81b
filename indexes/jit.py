"""The decorators that compile all of seqdb's kernels.

Kernels release the GIL and run on ordinary threads. `prange` is not used: on OpenMP it kills a
forked child, and on numba's work queue it aborts under concurrent callers. In a kernel, a negative
index does not count from the end.
"""

import functools
import gc
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from indexes import struct_types  # noqa: F401  (also puts that module in every cache key)
from indexes.compiler import HelperCompiler, KernelCompiler
from indexes.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _announce() -> None:
    logging.getLogger("seqdb").info("compiling kernels for this machine; later runs reuse them")


class _Compiled(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise every distinct constant argument compiles its own copy of the callee.
        return super().get_call_template([unliteral(each) for each in args], kws)


class _Kernel(_Compiled):
    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        # Collecting the compiler's garbage as it goes would take a sixth of the time.
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super()._compile_for_args(*args, **kws)
        finally:
            if was_enabled:
                gc.enable()


class _AnnouncingCache(KernelCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        result = super().load_overload(signature, context)
        if result is None:
            _announce()
        return result


class _Helper(_Compiled):
    def add_overload(self, result: Any) -> None:
        # There is no machine code to call from Python; the entry point only names the overload.
        result = result._replace(entry_point=object())
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can be called only from compiled code")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk."""
    options = {**_OPTIONS, "nogil": True}
    compiled = _Kernel(function, targetoptions=options, pipeline_class=KernelCompiler)
    compiled._cache = _AnnouncingCache(function)
    return cast(Function, compiled)


def helper(function: Function, forceinline: bool = False) -> Function:
    """Compile a function that only kernels call. It may neither allocate nor return an array."""
    options = {**_OPTIONS, "forceinline": forceinline, "no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, _Helper(function, targetoptions=options, pipeline_class=HelperCompiler))


def inline(function: Function) -> Function:
    """As `helper`, for one that is small or hot enough to be copied into every caller."""
    return helper(function, forceinline=True)
