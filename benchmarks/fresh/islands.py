"""Many modes: nine Student-t peaks in 22 dimensions, whose widths differ by up to three times."""

import numpy as np
from scipy import special, stats

SIZE, COUNT, FREEDOM = 22, 9, 8.0
generator = np.random.default_rng(25)
CENTRES = generator.uniform(-4, 4, (COUNT, SIZE))
WEIGHTS = generator.dirichlet(np.full(COUNT, 2.0))
WIDTHS = generator.permutation(np.geomspace(0.15, 0.45, COUNT))
PEAK = stats.multivariate_t(np.zeros(SIZE), df=FREEDOM).logpdf(np.zeros(SIZE))
HEIGHTS = PEAK + np.log(WEIGHTS) - SIZE * np.log(WIDTHS)
reference = {"x": stats.norm(np.zeros(SIZE), 4)}


def log_density(x):
    squares = np.sum((x - CENTRES) ** 2, axis=1) / WIDTHS**2
    return special.logsumexp(HEIGHTS - 0.5 * (FREEDOM + SIZE) * np.log1p(squares / FREEDOM))


truths = {"log_z": 0.0} | {f"mean[x[{j}]]": WEIGHTS @ CENTRES[:, j] for j in range(2)}
