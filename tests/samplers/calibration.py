"""The test of a standard error: over many replicates, it must cover the truth as it claims."""

import numpy as np
from scipy import stats

from tests.helpers import FALSE_ALARMS


def assert_calibrated(results, quantities, truths=None):
    """One error covers the truth 68 times in 100, and two cover it 95 times.

    The first also fails an error that is too large. With 150 replicates, a factor of 2 either way
    is caught almost surely. A quantity with no known truth is held against its mean.
    """
    truths = results[0].truths | (truths or {})
    for name in quantities:
        values, errors = np.array([result.estimates[name][:2] for result in results]).T
        misses = np.abs(values - truths.get(name, values.mean()))
        for width in (1, 2):
            covered = int((misses < width * errors).sum())
            chance = 1 - 2 * stats.t.sf(width, 30)  # the errors are estimates themselves
            p_value = stats.binomtest(covered, len(results), chance).pvalue
            assert p_value > FALSE_ALARMS / len(quantities), (name, width, covered, len(results))
