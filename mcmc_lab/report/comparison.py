"""A comparison of models, as a table with its notes."""

import math

import pandas as pd

from mcmc_lab.report.document import Paragraph, Table
from mcmc_lab.report.numbers import significant, supported, with_error
from mcmc_lab.store.comparison import comparison_errors

_HEADER = ("model", "log Z", "std. error", "log Bayes factor", "Bayes factor", "probability")
_FLAG = " †"
_FINEST = 1e-6  # a probability nearer to 1 than this is not spelt out


def comparison_blocks(comparison: pd.DataFrame) -> tuple[Table, list[Paragraph]]:
    """From the result of `compare`. Each model that has a warning is marked."""
    errors, flagged = comparison_errors(comparison), comparison.attrs["flagged"]
    best = comparison["log_z"].argmax()
    rows = []
    for row, error in zip(comparison.itertuples(), errors.itertuples(), strict=True):
        factor = " ± ".join(filter(None, with_error(row.log_bayes_factor, error.log_bayes_factor)))
        rows.append(
            [
                row.name + _FLAG * (row.name in flagged),
                *with_error(row.log_z, row.std_error),
                "0" if row.Index == best else factor,
                "1" if row.Index == best else _exp(row.log_bayes_factor, error.log_bayes_factor),
                _probability(comparison, row.Index, error.probability, error.log_bayes_factor),
            ]
        )
    note = (
        f"Bayes factors are against {comparison['name'][best]}, and logarithms are natural. "
        "The probabilities take the models as equally likely beforehand."
    )
    if flagged:
        note += f"{_FLAG} marks a run that has a warning."
    warnings = [Paragraph(f"Warning: {each}", "warning") for each in comparison.attrs["warnings"]]
    return Table("comparison", _HEADER, rows, comparison), [Paragraph(note), *warnings]


def _exp(log: float, error: float) -> str:
    """exp(log), even if no float is that small. An error of the log is a relative one."""
    digits = min(max(1 - math.floor(math.log10(error)), 1), 4) if 0 < error < math.inf else 3
    if log > math.log(1e-300):
        return significant(math.exp(log), digits)
    exponent = math.floor(log / math.log(10))
    return f"{10 ** (log / math.log(10) - exponent):.{digits - 1}f}e{exponent}"


def _probability(comparison: pd.DataFrame, index: int, error: float, log_error: float) -> str:
    chance = comparison["probability"][index]
    if chance > 1 - _FINEST:
        return f"> {1 - _FINEST}"
    if chance < _FINEST:
        log = comparison["log_bayes_factor"][index] + math.log(comparison["probability"].max())
        return _exp(log, log_error)
    return supported(chance, max(error, _FINEST / 10), 1)
