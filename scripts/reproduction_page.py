"""Writes docs/reproduction.md and its figures from the folder of `mcmc-lab reproduce all`.

A second folder may hold some of the experiments at a larger scale, and these are shown instead.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image

from mcmc_lab.report.common import origin
from mcmc_lab.report.document import Paragraph, Picture
from mcmc_lab.report.findings import CLAIM_LEGEND, count_of_claims, read_claims
from mcmc_lab.report.formats import markdown
from mcmc_lab.report.reproduction import (
    cell_count_blocks,
    experiment_blocks,
    finding_blocks,
    papers_of,
)
from mcmc_lab.reproduce.experiment import shipped_experiments
from mcmc_lab.reproduce.run import stored_record
from mcmc_lab.store.results import Results
from scripts.verdict_power import power_text

DOCS = Path(__file__).parents[1] / "docs"
PAPERS = ("opra", "population", "wang_landau", "modular")
_INTRODUCTION = """# Reproduction

Four papers, rerun: for each, which conclusions hold, which do not, and which numbers are wrong.
[The tables](#the-tables) follow, cell by cell.
"""
_METHOD = """## The tables

`make reproduction` generates this page from the folders of `mcmc-lab reproduce`, and from the notes
in [`experiments/`](../experiments). [Experiments](experiments.md) explains the scales, the
tolerances and the files.
"""
#: In a paper's README, what stands above this heading joins its findings, and the rest its tables.
_DETAILS = "\n## Settings and leads\n"


def _address(picture: Picture) -> str:
    return f"figures/{picture.name.replace('/', '-')}.png"


def _copy_small(source: Path, destination: Path) -> None:
    """With 64 colours a figure looks the same, in a third of the bytes."""
    destination.parent.mkdir(exist_ok=True)
    Image.open(source).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(destination)


def _readme(paper_folder: Path) -> tuple[str, str, str]:
    """A paper's title, its errors, and the notes on its settings."""
    text = (paper_folder / "README.md").read_text(encoding="utf-8").replace("](../../docs/", "](")
    title, _, body = text.removeprefix("# ").partition("\n\n")
    errors, _, details = body.partition(_DETAILS)
    return title, errors, details.lstrip()


def _experiment(top: Path, name: str, said: dict[str, str]) -> str:
    blocks = experiment_blocks(name, top / name, level=3, said=said)
    blocks = [each for each in blocks if not getattr(each, "text", "").startswith("Source: ")]
    for picture in (block for block in blocks if isinstance(block, Picture)):
        _copy_small(top / name / "figure.png", DOCS / _address(picture))
    return markdown(blocks, _address)


def _scale_text(top: Path, names: list[str], which: str) -> str:
    jobs = [job for name in names for job in Results(top / name).jobs]
    distinct = {job.manifest["fingerprint"]: job for job in jobs}  # a shared job ran once
    seconds = sum(job.replicates["cpu_seconds"].sum() for job in distinct.values())
    scale = stored_record(top).scale
    started = markdown([origin(Results(top).manifest)], _address)
    return f"**At {scale} scale:** {which}, in {seconds / 60:.0f} CPU minutes. {started}"


def write_page(whole: Path, larger: Path | None = None) -> None:
    files = shipped_experiments()
    if set(stored_record(whole).experiments) != set(files):
        sys.exit(f"{whole} is not a run of `mcmc-lab reproduce all`.")
    names = [name for paper in PAPERS for name in files if name.startswith(f"{paper}/")]
    rerun = [name for name in names if larger and name in stored_record(larger).experiments]
    others = [name for name in names if name not in rerun]
    scales = (
        [_scale_text(larger, rerun, ", ".join(f"`{name}`" for name in rerun))] if larger else []
    )
    scales += [_scale_text(whole, others, "all others" if rerun else "all")]
    with tempfile.TemporaryDirectory() as merged:
        for name in names:
            source = larger if larger and name in rerun else whole
            shutil.copytree(
                source / name, Path(merged, name), ignore=shutil.ignore_patterns("draws")
            )
        text = _page(Path(merged), names, scales, power_text(whole, names))
    (DOCS / "reproduction.md").write_text(text, encoding="utf-8")


def _page(top: Path, names: list[str], scales: list[str], power: str) -> str:
    files = shipped_experiments()
    claims = read_claims([top / name for name in names])
    said: dict[str, str] = {}
    findings = [
        _INTRODUCTION,
        markdown([Paragraph(f"{count_of_claims(claims)} {CLAIM_LEGEND}")], _address),
    ]
    tables = [_METHOD, *scales, markdown(cell_count_blocks(top, names), _address), power]
    for paper, own in papers_of(names).items():
        title, errors, details = _readme(files[own[0]].parent)
        found = markdown(finding_blocks(top, paper, own, said), _address)
        findings += [f"## {title}\n", found, errors]
        tables += [f"## The tables of `{paper}`\n", details]
        tables += [_experiment(top, name, said) for name in own]
    return "\n".join(findings + tables)


if __name__ == "__main__":
    write_page(*map(Path, sys.argv[1:]))
