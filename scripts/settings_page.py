"""Writes docs/settings.md: every key of conf/, with its default and its comment."""

import re
from pathlib import Path
from typing import Any

import yaml

from mcmc_lab.planning.config import GROUPS, Composer, shipped

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
_INTRODUCTION = """# Settings

`make settings` generates this page from [`conf/`](../conf), and a test keeps the two alike.
To see a job's settings in one piece, add `--cfg job` to its command. The keys below go under
`sampler.`, `target.` or `executor.`. A row with no meaning changes the default of an included key.
"""
_KEY = re.compile(r"( *)(\w+):(?: +([^#]*?))?(?: *# (.*))?")


def entries(file: Path) -> tuple[str, list[tuple[str, str, str]]]:
    """The file's opening comment, and each key with its value and its comment."""
    text = file.read_text(encoding="utf-8")
    opening = re.match(r"(?:# .*\n)*", text)[0]
    rows, comments, parent = [], [], ""
    for line in text[len(opening) :].splitlines():
        if line.lstrip().startswith("# "):
            comments.append(line.strip()[2:])
        elif match := _KEY.fullmatch(line):
            indent, key, value, comment = match.groups()
            parent = parent if indent else f"{key}."
            if value and key != "_target_":
                name = f"{parent}{key}" if indent else key
                rows.append((name, value, " ".join(filter(None, [*comments, comment]))))
            comments = []
    return " ".join(line[2:] for line in opening.splitlines()), rows


def _included(entry: str, group: str) -> str:
    name, _, place = entry.lstrip("/").partition("@")
    name = name if "/" in name else f"{group}/{name}"
    link = f"[{name}](#{name.replace('/', '')})"
    return link if place in ("", "_here_") else f"{link} under `{place}.`"


def _prose(comment: str) -> str:
    """A comment's backticks mark code, and the rest is plain text."""
    return re.sub(r"`[^`]*`|([<|*\[])", lambda found: "\\" * bool(found[1]) + found[0], comment)


def section(file: Path, name: str, config: dict[str, Any]) -> list[str]:
    opening, rows = entries(file)
    defaults = yaml.safe_load(file.read_text(encoding="utf-8")).get("defaults", [])
    included = [
        _included(each, file.parent.name) for each in defaults if each != "_self_" and "/" in name
    ]
    words = [_prose(opening)]
    words += [f"Includes {', '.join(included)}."] if included else []
    words += [f"`iterations` is {config['iterations']:,}."] if name.startswith("sampler/") else []
    table = [
        f"| `{key}` | `{value}` | {_prose(comment)} |"
        for key, value, comment in rows
        if key != "default_iterations"
    ]
    header = ["| key | default | meaning |", "| --- | --- | --- |"] if table else []
    return [f"### {name}", " ".join(filter(None, words)), "\n".join(header + table)]


def page() -> str:
    conf, composer = shipped("conf"), Composer()
    pieces = [_INTRODUCTION.rstrip(), "## Top level", *section(conf / "config.yaml", "", {})[2:]]
    for group in (*GROUPS, "shared"):
        pieces.append(f"## {group.capitalize()}{'s' if group in GROUPS else ' parts'}")
        for file in sorted((conf / group).glob("*.yaml")):
            config = composer.resolve({group: file.stem}) if group in GROUPS else {}
            pieces += section(file, f"{group}/{file.stem}", config)
    return "\n\n".join(filter(None, pieces)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
