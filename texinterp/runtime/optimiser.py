"""Less of LLVM's work than Numba asks for, so that the first run starts sooner.

Numba optimises every function three times, and makes machine code of every helper. Our kernels are
vectorised by hand, and their helpers exist only to be inlined.
"""

from operator import attrgetter
from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.slp_vectorization = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def serialize_using_object_code(self) -> Any:
        """Numba also keeps the bitcode, to link it into callers. No kernel calls another, so its names are enough."""
        name, kind, (code, _) = super().serialize_using_object_code()
        names = ir.Module()
        for each in (*self._final_module.functions, *self._final_module.global_variables):
            if not each.is_declaration and each.linkage != binding.Linkage.internal:
                ir.GlobalVariable(names, ir.IntType(8), each.name).initializer = ir.IntType(8)(0)
        return name, kind, (code, binding.parse_assembly(str(names)).as_bitcode())


class _HelperLibrary(_KernelLibrary):
    def _optimize_final_module(self) -> None:
        """Kernels get a copy as it is. This one is then marked as defined elsewhere, and so gives no code."""
        self._shared_module = self._final_module.clone()
        for copy, function in zip(self._shared_module.functions, self._final_module.functions, strict=True):
            if not function.is_declaration:
                copy.linkage = "linkonce_odr" if copy.linkage == binding.Linkage.external else copy.linkage
                function.linkage = "available_externally"


class KernelCompiler(Compiler):
    library_class = _KernelLibrary

    def define_pipelines(self) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class HelperCompiler(KernelCompiler):
    library_class = _HelperLibrary


def checked_options() -> tuple[dict[str, Any], dict[str, Any]]:
    """Numba's options for kernels and for helpers. It raises an AttributeError if a hook that they need is absent."""
    for_kernels = {"no_cfunc_wrapper": True}
    for_helpers = for_kernels | {"_nrt": False, "no_cpython_wrapper": True, "forceinline": True}
    attrgetter(*for_helpers)(cpu_target.options)
    attrgetter("_optimize_functions", "_optimize_final_module", "enable_object_caching", "serialize_using_object_code")(
        JITCodeLibrary
    )
    attrgetter("create_pipeline_tuning_options", "create_pass_builder", "ModulePassManager.add_refprune_pass")(binding)
    library = JITCodeLibrary(cpu_target.target_context.codegen(), "probe")
    attrgetter("_final_module", "_shared_module", "_codegen._tm", "_codegen._data_layout")(library)
    return for_kernels | {"pipeline_class": KernelCompiler}, for_helpers | {"pipeline_class": HelperCompiler}
