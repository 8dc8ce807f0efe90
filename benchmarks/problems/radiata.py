"""The strength of radiata pine against its density, with the prior of Friel and Wyse (2012).

The prior is written into the density, so that the sampler must find its shape. The truths are in
closed form.
"""

import numpy as np
from published_data import columns_of
from scipy import stats

strength, density = columns_of("radiata_pine.dat")[1:3]
centred = density - density.mean()
precision_prior = stats.gamma(3, scale=1 / 180_000)
reference = {"alpha": stats.norm(3000, 3000), "beta": stats.norm(185, 300), "tau": precision_prior}


def log_density(alpha, beta, tau):
    sd = 1 / np.sqrt(tau)
    total = precision_prior.logpdf(tau)
    total += stats.norm.logpdf(alpha, 3000, sd / np.sqrt(0.06))
    total += stats.norm.logpdf(beta, 185, sd / np.sqrt(6))
    return total + np.sum(stats.norm.logpdf(strength, alpha + beta * centred, sd))


truths = {"log_z": -310.1282855, "mean[alpha]": 3004.041845, "mean[beta]": 184.1594628}
