"""Python's expressions."""

import ast
import builtins
import operator
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import FunctionType
from typing import Any

import numpy as np
from numba import prange

from mcmc_lab.user_models.compiler.arrays import copied, lift
from mcmc_lab.user_models.compiler.indexing import get_item, set_item
from mcmc_lab.user_models.compiler.language.calls import call
from mcmc_lab.user_models.compiler.language.loops import Items, counted, items_of, tabulate
from mcmc_lab.user_models.compiler.language.paths import choose, defined, is_numeric, truth
from mcmc_lab.user_models.compiler.language.sources import is_library
from mcmc_lab.user_models.compiler.operators import as_python, is_python_number, operate
from mcmc_lab.user_models.compiler.ownership import own, owner, will_change
from mcmc_lab.user_models.compiler.program import Restart, UnsupportedError, current
from mcmc_lab.user_models.compiler.symbolic import Symbolic, is_symbolic
from mcmc_lab.user_models.compiler.wrappers import Listed

OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.MatMult: operator.matmul,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
}
_LONGEST_WRITTEN_OUT = 12  # items of a comprehension
_EFFORT = 0.1  # of an expression, against an instruction


class Expressions:
    """A scope, in which expressions are evaluated. There is a method for each kind of node."""

    def __init__(self, file: str, outer: Mapping[str, Any]) -> None:
        self.file, self.outer = file, outer
        self.variables: dict[str, Any] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.variables or name in self.outer

    def __getitem__(self, name: str) -> Any:
        return self.variables[name] if name in self.variables else self.outer[name]

    @contextmanager
    def blaming(self, node: Any) -> Iterator[None]:
        """Lays a failure at the innermost piece of the user's own code."""
        try:
            yield
        except Exception as cause:
            error = cause if isinstance(cause, UnsupportedError) else UnsupportedError(str(cause))
            if error.place is None and not is_library(self.file):
                shown = node.func if isinstance(node, ast.Call) else node
                error.place = (ast.unparse(shown).split("\n")[0], self.file, node.lineno)
            if error is cause:
                raise
            raise error from cause

    def evaluate(self, node: Any) -> Any:
        with self.blaming(node):
            current().spend(_EFFORT)
            method = getattr(self, f"_{type(node).__name__.lower()}", None)
            if method is None:
                raise UnsupportedError("")
            value = method(node)
            return _claimed(value, node) if isinstance(value, np.ndarray) else value

    def bind(self, target: Any, value: Any) -> None:
        """`target = value`."""
        if isinstance(target, ast.Name):
            self.variables[target.id] = value
        elif isinstance(target, ast.Subscript):
            set_item(self.evaluate(target.value), self.evaluate(target.slice), value)
        elif isinstance(target, ast.Attribute):
            set_attribute(self.evaluate(target.value), target.attr, value)
        else:
            self._unpack(target.elts, list(value))

    def _unpack(self, targets: list[Any], items: list[Any]) -> None:
        for place, target in enumerate(targets):
            if isinstance(target, ast.Starred):
                rest = slice(place, max(place, place + len(items) - len(targets) + 1))
                items[rest] = [own(items[rest])]
        for target, item in zip(targets, items, strict=True):
            self.bind(target.value if isinstance(target, ast.Starred) else target, item)

    def items(self, node: Any) -> Items:
        """What a loop goes over. These three are never written out into lists."""
        is_call = isinstance(node, ast.Call)
        if is_call and (
            isinstance(node.func, ast.Name) or ast.unparse(node.func).endswith("prange")
        ):
            function = self.evaluate(node.func)
            options = {str(each.arg): self.evaluate(each.value) for each in node.keywords}
            if function is range or function is prange:
                return counted(*self._spread(node.args))
            if function is zip and not any(isinstance(e, ast.Starred) for e in node.args):
                return Items.zipped([self.items(each) for each in node.args], **options)
            if function is enumerate:
                start = self._spread(node.args[1:])
                return self.items(node.args[0]).numbered(*start, **options)
        return items_of(self.evaluate(node))

    def _spread(self, nodes: list[Any]) -> list[Any]:
        values = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values.extend(self.evaluate(node.value))
            else:
                values.append(self.evaluate(node))
        return values

    def _constant(self, node: ast.Constant) -> Any:
        return node.value

    def _name(self, node: ast.Name) -> Any:
        return defined(self[node.id] if node.id in self else getattr(builtins, node.id))

    def _namedexpr(self, node: ast.NamedExpr) -> Any:
        forks = current().forks
        self.bind(node.target, value := self.evaluate(node.value))
        if self._is_conditional and forks:
            raise UnsupportedError("an assignment on one side of a condition")
        return value

    _is_conditional = False

    def _either(self, test: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
        before, self._is_conditional = self._is_conditional, True
        try:
            return choose(test, then, otherwise)
        finally:
            self._is_conditional = before

    def _attribute(self, node: ast.Attribute) -> Any:
        return get_attribute(self.evaluate(node.value), node.attr)

    def _subscript(self, node: ast.Subscript) -> Any:
        whole, key = self.evaluate(node.value), self.evaluate(node.slice)
        item = defined(get_item(whole, key))
        is_new = isinstance(key, slice) if isinstance(whole, list) else _is_apart(item, whole)
        return own(item) if is_new else item

    def _slice(self, node: ast.Slice) -> slice:
        parts = (node.lower, node.upper, node.step)
        return slice(*(None if part is None else self.evaluate(part) for part in parts))

    def _tuple(self, node: ast.Tuple) -> Any:
        return tuple(self._spread(node.elts))

    def _list(self, node: ast.List) -> Any:
        return own(self._spread(node.elts))

    def _set(self, node: ast.Set) -> Any:
        return own(set(self._spread(node.elts)))

    def _dict(self, node: ast.Dict) -> Any:
        result: dict[Any, Any] = {}
        for key, value in zip(node.keys, node.values, strict=True):
            result |= (
                self.evaluate(value) if key is None else {self.evaluate(key): self.evaluate(value)}
            )
        return own(result)

    def _joinedstr(self, node: ast.JoinedStr) -> str:
        return "".join(map(self.evaluate, node.values))

    def _formattedvalue(self, node: ast.FormattedValue) -> str:
        value = self.evaluate(node.value)
        if node.conversion >= 0 and not is_symbolic(value):
            value = {"r": repr, "s": str, "a": ascii}[chr(node.conversion)](value)
        return format(value, self.evaluate(node.format_spec) if node.format_spec else "")

    def _binop(self, node: ast.BinOp) -> Any:
        left, right = self.evaluate(node.left), self.evaluate(node.right)
        return _new(operate(OPERATORS[type(node.op)], left, right))

    def _unaryop(self, node: ast.UnaryOp) -> Any:
        operand = self.evaluate(node.operand)
        if isinstance(node.op, ast.Not):
            return operate(operator.xor, truth(operand), True)
        return _new(operate(OPERATORS[type(node.op)], operand))

    def _boolop(self, node: ast.BoolOp, position: int = 0) -> Any:
        value = self.evaluate(node.values[position])
        if position + 1 == len(node.values):
            return value
        sides = (lambda: self._boolop(node, position + 1), lambda: value)
        return self._either(value, *(sides if isinstance(node.op, ast.And) else sides[::-1]))

    def _compare(self, node: ast.Compare) -> Any:
        def from_position(position: int, left: Any) -> Any:
            right = self.evaluate(node.comparators[position])
            value = _new(_compared(node.ops[position], left, right))
            if position + 1 == len(node.ops):
                return value
            return self._either(value, lambda: from_position(position + 1, right), lambda: value)

        return from_position(0, self.evaluate(node.left))

    def _ifexp(self, node: ast.IfExp) -> Any:
        test = self.evaluate(node.test)
        return self._either(
            test, lambda: self.evaluate(node.body), lambda: self.evaluate(node.orelse)
        )

    def _call(self, node: ast.Call) -> Any:
        function, arguments = self.evaluate(node.func), self._spread(node.args)
        options: dict[str, Any] = {}
        for each in node.keywords:
            value = self.evaluate(each.value)
            options |= value if each.arg is None else {each.arg: value}
        if function is super and not arguments:
            return super(self["__class__"], next(iter(self.variables.values())))
        return call(function, *arguments, **options)

    def _inner_scope(self) -> "Expressions":
        return type(self)(self.file, self)  # type: ignore[arg-type]

    def _generate(self, clauses: list[Any], items: Items, element: Callable[[Any], Any]) -> Any:
        """Writes out a comprehension, in this scope."""
        clause, results = clauses[0], []
        for position in range(items.length):
            self.bind(clause.target, items.at(position))
            if not all(self.evaluate(condition) for condition in clause.ifs):
                continue
            if clauses[1:]:
                results += self._generate(clauses[1:], self.items(clauses[1].iter), element)
            else:
                results.append(element(self))
        return results

    def _listcomp(self, node: Any) -> Any:
        clause, scope = node.generators[0], self._inner_scope()
        items, lessons = self.items(clause.iter), current().lessons
        is_simple = len(node.generators) == 1 and not clause.ifs and node not in lessons.loops
        if not is_simple or int(items.length) <= _LONGEST_WRITTEN_OUT:
            return own(scope._generate(node.generators, items, lambda s: s.evaluate(node.elt)))

        def element(position: Any) -> Any:
            scope.bind(clause.target, items.at(position))
            return scope.evaluate(node.elt)

        first = element(0)
        try:
            if not (isinstance(first, Symbolic) and is_numeric(first)):
                raise UnsupportedError("its items are not numbers that depend on x")
            return Listed(tabulate(items.length, first, element), is_python_number(first))
        except UnsupportedError as error:
            lessons.loops[node] = [error]
            raise Restart from None

    _generatorexp = _listcomp

    def _dictcomp(self, node: ast.DictComp) -> Any:
        def pair(scope: Expressions) -> Any:
            return scope.evaluate(node.key), scope.evaluate(node.value)

        items = self.items(node.generators[0].iter)
        return own(dict(self._inner_scope()._generate(node.generators, items, pair)))


def _new(value: Any) -> Any:
    return own(value) if isinstance(value, np.ndarray | list | dict) else value


def _is_apart(item: Any, whole: Any) -> bool:
    return type(item) is type(whole) is np.ndarray and owner(item) is not owner(whole)


def _claimed(array: Any, node: ast.AST) -> Any:
    """Notes which expression made an array of constants, and makes it a variable if need be."""
    program, whole = current(), owner(array)
    origin = program.made.get(id(whole))
    if origin is None or origin.site is not None:
        return array
    if node in program.lessons.written and array.ndim:
        return copied(lift(array))
    own(array, node)
    return array


def _compared(kind: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(kind, ast.Is | ast.IsNot):
        if is_symbolic((left, right)) and any(isinstance(e, bool) for e in (left, right)):
            raise UnsupportedError("")
        return OPERATORS[type(kind)](left, right)
    if not isinstance(kind, ast.In | ast.NotIn):
        return operate(OPERATORS[type(kind)], left, right)
    if isinstance(left, Symbolic) or isinstance(right, Symbolic):
        found: Any = as_python(np.any(lift(left) == lift(list(right))))
    else:
        found = left in right
    return operate(operator.xor, found, isinstance(kind, ast.NotIn))


def get_attribute(whole: Any, name: str) -> Any:
    """A property is a call, which the user's own classes must not make behind our back."""
    member = getattr(type(whole), name, None)
    if isinstance(member, property) and isinstance(member.fget, FunctionType):
        is_own = not is_library(member.fget.__code__.co_filename)
        if is_own or (is_symbolic(whole) and not isinstance(whole, Symbolic)):
            return call(member.fget, whole)
    return defined(getattr(whole, name))


def set_attribute(whole: Any, name: str, value: Any) -> None:
    if isinstance(whole, Symbolic) or hasattr(getattr(type(whole), name, None), "__set__"):
        raise UnsupportedError("")
    will_change(vars(whole))
    vars(whole)[name] = value


def outer_names(function: FunctionType) -> Mapping[str, Any]:
    """What a function sees besides its own variables."""
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            cells[name] = cell.cell_contents
        except ValueError:  # not set yet
            continue
    return ChainMap(cells, function.__globals__)
