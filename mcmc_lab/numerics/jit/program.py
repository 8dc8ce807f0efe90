"""The second stage: from a kernel's LLVM code to machine code that holds all its callees."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba import _dynfunc
from numba.core import config
from numba.core.callwrapper import PyCallWrapper
from numba.core.environment import Environment
from numba.core.registry import cpu_target

from mcmc_lab.numerics.jit.translation import Translation, set_linkage

_ENVIRONMENT = "_ZN08NumbaEnv"  # begins the globals through which numba's code reaches Python
_RUNTIME = "NRT_"  # begins the functions of numba's allocator
_USUAL_INTERLEAVING = 4  # LLVM's own limit for processors with AVX, and for Apple's


class Program(NamedTuple):
    """Object files, and the symbol at which to enter them."""

    objects: list[bytes]
    symbol: str
    environments: list[str]
    needs_runtime: bool
    is_portable: bool


def _new_machine(level: int) -> Any:
    """For the processor that numba compiles for."""
    options = {"opt": level}
    cpu_target.target_context.codegen()._customize_tm_options(options)
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(**options)


_machine = cache(_new_machine)


def _interleave_at_most(vectors: int) -> None:
    """For the whole process. Turning `loop_interleaving` off would leave the test for overlap."""
    binding.set_option("mcmc-lab", f"-force-target-max-vector-interleave={vectors}")


# The option cannot be unset. So that others' code is the same whether or not a kernel has been
# compiled before it, it is set from the start.
_interleave_at_most(_USUAL_INTERLEAVING)


def _optimised(translation: Translation) -> Any:
    """One module, in which the callees are private."""
    module = set_linkage(translation.linked(), "internal", but=translation.descriptor.mangled_name)
    for variable in module.global_variables:
        if variable.name.startswith(_ENVIRONMENT):
            variable.linkage = "linkonce_odr"  # dropped unless it is used, as by `print`
    options = binding.create_pipeline_tuning_options(speed_level=int(config.OPT))
    options.loop_vectorization = True
    options.slp_vectorization = False  # as in numba
    builder = binding.create_pass_builder(_machine(int(config.OPT)), options)
    # A vectorised loop has a scalar twin, which rounds differently, for arrays that overlap. With
    # several vectors a pass, short arrays would count as such whenever they lay close together.
    _interleave_at_most(1)
    try:
        builder.getModulePassManager().run(module, builder)
    finally:
        _interleave_at_most(_USUAL_INTERLEAVING)
    return module


def _wrapper(translation: Translation, options: dict[str, Any]) -> Any:
    """A module with the function that Python calls."""
    descriptor = translation.descriptor
    cpu_target.target_context.refresh()
    environment = Environment.from_fndesc(descriptor)
    context = cpu_target.target_context.subtarget(
        enable_nrt=options["_nrt"], environment=environment, fndesc=descriptor
    )
    module = context.create_module("wrapper")
    shape = context.call_conv.get_function_type(descriptor.restype, descriptor.argtypes)
    callee = ir.Function(module, shape, descriptor.mangled_name)
    PyCallWrapper(context, module, callee, descriptor, environment, None, options["nogil"]).build()
    return binding.parse_assembly(str(module))


def build(translation: Translation, options: dict[str, Any], for_python: bool) -> Program:
    """The wrapper for Python is long and does little, so it is not optimised."""
    descriptor = translation.descriptor
    levels = [(_optimised(translation), int(config.OPT))]
    if for_python:
        levels.append((_wrapper(translation, options), 0))
    variables = {each.name for module, _ in levels for each in module.global_variables}
    functions = {each.name for module, _ in levels for each in module.functions}
    return Program(
        [_machine(level).emit_object(module) for module, level in levels],
        descriptor.llvm_cpython_wrapper_name if for_python else descriptor.mangled_name,
        sorted(name for name in variables if name.startswith(_ENVIRONMENT)),
        any(name.startswith(_RUNTIME) for name in functions),
        translation.is_portable,
    )


class Loaded:
    """A program in memory. It has a linker of its own, so no other code can stand in for it."""

    def __init__(self, program: Program, function: Any) -> None:
        if program.needs_runtime:
            cpu_target.target_context.refresh()  # otherwise spared: it takes half a second
        self._function = function
        self._environment = Environment(function.__globals__)
        self._engine = binding.create_mcjit_compiler(
            binding.parse_assembly(""), _new_machine(0), config.USE_LLVMLITE_MEMORY_MANAGER
        )
        for content in program.objects:
            self._engine.add_object_file(binding.ObjectFileRef.from_data(content))
        self._engine.finalize_object()
        for name in program.environments:
            address = self._engine.get_global_value_address(name)
            ctypes.c_void_p.from_address(address).value = id(self._environment)
        self.address: int = self._engine.get_function_address(program.symbol)

    def as_function(self) -> Callable[..., Any]:
        name = self._function.__name__
        module = sys.modules[__name__]
        return _dynfunc.make_function(module, name, name, self.address, self._environment, (self,))
