"""The LogGamma problem in 10 dimensions."""

import numpy as np
from loggamma import log_likelihood, quantities, truths  # noqa: F401
from scipy import stats

prior = {"x": stats.uniform(np.zeros(10), 1)}
