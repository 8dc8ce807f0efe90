"""Turns a module of LLVM text into machine code for this processor."""

from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

#: Longer code is written-out loops, which LLVM's optimiser is slow over and can do little for.
_MOST_OPTIMISED_LINES = 15_000


class MachineCode:
    """`address` is that of the module's `evaluate`, for as long as this object lives."""

    def __init__(self, text: str) -> None:
        # LLVM is not thread-safe, and the clock of a run leaves out the time under this lock.
        with global_compiler_lock:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            is_short = text.count("\n") <= _MOST_OPTIMISED_LINES
            machine = binding.Target.from_triple(
                binding.get_process_triple()
            ).create_target_machine(
                cpu=binding.get_host_cpu_name(),
                features=binding.get_host_cpu_features().flatten(),
                opt=2 if is_short else 0,
                jit=True,
            )
            module = binding.parse_assembly(text)
            module.triple = machine.triple
            module.data_layout = str(machine.target_data)
            module.verify()
            if is_short:
                options = binding.create_pipeline_tuning_options(speed_level=2)
                options.loop_vectorization = True
                options.loop_unrolling = False  # it doubles the time to compile, for little
                builder = binding.create_pass_builder(machine, options)
                builder.getModulePassManager().run(module, builder)
            self._engine = binding.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address("evaluate")
