"""Writes docs/reproduction.md and its figures from the folder of `mcmc-lab reproduce all`."""

import re
import sys
from pathlib import Path

from PIL import Image

from mcmc_lab.report.common import origin
from mcmc_lab.report.document import Paragraph, Picture
from mcmc_lab.report.formats import markdown, markdown_table
from mcmc_lab.report.reproduction import LEGEND, experiment_blocks, verdicts_table
from mcmc_lab.reproduce.experiment import shipped_experiments
from mcmc_lab.reproduce.run import stored_record
from mcmc_lab.store.results import Results

DOCS = Path(__file__).parents[1] / "docs"
PAPERS = ("opra", "population", "wang_landau", "modular")
_INTRODUCTION = """# Reproduction

`make reproduction` generates this page from the folder of `mcmc-lab reproduce all`, at {scale}
scale, and from the notes in [`experiments/`](../experiments). Its jobs took {minutes:.0f} CPU
minutes. [Experiments](experiments.md) explains the scales, the tolerances and the files.
"""


def _address(picture: Picture) -> str:
    return f"figures/{picture.name.replace('/', '-')}.png"


def _copy_small(source: Path, destination: Path) -> None:
    """With 64 colours a figure looks the same, in a third of the bytes."""
    destination.parent.mkdir(exist_ok=True)
    Image.open(source).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(destination)


def write_page(top: Path) -> None:
    record, files = stored_record(top), shipped_experiments()
    if set(record.experiments) != set(files):
        sys.exit(f"{top} is not a run of `mcmc-lab reproduce all`.")
    names = [name for paper in PAPERS for name in files if name.startswith(f"{paper}/")]
    seconds = sum(Results(top / name).replicates["cpu_seconds"].sum() for name in names)
    pieces = [
        _INTRODUCTION.format(scale=record.scale, minutes=seconds / 60),
        markdown([origin(Results(top).manifest), Paragraph(LEGEND)], _address),
        markdown_table(verdicts_table(top, names)),
    ]
    for name in names:
        notes = (files[name].parent / "README.md").read_text(encoding="utf-8")
        notes = re.sub(r"(?m)^#", "##", notes).replace("](../../docs/", "](")
        blocks = experiment_blocks(name, top / name, level=3)
        blocks = [each for each in blocks if not getattr(each, "text", "").startswith("Source: ")]
        for picture in (block for block in blocks if isinstance(block, Picture)):
            _copy_small(top / name / "figure.png", DOCS / _address(picture))
        pieces += [notes] * (notes not in pieces) + [markdown(blocks, _address)]
    (DOCS / "reproduction.md").write_text("\n".join(pieces), encoding="utf-8")


if __name__ == "__main__":
    write_page(Path(sys.argv[1]))
