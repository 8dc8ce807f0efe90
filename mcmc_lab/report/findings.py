"""What a reproduction found: which of a paper's conclusions hold, and which numbers are wrong."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from mcmc_lab.report.document import Block, Cell, Line, Paragraph, Table
from mcmc_lab.report.numbers import our_value, significant
from mcmc_lab.reproduce import claims as claim_table
from mcmc_lab.reproduce import compare as cell_table
from mcmc_lab.reproduce.run import CLAIMS_FILE, EQUAL_CPU_FILE
from mcmc_lab.store.results import read_frame

CLAIM_LEGEND = (
    "A claim is a contrast between cells, positive if the claim is true. It holds if its 99 % "
    "interval lies above 0, and fails if that lies below half of the published contrast. Where two "
    "things are said to agree, their difference must lie within the bound shown. Of several pairs "
    "of cells, the average or the least favourable is shown."
)
_CELL_TEXTS = ("verdict", "printed", "note", "limit", "erratum", "tuned")


def read_cells(folder: Path) -> pd.DataFrame:
    """An experiment's cells, with empty text where a text is null or its release wrote none."""
    cells = read_frame(folder, "cells.parquet")
    absent = [name for name in cell_table.SCHEMA.names if name not in cells]
    cells = cells.assign(**{name: "" if name in _CELL_TEXTS else math.nan for name in absent})
    return cells.fillna(dict.fromkeys(_CELL_TEXTS, ""))


def read_claims(folders: Sequence[Path]) -> pd.DataFrame:
    """The claims of these experiments, each with its verdict at `equal_cpu` if it has one."""
    frames = []
    for folder in folders:
        if (folder / CLAIMS_FILE).is_file():  # release 0.1 judged no claims
            claims = read_frame(folder, CLAIMS_FILE)
            timed = read_frame(folder, EQUAL_CPU_FILE).set_index("claim")["verdict"]
            frames.append(
                claims.assign(equal_cpu=[timed.get(each, "") for each in claims["claim"]])
            )
    frames = [frame for frame in frames if len(frame)]
    if not frames:
        return pd.DataFrame(columns=[*claim_table.SCHEMA.names, "equal_cpu"])
    return pd.concat(frames, ignore_index=True).fillna({"note": ""})


def count_of_claims(claims: pd.DataFrame) -> str:
    holding, failing, undecided = (
        (claims["verdict"] == verdict).sum() for verdict in claim_table.CLAIM_VERDICTS
    )
    return f"Claims: {holding} hold, {failing} fail, {undecided} inconclusive."


def unexpected_failures(claims: pd.DataFrame) -> pd.DataFrame:
    """The failing claims that their files do not list as such. These make the exit status 1."""
    return claims[(claims["verdict"] == "fails") & ~claims["listed"].astype(bool)]


def claims_table(name: str, claims: pd.DataFrame) -> Table:
    """Those that hold come first, then those that fail."""
    claims = claims.sort_values(
        "verdict",
        key=lambda verdicts: verdicts.map(claim_table.CLAIM_VERDICTS.index),
        kind="stable",
    )
    columns: dict[str, list[Cell]] = {
        "claim": list(claims["claim"]),
        "from": [each.rpartition("/")[2] for each in claims["experiment"]],
        "verdict": [[Line(each, each)] for each in claims["verdict"]],
        "at equal CPU time": [[Line(each, each)] for each in claims["equal_cpu"]],
        "published": [significant(each, 3) for each in claims["published"]],
        "ours": [_contrast(claim) for claim in claims.itertuples()],
    }
    if claims["experiment"].nunique() == 1:
        del columns["from"]
    if not claims["equal_cpu"].any():
        del columns["at equal CPU time"]
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"{name}-claims", list(columns), rows, claims, text_columns=len(columns) - 2)


def _contrast(claim: Any) -> list[Line]:
    lines = [Line(our_value(claim.estimate, claim.std_error), "ours")]
    if not math.isnan(claim.resolution):
        lines.append(Line(f"bound {significant(claim.resolution, 2)}"))
    if claim.pairs > 1 and not math.isnan(claim.estimate):
        lines.append(Line(f"{claim.pairs_in_favour:.0f} of {claim.pairs} in favour"))
    return lines


def claim_notes(claims: pd.DataFrame) -> list[Paragraph]:
    """Each note once, after the claims that it concerns."""
    unexpected = unexpected_failures(claims)
    notes = [
        Paragraph(f"Fails, and is not listed as failing: {claim}.", "warning")
        for claim in unexpected["claim"]
    ]
    for note, group in claims[claims["note"] != ""].groupby("note", sort=False):
        which = "; ".join(f"“{claim}”" for claim in group["claim"])
        which = f"{len(group)} claims" if len(group) > 3 else which
        notes.append(Paragraph(f"{which}: {note}"))
    return notes


def claim_blocks(name: str, folders: Sequence[Path]) -> list[Block]:
    claims = read_claims(folders)
    return [claims_table(name, claims), *claim_notes(claims)] if len(claims) else []


def wrong_numbers(folders: Sequence[Path], said: dict[str, str]) -> list[Block]:
    """A paragraph for each erratum of these experiments. Their evidence is entered in `said`."""
    cells = pd.concat([read_cells(folder) for folder in folders], ignore_index=True)
    wrong = cells[(cells["erratum"] != "") & cells["published"].notna()]
    blocks: list[Block] = []
    for evidence, group in wrong.groupby("erratum", sort=False):
        misses = (group["published"] - group["truth"]).abs()
        worst = group.loc[(misses / group["resolution"]).fillna(0).idxmax()]
        tables = " and ".join(group["experiment"].unique())
        mattering = (misses > group["resolution"]).sum()
        blocks.append(
            Paragraph(
                f"Wrong numbers in {tables}: {len(group)}, of which {mattering} by more than their "
                f"resolution. The worst is {worst['row']} / {worst['column']}, printed as "
                f"{worst['printed'].partition(' ')[0]} for {worst['truth']:.5g}. {evidence}"
            )
        )
        said[str(evidence)] = "the findings"
    return blocks
