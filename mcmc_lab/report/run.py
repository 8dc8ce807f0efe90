"""The report of one run."""

from collections.abc import Sequence
from dataclasses import replace

from mcmc_lab.report.common import origin, warning_blocks
from mcmc_lab.report.document import Block, Heading, Listing, Paragraph
from mcmc_lab.report.figures.corner import corner_picture
from mcmc_lab.report.figures.draws import draw_pictures
from mcmc_lab.report.figures.estimates import estimate_pictures
from mcmc_lab.report.figures.methods import method_pictures
from mcmc_lab.report.numbers import significant
from mcmc_lab.report.summary import credible_table, estimates_table, main_rows, modes_table
from mcmc_lab.store.results import Results, has_draws
from mcmc_lab.text import MAX_YAML_BYTES, decode, read_bytes

_MOST_MEANS, _MOST_UNFOLDED = 8, 40  # columns of the modes, and rows of the posterior


def run_blocks(run: Results) -> list[Block]:
    replicates, summary, config = run.replicates, run.summary, run.folder / "config.yaml"
    if not len(replicates):  # begun by another release, which got no further
        return [Heading("A run without replicates", 1), *warning_blocks(run), origin(run.manifest)]
    seconds, evaluations = replicates[["cpu_seconds", "density_evaluations"]].mean()
    cost = (
        f"Replicates: {len(replicates):,}, each of {significant(seconds, 2)} CPU seconds "
        f"and {evaluations:,.0f} density evaluations."
    )
    if data := run.manifest.get("data"):
        cost += f" Made from {data['label']}."
    blocks: list[Block] = [
        Heading(" on ".join(replicates[["sampler", "target"]].iloc[0]), 1),
        Paragraph(cost),
        *warning_blocks(run),
    ]
    if len(summary):
        everything = estimates_table("all-quantities", summary, run)
        blocks += [
            Heading("Summary"),
            estimates_table("summary", main_rows(summary, is_sweep=False), run),
            replace(everything, folded_under=f"All {len(summary):,} quantities"),
            *estimate_pictures(run),
        ]
    sections: dict[str, Sequence[Block]] = {
        "Modes": [*filter(None, [modes_table(run, _MOST_MEANS)])],
        "Posterior": _posterior_blocks(run),
        "Draws": draw_pictures(run),
        "Method": method_pictures(run),
    }
    for title, section in sections.items():
        blocks += [Heading(title), *section] if section else []
    settings = decode(read_bytes(config, MAX_YAML_BYTES), config)
    return [*blocks, Heading("Settings"), Listing(config.name, settings), origin(run.manifest)]


def _posterior_blocks(run: Results) -> list[Block]:
    if not has_draws(run):
        return []
    table = credible_table(run.posterior)
    if len(table.rows) > _MOST_UNFOLDED:
        table = replace(table, folded_under=f"All {len(table.rows):,} parameters")
    source = f"From the {len(run.draws):,} stored draws. The summary's means use every draw."
    return [Paragraph(source, "note"), table, *corner_picture(run)]
