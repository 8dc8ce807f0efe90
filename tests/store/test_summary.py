"""The error of a summary's mean."""

import pyarrow as pa
import pytest

from mcmc_lab.store.tables import summary_table


@pytest.mark.parametrize(
    ("sampler", "estimates", "expected"),
    [
        ("rwm", [0.9, 1.1], 0.1),
        ("auto", [0.9, 1.1], 0.5 / 2**0.5),
        ("auto", [0.0, 2.0], 1.0),
        ("rwm", [1.0], 0.5),
        ("auto", [1.0], 0.5),
    ],
)
def test_replicates_of_auto_that_agree_by_chance_keep_their_own_errors(
    sampler, estimates, expected
):
    constants = {"quantity": "log_z", "std_error": 0.5, "truth": 1.0, "r_hat": 1.0, "ess": 1.0}
    rows = pa.Table.from_pylist([constants | {"estimate": each} for each in estimates])
    summary = summary_table(rows, (sampler, "file"), len(estimates))
    assert summary["std_error"][0].as_py() == pytest.approx(expected)
