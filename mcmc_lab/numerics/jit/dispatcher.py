"""A numba function that is compiled in two stages, each of which is cached."""

import gc
import hashlib
import inspect
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba import types
from numba.core import config, event, serialize, sigutils, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.registry import CPUDispatcher

from mcmc_lab.numerics import disk_cache
from mcmc_lab.numerics.jit.program import Loaded, Program, build
from mcmc_lab.numerics.jit.translation import Callee, Translation, translate

Types = tuple[Any, ...]
#: Events for numba's listeners. Their data: the kernel, its `Types`, and whether Python calls it.
COMPILING, LOADING = "mcmc-lab:compiling", "mcmc-lab:loading"


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Python, other kernels and plain numba functions can call it. It cannot call itself."""

    def __init__(self, py_func: Any, locals: Any, targetoptions: dict[str, Any]) -> None:
        super().__init__(py_func, locals, targetoptions)
        try:
            # Now, since the files may be edited while this process runs.
            self._digest = disk_cache.source_digest(Path(inspect.getfile(py_func)))
            self._has_source = True
        except OSError:  # a plug-in's kernel, sent to a worker that lacks its file
            self._digest, self._has_source = uuid.uuid4().hex, False
        self._is_translating = False
        self._callees: dict[Types, Callee] = {}
        self._functions: dict[Types, Callable[..., Any]] = {}
        self._addressed: dict[Types, Loaded] = {}

    def compile(self, signature: Any) -> Callable[..., Any]:
        """numba calls this when Python brings arguments of new types."""
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        with global_compiler_lock:
            if arguments not in self._functions:
                function = self._loaded(arguments, for_python=True).as_function()
                self._functions[arguments] = function
                self._insert([each._code for each in arguments], function, False)
            return self._functions[arguments]

    def address(self, arguments: Types) -> int:
        """Of its machine code, which follows numba's calling convention and returns a float."""
        with global_compiler_lock:
            if arguments not in self._addressed:
                self._addressed[arguments] = self._loaded(arguments, for_python=False)
            return self._addressed[arguments].address

    def get_call_template(self, arguments: Types, keywords: dict[str, Any]) -> tuple[Any, ...]:
        """numba calls this to type a call from compiled code."""
        python_signature, folded = self.fold_argument_types(arguments, keywords)
        # Otherwise each constant argument would make another copy. LLVM folds them anyway.
        plain = tuple(map(types.unliteral, folded))
        signature = typing.signature(self._translation(plain).descriptor.restype, *plain)
        template = typing.make_concrete_template(self.__name__, self.__name__, [signature])
        return template, python_signature, plain, {}

    def get_overload(self, arguments: Types) -> Callee:
        """numba calls this for the key under which it finds how to make that call."""
        return self._callees[tuple(arguments)]

    def compile_ahead(self, arguments: Types, for_python: bool) -> None:
        """Fill the cache, unless another process has done so or is at it."""
        if not disk_cache.is_taken(self._program_name(arguments, for_python)):
            with global_compiler_lock:
                self._program(arguments, for_python)

    def _loaded(self, arguments: Types, for_python: bool) -> Loaded:
        program = self._program(arguments, for_python)
        event.start_event(LOADING, (self, arguments, for_python))
        return Loaded(program, self.py_func)

    def _program(self, arguments: Types, for_python: bool) -> Program:
        def make() -> Program:
            event.start_event(COMPILING, (self, arguments, for_python))
            with _without_collections():
                translation = self._translation(arguments)
                if not for_python and translation.descriptor.restype != types.float64:
                    translation = self._translated(arguments, types.float64)
                return build(translation, self.targetoptions, for_python)

        return disk_cache.obtain(self._program_name(arguments, for_python), make)

    def _translation(self, arguments: Types) -> Translation:
        if arguments not in self._callees:
            if self._is_translating:
                raise TypingError(f"{self.__name__} calls itself, which a kernel cannot.")
            name = f"{self.__name__}-{self._key(arguments)}.llvm"
            self._is_translating = True
            try:
                translation = disk_cache.obtain(name, partial(self._translated, arguments))
            finally:
                self._is_translating = False
            callee = self._callees[arguments] = Callee(translation)
            self.targetctx.insert_user_function(callee, translation.descriptor, [callee])
        return self._callees[arguments].translation

    def _translated(self, arguments: Types, returned: Any = None) -> Translation:
        key = self._key(arguments)
        translation = translate(self.py_func, arguments, self.targetoptions, key, returned)
        return translation if self._has_source else translation._replace(is_portable=False)

    def _program_name(self, arguments: Types, for_python: bool) -> str:
        return f"{self.__name__}-{self._key(arguments)}.{'python' if for_python else 'address'}"

    def _key(self, arguments: Types) -> str:
        """A hash of all that its code depends on."""
        function = self.py_func
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        facts = (
            self._digest,
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            serialize.dumps(cells) if cells else None,
            [_described(each) for each in arguments],
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__),
            (config.OPT, config.BOUNDSCHECK, config.DEBUGINFO_DEFAULT),
            self.targetctx.codegen().magic_tuple(),
        )
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


def _described(kind: Any) -> Any:
    """A type's name does not say where a named tuple is from, nor what its fields are called."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    origin = (kind.instance_class, kind.fields) if isinstance(kind, types.BaseNamedTuple) else ()
    return origin, [_described(each) for each in kind]


@contextmanager
def _without_collections() -> Iterator[None]:
    """numba makes millions of objects. Searching them for cycles as it goes costs a tenth more."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
