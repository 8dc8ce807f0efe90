"""Users' text files, in the encodings that editors and spreadsheets really write."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from mcmc_lab.errors import InputError

MAX_YAML_BYTES = 1_000_000
MAX_YAML_DEPTH = 20
MAX_YAML_VALUES = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARATION = re.compile(rb"(?:#.*\n)?#[ \t]*(?:-\*- *)?(?:en)?coding[:=][ \t]*([-\w.]+)")
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def user_path(name: str | os.PathLike[str]) -> Path:
    """A path as a shell reads it: ~ is a home folder, and stays text if there is no such user."""
    try:
        return Path(name).expanduser()
    except (RuntimeError, ValueError):
        return Path(name)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    try:
        if not path.is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
        if path.stat().st_size > limit:
            raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def decode(content: bytes, path: Path) -> str:
    """Text with \\n line ends, from UTF-16, UTF-32, an encoding that a comment declares as in
    Python, or else UTF-8, in which any invalid byte is read as Windows-1252."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    if not encodings and (declared := _DECLARATION.match(content)):
        encodings = [declared[1].decode()]
    with suppress(LookupError, UnicodeError):
        text = content.decode(encodings[0]) if encodings else _lenient_utf8(content)
        if "\0" not in text:
            return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    raise InputError(f"{path} is not a text file.")


def _lenient_utf8(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(errors="surrogateescape").translate(_WINDOWS)


def yaml_text(path: Path) -> str:
    """Text pasted from a web page has no-break spaces where YAML needs plain ones."""
    text = decode(read_bytes(path, MAX_YAML_BYTES), path)
    return re.sub("(?m)(?:^|(?<=[-:,]))[ \xa0]+", lambda run: " " * len(run[0]), text)


class Printed(float):
    """A number that remembers how it was written, so 0.30 keeps its two decimals."""

    text: str


class _Loader(yaml.SafeLoader):
    """Plain data only. Reads 1e5 as a number, and refuses a key given twice."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        """PyYAML's constructors take it for granted that a value fits its tag."""
        try:
            return super().construct_object(node, deep)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            problem = f"the value is not a valid {node.tag.rpartition(':')[2]}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from None

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode) and key.value in seen:
                problem = f"the key {key.value} appears twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _construct_printed(loader: _Loader, node: yaml.ScalarNode) -> Printed:
    number = Printed(loader.construct_yaml_float(node))
    number.text = node.value
    return number


def _construct_whole(loader: _Loader, node: yaml.ScalarNode) -> int:
    number = loader.construct_yaml_int(node)
    str(number)  # raises if it has more digits than Python will print
    return number


def _construct_text(loader: _Loader, node: yaml.ScalarNode) -> str:
    return loader.construct_scalar(node)


def _construct_nothing(loader: _Loader, node: yaml.Node) -> None:
    loader.construct_undefined(node)


def with_exponents(kind: type[yaml.SafeLoader] | type[yaml.SafeDumper]) -> None:
    """Make 1e5 a number, as in YAML 1.2: a loader reads it so, and a dumper quotes it if text."""
    pattern = re.compile(r"^[-+]?(\d[\d_]*\.?\d*|\.\d+)[eE][-+]?\d+$")
    kind.add_implicit_resolver(_FLOAT_TAG, pattern, list("-+.0123456789"))


_FLOAT_TAG = "tag:yaml.org,2002:float"
_Loader.add_constructor("tag:yaml.org,2002:int", _construct_whole)
_Loader.add_constructor(_FLOAT_TAG, _construct_printed)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _construct_text)
# Bytes, sets and pairs are no plain data, and no setting takes them.
for _tag in ("binary", "set", "omap", "pairs"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", _construct_nothing)
with_exponents(_Loader)


def read_yaml(path: Path) -> Any:
    """A YAML file as plain data: nothing in it is executed or interpolated."""
    text = yaml_text(path)
    too_deep = InputError(f"{path} is nested more than {MAX_YAML_DEPTH} levels deep.")
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from None
    except (yaml.YAMLError, OverflowError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise too_deep from None

    # Aliases let a small file stand for a huge or endless tree, so count the expanded values.
    pending, count = [(content, 0)], 0
    while pending:
        value, depth = pending.pop()
        if depth > MAX_YAML_DEPTH:
            raise too_deep
        if isinstance(value, dict | list):
            count += len(value)
            if count > MAX_YAML_VALUES:
                raise InputError(f"{path} expands to more than {MAX_YAML_VALUES:,} values.")
            children = value.values() if isinstance(value, dict) else value
            pending.extend((child, depth + 1) for child in children)
    return content
