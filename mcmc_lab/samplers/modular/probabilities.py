"""From the chains' rates to the cells' probabilities, with the bootstrap of Algorithm 4."""

import numpy as np

from mcmc_lab.errors import ReplicateError
from mcmc_lab.numerics.autocorrelation import standard_errors
from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.numerics.stationary import communicating_classes, log_stationary

#: A link is used if the log of its two rates' ratio has at most the first of these variances, or
#: else the first at which the links hold the chain together.
_TRUSTED_VARIANCES = (0.05, 0.25, 1.0)
_LEAST_VARIANCE = 1e-8
_FLOOR = 1e-3  # of a rate, below which its bootstrap draws are cut; a zero could split the chain


def banded(rates: Floats) -> Floats:
    """From (levels, L, L + 2), as the chains count, to the band of the states k L + i."""
    levels, count, _ = rates.shape
    band = np.zeros((levels, count, 2 * count + 1))
    for home in range(count):
        band[:, home, count - home : 2 * count - home] = rates[:, home, :count]
    band[..., 0], band[..., -1] = rates[..., count], rates[..., count + 1]
    return band.reshape(levels * count, -1)


def _reversed(band: Floats) -> Floats:
    """In the place of each rate from a to b, that from b to a."""
    width = band.shape[1] // 2
    padded = np.pad(band, [(width, width), (0, 0)])
    columns = np.arange(band.shape[1])
    return padded[np.arange(len(band))[:, None] + columns, columns[::-1]]


def by_precision(blocks: Floats) -> Floats:
    """Factors for the banded rates, under which each link counts by how well it was measured.

    Scaling both rates of a link alike keeps detailed balance, and so the stationary vector. As
    counted, a link's say is its flow. But an exit from a narrow compartment may be seen thousands
    of times and the way back never, and that one-way flow would drain the compartment.
    """
    rates, size = banded(blocks.mean(axis=2)), blocks.shape[2]
    with np.errstate(divide="ignore", invalid="ignore"):
        one_way = banded(blocks.var(axis=2, ddof=1)) / size / rates**2
        variances = np.nan_to_num(one_way + _reversed(one_way), nan=np.inf) + _LEAST_VARIANCE
        for limit in (*_TRUSTED_VARIANCES, np.inf):
            trusted = np.where((variances <= limit) & (rates * _reversed(rates) > 0), 1.0, 0.0)
            if not communicating_classes(rates * trusted).any():
                break
        else:
            return np.ones_like(rates)
        log_flows = log_stationary(rates * trusted)[:, None] + np.log(rates)
        log_factors = -np.log(variances) - (log_flows + _reversed(log_flows)) / 2
    log_factors[trusted == 0] = -np.inf
    return np.exp(np.clip(log_factors, None, 600.0))


def log_masses(rates: Floats, log_weights: Floats, factors: Floats | float = 1.0) -> Floats:
    """The cells' log probabilities without the weights, (levels, L), up to a constant."""
    band = banded(rates) * factors
    classes = communicating_classes(band).reshape(log_weights.shape)
    if classes.max() > 0:
        groups = [
            (np.flatnonzero(classes[-1] == label) + 1).tolist()
            for label in dict.fromkeys(classes[-1])
        ]
        if len(groups) == 1:
            raise ReplicateError(
                "The ladder of temperatures is broken: raise sampler.tuning_rounds."
            )
        raise ReplicateError(
            f"The compartments {' and '.join(map(str, groups))} are disconnected: no move led both "
            "ways between them. Raise iterations, or use sampler=modular_st with a broad reference."
        )
    return log_stationary(band).reshape(log_weights.shape) - log_weights


def _scaled_deviations(blocks: Floats) -> Floats:
    """The blocks' deviations from their mean, scaled so that their squares add up to its variance.

    Algorithm 4 takes the blocks as independent. Those of a slow chain are not, and the errors
    would come out too small, so each rate's variance is taken from its autocorrelation.
    """
    size = blocks.shape[2]
    deviations = blocks - blocks.mean(axis=2, keepdims=True)
    # Each series is given a length of 1 first, since the square of a tiny rate would underflow.
    lengths = np.hypot.reduce(deviations, axis=2, keepdims=True)
    directions = deviations / np.where(lengths > 0, lengths, 1.0)
    errors = standard_errors(np.moveaxis(directions, 2, -1).reshape(-1, 1, size))
    return deviations * errors.reshape(lengths.shape)


def bootstrap(
    blocks: Floats,
    log_weights: Floats,
    factors: Floats | float,
    count: int,
    generator: np.random.Generator,
) -> Floats:
    """`log_masses` under `count` normal draws of the rates, shape (count, levels, L).

    `blocks` (levels, L, blocks, L + 2) are the rates in each block. A sum of their deviations with
    standard normal coefficients has the covariance of the mean rates.
    """
    rates, size = blocks.mean(axis=2), blocks.shape[2]
    deviations = _scaled_deviations(blocks)
    draws = []
    for _ in range(count):
        noise = generator.standard_normal((*blocks.shape[:2], 1, size)) @ deviations
        drawn = np.maximum(rates + noise[:, :, 0], _FLOOR * rates)
        draws.append(
            log_stationary(banded(drawn) * factors).reshape(log_weights.shape) - log_weights
        )
    return np.array(draws)
