"""Error against cost, for each job of a sweep."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from mcmc_lab.report.summary import kinds_of, main_rows
from mcmc_lab.store.results import Results

_JUDGED = ("log_z", "weight", "inclusion", "mean")
_TAILS = (0.025, 0.975)


def efficiencies(sweep: Results) -> pd.DataFrame:
    """A row for each job and main quantity, with its `mse`, its `cost` and their `product`.

    Without a truth, `mse` is the replicates' variance, and `is_exact` is false. `low` and `high`
    bound it with 95 % confidence, taking it as a scaled χ². That holds for normal errors, and is
    too wide where they are mostly bias. The error of the cost is small beside it.
    """
    rows = main_rows(sweep.summary, is_sweep=True)
    rows = rows[kinds_of(rows).isin(_JUDGED)]
    jobs = sweep.replicates["job"]
    finished = sweep.replicates[sweep.replicates["status"] != "failed"].groupby("job")
    is_exact = rows["truth"].notna()
    mse, freedom = rows["rmse"].where(is_exact, rows["sd"]) ** 2, rows["replicates"] - ~is_exact
    table = rows[["job", "quantity", "replicates"]].assign(
        is_exact=is_exact,
        flagged=rows["job"].map((sweep.replicates["status"] != "ok").groupby(jobs).sum()),
        cost=rows["job"].map(finished["cpu_seconds"].mean()),
        evaluations=rows["job"].map(finished["density_evaluations"].mean()),
        mse=mse,
        low=mse * freedom / chdtri(freedom, _TAILS[0]),
        high=mse * freedom / chdtri(freedom, _TAILS[1]),
    )
    table["product"] = table["mse"] * table["cost"]
    return table[np.isfinite(table["product"])]
