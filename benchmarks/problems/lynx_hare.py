"""posteriordb's Lotka-Volterra model of the Hudson's Bay Company's pelts, 1900 to 1920.

The equations are solved by Runge-Kutta steps, so that the model compiles. The answers are the
moments of posteriordb's reference draws.
"""

import numpy as np
from scipy import stats

# fmt: off
HARES = np.array([30, 47.2, 70.2, 77.4, 36.3, 20.6, 18.1, 21.4, 22, 25.4, 27.1, 40.3, 57, 76.6,
                  52.3, 19.5, 11.2, 7.6, 14.6, 16.2, 24.7])
LYNXES = np.array([4, 6.1, 9.8, 35.2, 59.4, 41.7, 19, 13, 8.3, 9.1, 7.4, 8, 12.3, 19.5, 45.7, 51.1,
                   29.7, 15.8, 9.7, 10.1, 8.6])
# fmt: on
STEPS = 5  # a year; log L is then good to 0.001 where the mass lies
rate = stats.truncnorm(-2, np.inf, loc=1, scale=0.5)
coupling = stats.truncnorm(-1, np.inf, loc=0.05, scale=0.05)
prior = {
    "alpha": rate,
    "beta": coupling,
    "gamma": rate,
    "delta": coupling,
    "first": stats.lognorm(np.ones(2), scale=10),
    "sigma": stats.lognorm(np.ones(2), scale=np.exp(-1)),
}


def log_likelihood(alpha, beta, gamma, delta, first, sigma):
    def slopes(hares, lynxes):
        return hares * (alpha - beta * lynxes), lynxes * (delta * hares - gamma)

    hares, lynxes, step, total = first[0], first[1], 1 / STEPS, 0.0
    for year in range(len(HARES)):
        if not (0 < hares < 1e100 and 0 < lynxes < 1e100):
            return -np.inf
        total += stats.lognorm.logpdf(HARES[year], sigma[0], scale=hares)
        total += stats.lognorm.logpdf(LYNXES[year], sigma[1], scale=lynxes)
        for _ in range(STEPS):
            h1, l1 = slopes(hares, lynxes)
            h2, l2 = slopes(hares + step / 2 * h1, lynxes + step / 2 * l1)
            h3, l3 = slopes(hares + step / 2 * h2, lynxes + step / 2 * l2)
            h4, l4 = slopes(hares + step * h3, lynxes + step * l3)
            hares += step / 6 * (h1 + 2 * h2 + 2 * h3 + h4)
            lynxes += step / 6 * (l1 + 2 * l2 + 2 * l3 + l4)
    return total


#: The mean and its error, and the variance and its error.
MOMENTS = {
    "alpha": (0.54686, 0.00063, 3.9755e-3, 6.0e-5),
    "beta": (0.027747, 0.000041, 1.7260e-5, 2.7e-7),
    "gamma": (0.80010, 0.00088, 7.9862e-3, 1.24e-4),
    "delta": (0.024086, 0.000035, 1.2446e-5, 2.0e-7),
    "first[0]": (34.035, 0.029, 8.5074, 0.128),
    "first[1]": (5.9359, 0.0053, 0.28146, 0.0047),
    "sigma[0]": (0.24806, 0.00044, 1.8715e-3, 3.4e-5),
    "sigma[1]": (0.25102, 0.00044, 1.8999e-3, 3.5e-5),
}
answers = {f"mean[{name}]": row[:2] for name, row in MOMENTS.items()}
answers |= {f"var[{name}]": row[2:] for name, row in MOMENTS.items()}
