"""The EPRV3 evidence challenge's first data set, under its broad period prior (Nelson et al. 2020).

Radial velocities are Keplerian orbits plus quasi-periodic stellar noise. A search evaluates this
millions of times, so Kepler's equation is solved by loops that vectorise.
"""

import numba
import numpy as np
from published_data import columns_of
from scipy import stats

TIMES, VELOCITIES, ERRORS = columns_of("rvs_0001.txt")
LAGS = np.subtract.outer(TIMES, TIMES)
STELLAR = 3 * np.exp(-2 * np.sin(np.pi * LAGS / 20) ** 2 - 0.5 * (LAGS / 50) ** 2)
# The jitter adds a multiple of the identity, so one eigendecomposition serves every evaluation.
VARIANCES, AXES = np.linalg.eigh(STELLAR + np.diag(ERRORS**2))
RAYLEIGH = 0.2 * np.sqrt(2)


def prior_for(planets):
    prior = {"C": stats.uniform(-1000, 2000), "jitter": stats.loguniform(1, 100, loc=-1)}
    for k in range(1, planets + 1):
        prior[f"P{k}"] = stats.loguniform(1.25, 10_000)
        prior[f"K{k}"] = stats.loguniform(1, 1000, loc=-1)
        prior[f"e{k}"] = stats.truncweibull_min(2, 0, 1 / RAYLEIGH, scale=RAYLEIGH)
        prior[f"omega{k}"] = prior[f"M{k}"] = stats.uniform(0, 2 * np.pi)
    return prior


@numba.njit(fastmath=True, error_model="numpy")
def sine_and_cosine(angle):
    """Series at a quarter of an angle in [-π, π], doubled twice. Good to 1e-9."""
    quarter = angle / 4
    square = quarter * quarter
    sine = 1 - square / 42 * (1 - square / 72 * (1 - square / 110))
    sine = quarter * (1 - square / 6 * (1 - square / 20 * sine))
    cosine = 1 - square / 30 * (1 - square / 56 * (1 - square / 90))
    cosine = 1 - square / 2 * (1 - square / 12 * cosine)
    sine, cosine = 2 * sine * cosine, 1 - 2 * sine * sine
    return 2 * sine * cosine, 1 - 2 * sine * sine


@numba.njit(fastmath=True, error_model="numpy")
def orbit(period, amplitude, eccentricity, omega, phase):
    """The star's velocities, by Halley's method from a first-order start."""
    e = min(eccentricity, 0.999)
    turns = TIMES * (1 / period) + phase / (2 * np.pi)
    mean_anomalies = 2 * np.pi * (turns - np.rint(turns))
    anomalies = mean_anomalies + e * mean_anomalies * (np.pi - np.abs(mean_anomalies)) / 2.5
    for _ in range(2 if e < 0.45 else 3 if e < 0.8 else 7):
        for n in range(len(TIMES)):
            sine, cosine = sine_and_cosine(anomalies[n])
            miss, slope = anomalies[n] - e * sine - mean_anomalies[n], 1 - e * cosine
            anomalies[n] -= 2 * miss * slope / (2 * slope * slope - miss * e * sine)
    root = np.sqrt(1 - e * e)
    along, across = amplitude * root * root * np.cos(omega), amplitude * root * np.sin(omega)
    for n in range(len(TIMES)):
        sine, cosine = sine_and_cosine(anomalies[n])
        anomalies[n] = (along * cosine - across * sine) / (1 - e * cosine)
    return anomalies


@numba.njit(fastmath=True, error_model="numpy")
def log_noise(residuals, jitter):
    variances = VARIANCES + jitter**2
    squares = np.sum((residuals @ AXES) ** 2 / variances)
    log_determinant = 0.0
    for first in range(0, len(TIMES), 25):  # one logarithm for each product of 25
        log_determinant += np.log(np.prod(variances[first : first + 25]))
    return -0.5 * (squares + log_determinant + len(TIMES) * np.log(2 * np.pi))


def log_likelihood(x):
    residuals = VELOCITIES - x[0]
    for j in range(2, len(x), 5):
        residuals -= orbit(x[j], x[j + 1], x[j + 2], x[j + 3], x[j + 4])
    return log_noise(residuals, x[1])
