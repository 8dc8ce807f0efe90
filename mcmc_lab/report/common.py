"""The parts that every kind of report has."""

from typing import Any

from mcmc_lab.report.document import Block, Paragraph
from mcmc_lab.store.results import Results

_MOST_WARNINGS = 30


def warning_blocks(results: Results) -> list[Block]:
    """Every reason for distrust, or the statement that none was found."""
    warnings = results.warnings[:_MOST_WARNINGS]
    if hidden := len(results.warnings[_MOST_WARNINGS:]):
        warnings.append(f"There are {hidden:,} more warnings; see replicates.parquet.")
    if not warnings:
        text = "No check found a sign of trouble. None can rule out a mode that every run missed."
        return [Paragraph(text, "good")]
    return [Paragraph(warning, "warning") for warning in warnings]


def origin(manifest: dict[str, Any]) -> Paragraph:
    """When, on what and by which versions the results were made."""
    hardware, versions = manifest["hardware"], manifest["versions"].items()
    return Paragraph(
        f"Started {manifest['started']} on {hardware['processor']}, {hardware['cores']} cores, "
        f"with {', '.join(f'{name} {version}' for name, version in versions)}.",
        "note",
    )
