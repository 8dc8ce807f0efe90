"""The report of one run."""

from dataclasses import replace

from mcmc_lab.report.common import origin, warning_blocks
from mcmc_lab.report.document import Block, Heading, Listing, Paragraph
from mcmc_lab.report.figures.draws import draw_pictures
from mcmc_lab.report.figures.estimates import estimate_pictures
from mcmc_lab.report.figures.methods import method_pictures
from mcmc_lab.report.numbers import significant
from mcmc_lab.report.summary import estimates_table, main_rows, modes_table
from mcmc_lab.store.results import Results
from mcmc_lab.text import MAX_YAML_BYTES, decode, read_bytes


def run_blocks(run: Results) -> list[Block]:
    replicates, summary, config = run.replicates, run.summary, run.folder / "config.yaml"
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
            *filter(None, [modes_table(summary)]),
            replace(everything, folded_under=f"All {len(summary):,} quantities"),
            *estimate_pictures(run),
        ]
    for title, pictures in (("Draws", draw_pictures(run)), ("Method", method_pictures(run))):
        blocks += [Heading(title), *pictures] if pictures else []
    settings = decode(read_bytes(config, MAX_YAML_BYTES), config)
    return [*blocks, Heading("Settings"), Listing(config.name, settings), origin(run.manifest)]
