"""Writes report.html, and its figures and tables as files of their own."""

import re
from base64 import b64encode
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from mcmc_lab import __version__
from mcmc_lab.errors import InputError
from mcmc_lab.report.document import Block, Heading, Picture, Table, lines_of
from mcmc_lab.report.figures.canvas import rendered
from mcmc_lab.report.formats import csv_table, latex_table, markdown_table
from mcmc_lab.report.reproduction import experiment_blocks, reproduction_blocks
from mcmc_lab.report.run import run_blocks
from mcmc_lab.report.sweep import sweep_blocks
from mcmc_lab.reproduce.run import EXPERIMENT_FILE
from mcmc_lab.store.folder import write_bytes, write_text
from mcmc_lab.store.results import Results

_MOST_ROWS = 1000  # of a table on the page; its files hold them all
_TABLE_FORMATS = {"md": markdown_table, "csv": csv_table, "tex": latex_table}


def blocks_of(folder: Path) -> list[Block]:
    """The report of a stored run, sweep or reproduction. The first block is its title."""
    results = Results(folder)
    if results.manifest["kind"] == "reproduction":
        return reproduction_blocks(results)
    if (folder / EXPERIMENT_FILE).is_file():
        return experiment_blocks(folder.resolve().name, folder, level=1)
    if results.manifest["kind"] == "sweep":
        count = len(results.manifest["jobs"])
        return [Heading(f"A sweep of {count:,} jobs", 1), *sweep_blocks(results)]
    return run_blocks(results)


def write_report(folder: Path) -> Path:
    """Write the page, and the folder report/ beside it. Returns the page's path."""
    try:
        blocks = _with_file_names(blocks_of(folder))
    except KeyError as error:
        raise InputError(f"{folder} is damaged: a stored file lacks {error}.") from None
    images = {}
    for block in blocks:
        if isinstance(block, Picture):
            formats = rendered(block.draw, ("png", "pdf"))
            for suffix, content in formats.items():
                write_bytes(folder / "report" / f"{block.name}.{suffix}", content)
            images[block.name] = b64encode(formats["png"]).decode()
        elif isinstance(block, Table):
            for suffix, write in _TABLE_FORMATS.items():
                write_text(folder / "report" / f"{block.name}.{suffix}", write(block))
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    page = template.render(
        blocks=[(type(block).__name__, block) for block in blocks],
        images=images,
        lines_of=lines_of,
        most_rows=_MOST_ROWS,
        version=__version__,
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _with_file_names(blocks: list[Block]) -> list[Block]:
    """Names come from stored text, so they are cut down to letters and digits, and kept apart."""
    named, taken = [], set[tuple[type, str]]()
    for block in blocks:
        if isinstance(block, Table | Picture):
            name = re.sub(r"[^a-z0-9]+", "-", block.name.lower())[:80].strip("-") or "unnamed"
            if (type(block), name) in taken:
                name += f"-{len(taken)}"
            taken.add((type(block), name))
            block = replace(block, name=name)
        named.append(block)
    return named
