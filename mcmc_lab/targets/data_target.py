"""A target that stands on a table of data."""

import hashlib
import os
from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from mcmc_lab.data.known import known_table
from mcmc_lab.data.provenance import Provenance
from mcmc_lab.data.reader import read_table
from mcmc_lab.data.table import Table, table_of
from mcmc_lab.errors import InputError
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.settings import Whole
from mcmc_lab.targets.base import Target
from mcmc_lab.text import user_path


class DataTarget(Target):
    """`data` is one of `known_data`, `simulated`, or the path of a file."""

    known_data: ClassVar[tuple[str, ...]] = ()

    data: str
    data_seed: Whole

    @abstractmethod
    def simulate(self, generator: np.random.Generator) -> dict[str, Floats]:
        """The columns of `simulated`."""

    @cached_property
    def table(self) -> Table:
        if self.data in self.known_data:
            return known_table(self.data)
        if self.data == "simulated":
            columns = self.simulate(np.random.default_rng(self.data_seed))
            digest = hashlib.sha256(np.array(list(columns.values())).tobytes()).hexdigest()
            return table_of(columns, Provenance(f"simulated (seed {self.data_seed})", digest))
        path = user_path(self.data)
        if not os.path.exists(path):  # noqa: PTH110 (it takes any name, however long)
            names = ", ".join([*self.known_data, "simulated"])
            raise InputError(
                f"target.data={self.data} does not exist. Give {names}, or the path of a file."
            )
        return read_table(path)

    def provenance(self) -> Provenance:
        return self.table.provenance
