"""Finds a function's syntax tree, and makes sure that it is the code that Python would run."""

import ast
import dis
import inspect
import linecache
import sysconfig
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

from mcmc_lab.user_models.compiler.program import current

Definition = ast.FunctionDef | ast.Lambda
_LIBRARIES = (Path(__file__).parents[3], Path(sysconfig.get_path("stdlib")))


def is_library(file: str) -> bool:
    """Whether a file is installed code, or ours, or made up by a library."""
    path = Path(file)
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or any(map(path.is_relative_to, _LIBRARIES))


def definition_of(code: CodeType) -> Definition | None:
    """None if the source is gone, or has been edited since."""
    trees = current().lessons.trees
    key = (code, code.co_filename)
    if key not in trees:
        trees[key] = _find(code)
    return trees[key]


def _find(code: CodeType) -> Definition | None:
    file = code.co_filename
    if is_library(file) and code.co_name != "<lambda>":
        return _library_function(file, code.co_firstlineno)
    text = "".join(
        line if line.endswith("\n") else line + "\n" for line in linecache.getlines(file)
    )
    try:
        tree, module = _parsed(text)
    except (SyntaxError, ValueError):
        return None
    if not any(
        each.co_firstlineno == code.co_firstlineno and _meaning(each) == _meaning(code)
        for each in _nested(module)
    ):
        return None
    candidates = [each for each in ast.walk(tree) if _defines(each, code)]
    return candidates[-1] if candidates else None  # type: ignore[return-value]


@lru_cache(maxsize=8)
def _parsed(text: str) -> tuple[ast.Module, CodeType]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python has given them once already
        tree = ast.parse(text)
        flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT  # as in a notebook
        return tree, compile(tree, "", "exec", flags, dont_inherit=True)


@lru_cache(maxsize=1024)
def _library_function(file: str, line: int) -> Definition | None:
    """Parses the one function, since some of SciPy's files take a second."""
    lines = linecache.getlines(file)[line - 1 :]
    if not lines:
        return None
    text = "".join(inspect.getblock(lines))
    is_indented = text[0].isspace()
    node: Any = ast.parse("if 1:\n" + text if is_indented else text).body[0]
    return node.body[0] if is_indented else node


def _nested(code: CodeType) -> Iterator[CodeType]:
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield each
            yield from _nested(each)


def _meaning(code: CodeType) -> list[Any]:
    """The operations and their operands, less what differs when a notebook compiles a cell."""
    meaning: list[Any] = [code.co_varnames]
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            meaning.append(_meaning(step.argval))
        elif step.opcode in dis.hasjrel:
            meaning.append(step.opname)
        elif step.opname not in ("PUSH_NULL", "EXTENDED_ARG"):
            meaning.append((step.opname.replace("METHOD", "ATTR"), repr(step.argval)))
    return meaning


def _defines(node: ast.AST, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
        return (node.name, first) == (code.co_name, code.co_firstlineno)
    if not (isinstance(node, ast.Lambda) and code.co_name == "<lambda>"):
        return False
    # Several lambdas may share a line: this one's body must hold all of the code's operations.
    body = node.body
    spans = [
        ((at.lineno, at.col_offset), (at.end_lineno, at.end_col_offset))
        for step in dis.get_instructions(code)
        if step.opname != "RETURN_VALUE" and (at := step.positions) and at.end_col_offset
    ]
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    is_inside = all(start <= first and last <= end for first, last in spans)
    return node.lineno == code.co_firstlineno and bool(spans) and is_inside
