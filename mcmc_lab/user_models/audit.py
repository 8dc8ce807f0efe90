"""Checks the prior's map where a replicate found its mass."""

import numpy as np
from scipy import stats

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.user_models.functions import quietly
from mcmc_lab.user_models.priors.mapping import Mapped
from mcmc_lab.user_models.priors.prior import Prior

_DENSITY_TOLERANCE = 0.01  # of the log density
_RESOLVED = 1e-10  # nearer to a bound than this share of it, SciPy's own density is rounded
_LONGEST_STEP = 0.25  # towards the edge, on the sampling scale
_EDGE_SHARE = 0.03  # of the draws
_FAR_OUT = 4.0  # no prior's reach ends nearer than this, on the sampling scale


def prior_warnings(prior: Prior, data: Floats, positions: Floats) -> tuple[str, ...]:
    """Why the prior may be wrong at these positions, shape (n, d)."""
    log_weights, mapped = prior.mapped(data, positions)
    if not np.isfinite(log_weights).all():  # a fault, which is explained elsewhere
        return ()
    with quietly():
        warning = _edge_warning(prior, data, positions) or _density_warning(prior, mapped)
    return (warning,) if warning else ()


def _edge_warning(prior: Prior, data: Floats, positions: Floats) -> str:
    """Mass that lies within its own spread of where the map ends has been cut off there."""
    for block in prior.blocks:
        for j in range(block.coordinates.start, block.coordinates.stop):
            far = positions[np.abs(positions[:, j]) > _FAR_OUT]
            far[:, j] += np.sign(far[:, j]) * min(positions[:, j].std(), _LONGEST_STEP)
            is_cut = prior.mapped(data, far)[0] == -np.inf
            if is_cut.sum() > _EDGE_SHARE * len(positions):
                place = block.parameters.start + j - block.coordinates.start
                name = prior.names[min(place, block.parameters.stop - 1)]
                return (
                    f"The data pull {name} as far into its prior's tail as can be computed, and "
                    "mass may lie beyond. Give it a wider prior."
                )
    return ""


def _density_warning(prior: Prior, mapped: Mapped) -> str:
    """The tables, against the distributions' own densities."""
    if prior.is_reference:  # its density plays no part
        return ""
    for j, (name, standard, location, scale) in prior.marginals.items():
        if not prior.elements[j]["knot_count"]:
            continue
        x, slopes = mapped.values[j], mapped.slopes[j]
        distances = np.minimum(x - prior.elements[j]["lowest"], prior.elements[j]["highest"] - x)
        is_resolved = (distances > _RESOLVED * (np.abs(x) + abs(location))) & (slopes > 1e-290)
        exact = standard.logpdf((x[is_resolved] - location) / scale)
        exact += np.log(slopes[is_resolved] / scale)
        used = (stats.norm.logpdf(mapped.z[j]) + mapped.corrections[j])[is_resolved]
        if (~(np.abs(used - exact) <= _DENSITY_TOLERANCE)).sum() > _EDGE_SHARE * len(x):
            return (
                f"The prior of {name} is too irregular to be tabulated where the draws lie. Write "
                "its density into log_density, with a smooth reference."
            )
    return ""
