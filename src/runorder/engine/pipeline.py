"""Numba compiler pipelines that leave out the work that kernels and helpers have no use for."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from llvmlite.binding import Linkage, create_new_function_pass_manager, parse_assembly
from numba.core import codegen, compiler, typed_passes, types, untyped_passes

_IDLE_PASSES = (
    # Kernels have no closures, comprehensions or expressions on whole arrays, and no overload asks to be inlined.
    untyped_passes.InlineClosureLikes,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    # These find where variables die, which matters only to reference counts.
    untyped_passes.IRProcessing,
    typed_passes.IRLegalization,
)
_Function: Any = types.BaseFunction
_resolve_call = _Function.get_call_type


@cache
def _resolved(function: Any, context: Any, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    signature = _resolve_call(function, context, arguments, {})
    return signature, function.get_impl_key(signature)


def _resolve_call_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    if keywords:
        return _resolve_call(function, context, arguments, keywords)
    signature, implementation = _resolved(function, context, tuple(arguments))
    function._impl_keys[signature.args] = implementation
    return signature


@contextmanager
def _remembering_calls() -> Iterator[None]:
    """Numba tries every overload of an operator anew at each use. Its lock keeps other code out meanwhile."""
    before, _Function.get_call_type = _Function.get_call_type, _resolve_call_once
    try:
        yield
    finally:
        _Function.get_call_type = before


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Only shrink the code, since the kernel is optimised as a whole."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions if module.name != "wrapper" else ():
            if not function.is_declaration:
                passes = create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self._codegen._pass_builder())


class _HelperLibrary(_Library):
    """LLVM code that gets no machine code of its own. Each kernel that links it optimises and assembles it."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return self  # Numba asks it only for `set_env`, which would write into the machine code

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        """Link each helper once, where Numba would copy it into every helper that calls it."""
        reached: dict[Any, None] = {}

        def reach(library: Any) -> None:
            for called in library._linking_libraries:
                if called not in reached:
                    reach(called)
                    reached[called] = None

        reach(self)
        self._linking_libraries = list(reversed(reached))  # callers first: LLVM drops what nothing calls yet
        super().finalize()

    def _get_module_for_linking(self) -> Any:
        """The cache stores this beside the machine code. Nothing links a kernel, so its entry points' names will do."""
        own = (
            one for one in self._final_module.functions if not one.is_declaration and one.linkage == Linkage.external
        )
        return parse_assembly("\n".join(f'define void @"{one.name}"() {{ ret void }}' for one in own))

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

    def compile_extra(self, function: Any) -> Any:
        with _remembering_calls():
            return super().compile_extra(function)


class HelperCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _library: None, *others: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *others)


class KernelCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _library: None, *others: Any) -> None:
        library = _KernelLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)
