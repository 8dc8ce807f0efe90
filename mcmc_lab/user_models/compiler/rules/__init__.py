"""The functions that compile. Importing these modules enters their rules in `symbolic.RULES`."""

from mcmc_lab.user_models.compiler.rules import (  # noqa: F401
    complex_numbers,
    creation,
    distributions,
    interpolation,
    linear_algebra,
    multivariate,
    newer_distributions,
    numerical,
    python,
    special,
    summaries,
)
