"""Numba compiler pipelines that leave out the work that kernels and helpers have no use for."""

from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler, typed_passes, untyped_passes

# Kernels have no closures, comprehensions or expressions on whole arrays, and no overload asks to be inlined.
_IDLE_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.InlineOverloads, typed_passes.NopythonRewrites)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions if module.name != "wrapper" else ():
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _HelperLibrary(_Library):
    """LLVM code that gets no machine code of its own. Each kernel that links it optimises and assembles it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self  # Numba asks it only for `set_env`, which would write into the machine code

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:  # so that LLVM may fit a subroutine to its callers
                function.linkage = Linkage.internal
            elif function.name.startswith("_ZN7cpython"):  # it only unpacks the arguments, and is long
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        # Numba would run the optimiser twice, the first time to prune reference counts, of which there are none.
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [one for one in pipeline.passes if one[0] not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class HelperCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _library: None, *others: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *others)


class KernelCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _library: None, *others: Any) -> None:
        library = _KernelLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)
