"""Python's statements, and the functions that are made of them."""

import ast
import inspect
import operator
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np

from mcmc_lab.user_models.compiler.arrays import Traced
from mcmc_lab.user_models.compiler.indexing import get_item, set_item
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.expressions import (
    OPERATORS,
    Expressions,
    get_attribute,
    outer_names,
    set_attribute,
)
from mcmc_lab.user_models.compiler.language.loops import Cycle, UnsettledError
from mcmc_lab.user_models.compiler.language.paths import Junction, defined, fork, truth
from mcmc_lab.user_models.compiler.language.running import run_without_source
from mcmc_lab.user_models.compiler.language.sources import Definition, definition_of, is_library
from mcmc_lab.user_models.compiler.operators import operate, operate_in_place
from mcmc_lab.user_models.compiler.ownership import own
from mcmc_lab.user_models.compiler.program import PathEnded, Restart, UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import OwnFunction, rule

_LONGEST_WRITTEN_OUT = 4  # rounds of a loop
_MOST_UNSETTLED_ROUNDS = 2
_MOST_UNCERTAIN_ROUNDS = 50  # to write out, of a loop whose end depends on x
_DEEPEST = 25  # calls within calls; Python's own stack must hold ours
_POSITION = "the loop's position"  # no variable has this name


@dataclass
class _Loop:
    node: ast.For | ast.While
    goes_on: Callable[[Any], Any]
    begin_round: Callable[[Any], None]
    finished: Junction = field(default_factory=Junction)
    broken: Junction = field(default_factory=Junction)
    continued: Junction = field(default_factory=Junction)


class Frame(Expressions):
    """One call of a function."""

    def __init__(self, file: str, outer: Mapping[str, Any]) -> None:
        super().__init__(file, outer)
        self.returned = Junction()
        self._loops: list[_Loop] = []
        self._conditions = 0  # how many `if`s on x the statement lies within

    def execute(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            with self.blaming(node):
                method = getattr(self, f"_do_{type(node).__name__.lower()}", None)
                if method is None:
                    raise UnsupportedError("")
                method(node)

    def _arrive(self, junction: Junction) -> None:
        junction.arrive(self.variables)
        self.variables = {}

    def _join(self, junction: Junction) -> None:
        self.variables = dict(junction.join())

    def _do_pass(self, node: ast.Pass) -> None:
        pass

    def _do_expr(self, node: ast.Expr) -> None:
        """A message under a condition on x is left to Python, and the other paths compile."""
        function = node.value.func if isinstance(node.value, ast.Call) else None
        is_plain = function and not any(isinstance(each, ast.Call) for each in ast.walk(function))
        if self._conditions and is_plain and _is_message(self.evaluate(function)):
            current().defer()
        self.evaluate(node.value)

    def _do_return(self, node: ast.Return) -> None:
        self.returned.arrive(self.evaluate(node.value) if node.value else None)
        raise PathEnded

    def _do_raise(self, node: ast.Raise) -> None:
        current().defer()

    def _do_assert(self, node: ast.Assert) -> None:
        self._do_if(ast.If(node.test, [], [ast.Raise()]))

    def _do_assign(self, node: ast.Assign) -> None:
        value = self.evaluate(node.value)
        for target in node.targets:
            self.bind(target, value)

    def _do_annassign(self, node: ast.AnnAssign) -> None:
        if node.value:
            self.bind(node.target, self.evaluate(node.value))

    def _do_augassign(self, node: ast.AugAssign) -> None:
        def updated(old: Any) -> Any:
            return operate_in_place(OPERATORS[type(node.op)], old, self.evaluate(node.value))

        target = node.target
        if isinstance(target, ast.Name):
            self.bind(target, updated(self.evaluate(target)))
        elif isinstance(target, ast.Attribute):
            whole = self.evaluate(target.value)
            set_attribute(whole, target.attr, updated(get_attribute(whole, target.attr)))
        else:
            whole, key = self.evaluate(target.value), self.evaluate(target.slice)
            if isinstance(whole, Traced | np.ndarray):
                operands = (get_item(whole, key), self.evaluate(node.value))
                set_item(whole, key, operate(OPERATORS[type(node.op)], *operands))
            else:
                set_item(whole, key, updated(get_item(whole, key)))

    def _do_delete(self, node: ast.Delete) -> None:
        for target in node.targets:
            if not isinstance(target, ast.Name):
                raise UnsupportedError("")
            del self.variables[target.id]

    def _do_import(self, node: ast.Import | ast.ImportFrom) -> None:
        names: dict[str, Any] = {}
        exec(compile(ast.Module([node], []), self.file, "exec"), {}, names)
        self.variables |= names

    _do_importfrom = _do_import

    def _do_functiondef(self, node: ast.FunctionDef) -> None:
        function = self._lambda(node)
        for decorator in reversed(node.decorator_list):
            function = call(self.evaluate(decorator), function)
        self.variables[node.name] = function

    def _lambda(self, node: Definition) -> Any:
        parameters = node.args
        defaults = tuple(map(self.evaluate, parameters.defaults))
        pairs = zip(parameters.kwonlyargs, parameters.kw_defaults, strict=True)
        named = {each.arg: self.evaluate(default) for each, default in pairs if default}
        return OwnFunction(_call, node, self.file, self, _signature(node, defaults, named))

    def _do_with(self, node: ast.With) -> None:
        """Only the contexts that silence warnings, of which compiled code gives none."""
        for item in node.items:
            context = item.context_expr
            name = ast.unparse(context.func if isinstance(context, ast.Call) else context)
            settings = [self.evaluate(each.value) for each in getattr(context, "keywords", ())]
            is_silent = name.endswith(("errstate", "catch_warnings")) and "raise" not in settings
            if not is_silent or item.optional_vars:
                raise UnsupportedError("")
        self.execute(node.body)

    def _do_try(self, node: ast.Try) -> None:
        """Whatever would raise defers to Python, which then runs the handlers."""
        if node.finalbody:
            raise UnsupportedError("finally")
        self.execute(node.body + node.orelse)

    def _do_if(self, node: ast.If) -> None:
        test = truth(self.evaluate(node.test))
        if isinstance(test, bool):
            return self.execute(node.body if test else node.orelse)
        junction, before, other = Junction(), dict(self.variables), fork(test)
        self._conditions += 1
        with suppress(PathEnded):
            self.execute(node.body)
            self._arrive(junction)
        other.resume()
        self.variables = before
        with suppress(PathEnded):
            self.execute(node.orelse)
            self._arrive(junction)
        self._conditions -= 1
        return self._join(junction)

    def _do_break(self, node: ast.Break) -> None:
        self._arrive(self._loops[-1].broken)
        raise PathEnded

    def _do_continue(self, node: ast.Continue) -> None:
        self._arrive(self._loops[-1].continued)
        raise PathEnded

    def _do_for(self, node: ast.For) -> None:
        items = self.items(node.iter)
        loop = _Loop(
            node,
            lambda position: operate(operator.lt, position, items.length),
            lambda position: self.bind(node.target, items.at(position)),
        )
        self._run(loop, isinstance(items.length, int) and items.length <= _LONGEST_WRITTEN_OUT)

    def _do_while(self, node: ast.While) -> None:
        self._run(_Loop(node, lambda _: self.evaluate(node.test), lambda _: None), is_short=False)

    def _run(self, loop: _Loop, is_short: bool) -> None:
        """Writes out one round, and then a loop. Failing that two rounds, and failing that all."""
        failures = current().lessons.loops.get(loop.node, [])
        is_hopeless = len(failures) >= _MOST_UNSETTLED_ROUNDS or not all(
            isinstance(each, UnsettledError) for each in failures
        )
        self._loops.append(loop)
        with suppress(PathEnded):
            position = uncertain = 0
            self._test(loop, position)
            while is_short or is_hopeless or position <= len(failures):
                if uncertain > _MOST_UNCERTAIN_ROUNDS:
                    raise failures[-1]
                self._round(loop, position)
                position += 1
                uncertain += self._test(loop, position)
            try:
                self._cycle(loop, position)
            except UnsupportedError as error:
                current().lessons.loops[loop.node] = [*failures, error]
                raise Restart from None
        self._loops.pop()
        with suppress(PathEnded):
            self._join(loop.finished)
            self.execute(loop.node.orelse)
            self._arrive(loop.broken)
        self._join(loop.broken)

    def _test(self, loop: _Loop, position: Any) -> bool:
        """Goes on only where the loop does. Returns whether that depends on x."""
        test = truth(loop.goes_on(position))
        if test is False:
            self._arrive(loop.finished)
            raise PathEnded
        if test is not True:
            loop.finished.arrive(dict(self.variables), fork(test))
        return test is not True

    def _round(self, loop: _Loop, position: Any) -> None:
        with suppress(PathEnded):
            loop.begin_round(position)
            self.execute(loop.node.body)
            self._arrive(loop.continued)
        self._join(loop.continued)

    def _cycle(self, loop: _Loop, position: int) -> None:
        names = _carried(loop.node, self.variables)
        cycle = Cycle({name: self.variables[name] for name in names} | {_POSITION: position})
        self.variables |= {name: cycle.values[name] for name in names}
        self._round(loop, cycle.values[_POSITION])
        following = cycle.values[_POSITION] + 1
        self._test(loop, following)
        cycle.repeat({name: self.variables[name] for name in names} | {_POSITION: following})


def _is_message(function: Any) -> bool:
    is_logged = getattr(function, "__module__", None) == "logging"
    return is_logged or function is print or function is warnings.warn


def _carried(loop: ast.For | ast.While, variables: dict[str, Any]) -> list[str]:
    """The variables that a round may both set, and read from the round before."""

    def names(node: ast.AST, kind: type) -> set[str]:
        found = (each for each in ast.walk(node) if isinstance(each, ast.Name))
        return {each.id for each in found if isinstance(each.ctx, kind)}

    updated = [each.target for each in ast.walk(loop) if isinstance(each, ast.AugAssign)]
    rebound = set()
    for node in ast.walk(loop):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            is_in_place = node in updated and isinstance(variables.get(node.id), Traced)
            if not (is_in_place and variables[node.id].shape):
                rebound.add(node.id)
    fresh = names(loop.target, ast.Store) if isinstance(loop, ast.For) else set()
    for statement in loop.body:  # what is set before anything can read it, or leave the round
        if not isinstance(statement, ast.Assign):
            break
        fresh |= names(statement, ast.Store) - set().union(
            *(names(each, ast.Load) for each in loop.body[: loop.body.index(statement) + 1])
        )
    has_closures = any(isinstance(each, OwnFunction) for each in variables.values())
    return [name for name in variables if name in rebound and (has_closures or name not in fresh)]


def _signature(node: Definition, defaults: Any, named: Mapping[str, Any]) -> inspect.Signature:
    given, kinds = node.args, inspect.Parameter
    positional: list[Any] = [(each, kinds.POSITIONAL_ONLY) for each in given.posonlyargs]
    positional += [(each, kinds.POSITIONAL_OR_KEYWORD) for each in given.args]
    values = {
        each.arg: value for (each, _), value in zip(positional[::-1], defaults[::-1], strict=False)
    }
    parameters = [
        *positional,
        (given.vararg, kinds.VAR_POSITIONAL),
        *((each, kinds.KEYWORD_ONLY) for each in given.kwonlyargs),
        (given.kwarg, kinds.VAR_KEYWORD),
    ]
    values |= named
    return inspect.Signature(
        [
            kinds(each.arg, kind, default=values.get(each.arg, kinds.empty))
            for each, kind in parameters
            if each
        ]
    )


def _call(
    node: Definition,
    file: str,
    outer: Any,
    signature: inspect.Signature,
    /,
    *given: Any,
    **named: Any,
) -> Any:
    program, frame = current(), Frame(file, outer)
    arguments = signature.bind(*given, **named)
    arguments.apply_defaults()
    frame.variables = dict(arguments.arguments)
    if node.args.kwarg:
        own(frame.variables[node.args.kwarg.arg])
    if program.depth > _DEEPEST:
        raise UnsupportedError("recursion")
    program.depth += 1
    with suppress(PathEnded):
        if isinstance(node, ast.Lambda):
            frame.returned.arrive(frame.evaluate(node.body))
        else:
            frame.execute(node.body)
            frame.returned.arrive(None)
    program.depth -= 1
    with frame.blaming(node):
        return defined(frame.returned.join())


@rule(FunctionType)
def _interpret(function: FunctionType, /, *arguments: Any, **options: Any) -> Any:
    code = function.__code__
    node = definition_of(code)
    if node is None:
        return run_without_source(function, arguments, options)
    signature = _signature(node, function.__defaults__ or (), function.__kwdefaults__ or {})
    try:
        return _call(
            node, code.co_filename, outer_names(function), signature, *arguments, **options
        )
    except UnsupportedError as error:
        if error.place is None and is_library(code.co_filename):
            error.args = ("",)  # what went wrong inside a library would mean nothing to the user
        raise
