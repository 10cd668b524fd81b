"""A shorter way through numba's compiler, so that a first run does not take minutes.

By default numba optimizes and assembles every helper on its own, and again inside each caller. Here
a helper stays as LLVM IR until the kernel that uses it is finished. Passes for language features
that kernels do without (closures, `with`, array expressions, literal unrolling) are left out.
"""

from typing import Any

from numba.core import (
    codegen,
    compiler,
    compiler_machinery,
    lowering,
    typed_passes,
    types,
    untyped_passes,
)

from indexes.bits import item_pointer


class _Lowering(lowering.Lower):
    """Indexes a flat array as C does. A negative index is out of bounds, and does not wrap."""

    def _pointer(self, array: Any, index: Any) -> Any:
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_flat = isinstance(array_type, types.Array) and array_type.ndim == 1
        if not (is_flat and array_type.layout == "C" and isinstance(index_type, types.Integer)):
            return None
        at = self.context.cast(self.builder, self.loadvar(index.name), index_type, types.int64)
        return item_pointer(self.context, self.builder, array_type, self.loadvar(array.name), at, 1)

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        pointer = self._pointer(array, index)
        if pointer is None:
            return super().lower_getitem(result, expr, array, index, signature)
        item = self.context.unpack_value(self.builder, signature.return_type, pointer)
        return self.context.cast(self.builder, item, signature.return_type, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        pointer = self._pointer(array, index)
        if pointer is None:
            return super().lower_setitem(array, index, value, signature)
        dtype, given = self.typeof(array.name).dtype, self.typeof(value.name)
        item = self.context.cast(self.builder, self.loadvar(value.name), given, dtype)
        return self.context.pack_value(self.builder, dtype, item, pointer)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(typed_passes.BaseNativeLowering):
    _name = "seqdb_lowering"
    lowering_class = _Lowering


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    _LoweringPass,
    typed_passes.NoPythonBackend,
)


class KernelCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler_machinery.PassManager("seqdb")
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel that links this."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(KernelCompiler):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _LinkOnlyLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        return super().define_pipelines()
