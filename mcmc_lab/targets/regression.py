"""A target whose data are a response and its predictors."""

from functools import cached_property

import numpy as np

from mcmc_lab.data.table import Table
from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.settings import MAX_DIMENSION
from mcmc_lab.targets.data_target import DataTarget

MAX_PREDICTORS = MAX_DIMENSION // 2 - 1


def standardised(values: Floats) -> Floats:
    """Columns of mean 0 and standard deviation 1 (with n - 1). A constant one becomes 0."""
    scales = values.std(axis=0, ddof=1)
    return (values - values.mean(axis=0)) / np.where(scales > 0, scales, 1.0)


class RegressionTarget(DataTarget):
    """By default the last column is the response, and all the others are predictors."""

    response: str | None
    predictors: list[str] | None

    @staticmethod
    def as_columns(design: Floats, y: Floats) -> dict[str, Floats]:
        return {f"x{j}": column for j, column in enumerate(design.T, start=1)} | {"y": y}

    @cached_property
    def chosen(self) -> Table:
        """The predictors, and then the response."""
        (response,) = self.table.named([self.response or self.table.names[-1]]).names
        others = [name for name in self.table.names if name != response]
        table = self.table.named([*(self.predictors or others), response])
        if len(set(table.names)) < len(table.names):
            raise InputError("target.predictors names a column twice, or names the response.")
        if not 1 <= len(table.names) - 1 <= MAX_PREDICTORS:
            raise InputError(
                f"{table.provenance.label} needs a response and 1 to {MAX_PREDICTORS} predictors."
            )
        table.require_variation()
        return table

    def regression(self, standardise_response: bool = False) -> tuple[list[str], Floats, Floats]:
        """The predictors' names, the standardised design (n, p), and the response."""
        values, y = self.chosen.values, self.chosen.values[:, -1]
        names = list(self.chosen.names[:-1])
        return names, standardised(values[:, :-1]), standardised(y) if standardise_response else y
