"""The first stage: from a Python function to LLVM code, by numba."""

from typing import Any, NamedTuple

from llvmlite import binding
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target


class Translation(NamedTuple):
    """A kernel for one signature, not yet optimised."""

    descriptor: Any  # numba's: the symbol, and the types of the arguments and the result
    modules: dict[str, bytes]  # by symbol, its own bitcode and that of all its callees
    is_portable: bool  # it holds no address of this process

    def linked(self) -> Any:
        """One module. It is always read from bitcode, so that it is the same from the cache."""
        module, *callees = map(binding.parse_bitcode, self.modules.values())
        for callee in callees:
            module.link_in(callee)
        return module


class Callee:
    """A translation as a library, which numba links into whatever calls it."""

    _reload_init: frozenset[Any] = frozenset()

    def __init__(self, translation: Translation) -> None:
        self.translation = translation

    def _ensure_finalized(self) -> None:
        pass

    def _get_module_for_linking(self) -> Any:
        """For a caller that is no kernel, but a plain numba function."""
        return set_linkage(self.translation.linked(), "linkonce_odr")


def set_linkage(module: Any, linkage: str, but: str = "") -> Any:
    """Of all the functions that a module defines and exports, but one."""
    for function in module.functions:
        is_exported = function.linkage != binding.Linkage.internal
        if is_exported and not function.is_declaration and function.name != but:
            function.linkage = linkage
    return module


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Collects a function's code and its callees, and is never finalised."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def translation(self, descriptor: Any) -> Translation:
        module, symbol = self._final_module, descriptor.mangled_name
        libraries = dict.fromkeys(self._linking_libraries)
        callees = [each.translation for each in libraries if isinstance(each, Callee)]
        for library in libraries:
            if not isinstance(library, Callee):  # numba's own helpers, such as `min`
                module.link_in(library._get_module_for_linking(), preserve=True)
        set_linkage(module, "internal", but=symbol)
        _tidy(module, self._codegen._tm)
        self._finalize_dynamic_globals()

        modules = {symbol: module.as_bitcode()}
        for callee in callees:
            modules |= callee.modules
        is_portable = not self._dynamic_globals and all(each.is_portable for each in callees)
        return Translation(descriptor, modules, is_portable)


def _tidy(module: Any, machine: Any) -> None:
    """numba keeps every variable in memory. A few cheap passes make its code many times shorter."""
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.add_instruction_combine_pass()
    passes.add_loop_rotate_pass()  # as numba does, or else some loops are not vectorised
    passes.add_jump_threading_pass()
    passes.add_global_dead_code_eliminate_pass()
    options = binding.create_pipeline_tuning_options()
    passes.run(module, binding.create_pass_builder(machine, options))


class _Flags(compiler.Flags):  # type: ignore[misc]
    __slots__ = ()

    def get_mangle_string(self) -> str:
        return "kernel"  # numba's spells out a set, whose order differs between processes


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        # numba numbers its functions in the order of compiling. Symbols must not depend on that.
        self.state.func_id.unique_id = self.state.library.name
        return [compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)]


def translate(
    function: Any, types: tuple[Any, ...], options: dict[str, Any], key: str, returned: Any
) -> Translation:
    """`key` tells this function and signature from all others, and goes into its symbol. The
    result is converted to the type `returned`, unless that is None."""
    flags = _Flags()
    cpu_target.options.parse_as_flags(flags, options)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    context = cpu_target.target_context
    library = _Library(context.codegen(), key)
    result = compiler.compile_extra(
        cpu_target.typing_context, context, function, types, returned, flags, {}, library, _Pipeline
    )
    result.fndesc.typemap = result.fndesc.calltypes = None  # large, and of no further use
    return library.translation(result.fndesc)
