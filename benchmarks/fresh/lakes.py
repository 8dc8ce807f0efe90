"""Many modes: seven logistic peaks in 27 dimensions, whose widths differ by up to 1.8 times."""

import numpy as np
from scipy import special, stats

SIZE, COUNT = 27, 7
generator = np.random.default_rng(26)
CENTRES = generator.normal(0, 3, (COUNT, SIZE))
WEIGHTS = generator.dirichlet(np.full(COUNT, 2.0))
WIDTHS = np.geomspace(0.2, 0.36, COUNT)[:, None]
reference = {"x": stats.norm(np.zeros(SIZE), 5)}


def log_density(x):
    peaks = np.sum(stats.logistic.logpdf(x, CENTRES, WIDTHS), axis=1)
    return special.logsumexp(np.log(WEIGHTS) + peaks)


truths = {"log_z": 0.0} | {f"mean[x[{j}]]": WEIGHTS @ CENTRES[:, j] for j in range(2)}
