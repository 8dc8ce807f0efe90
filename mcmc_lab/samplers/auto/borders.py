"""How far a mode's weight depends on where the fit happens to draw its border."""

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.weights import Sample

_SHARED_DOUBT = 0.25  # of the mass that the fit shares between modes; it varies so from fit to fit
_TOUCHING = 1e-4  # of the lighter mode's mass; two modes that share less have no common border
_BINS = 32  # between two centres
_SMOOTHING = np.hanning(9)  # over about an eighth of that way
#: Of the lighter mode's mass. If a straight cut disagrees with the fit about more, it does not suit
#: the two modes, as when one lies within the other.
_MOST_DISPUTED = 0.5


def border_doubts(shares: Floats, centres: Floats, covariances: Floats, draws: Sample) -> Floats:
    """An error for each mode's weight, from the modes' shares (m, n) of the density at `draws`.

    A sharp border is as vague as the mass that its two sides share. A long valley may lie within
    one component, and go to either side whole. So the fit's border is also held against a straight
    cut where the valley is thinnest, which owes little to the components.
    """
    if len(shares) == 1:
        return np.zeros(1)
    homes = shares.argmax(axis=0)
    is_home = homes == np.arange(len(shares))[:, None]
    shared = _SHARED_DOUBT * np.abs(is_home - shares) @ draws.weights

    masses = is_home @ draws.weights
    overlaps = np.triu((shares * draws.weights) @ shares.T, 1)
    squares = np.zeros(len(shares))
    for pair in np.argwhere(overlaps > _TOUCHING * np.minimum.outer(masses, masses)):
        rows = is_home[pair].any(axis=0)
        places = _places_between(draws.positions[rows], centres[pair], covariances[pair])
        weights = draws.weights[rows]
        moved = 1.0 * (places > _thinnest(places, weights)) - (homes[rows] == pair[1])
        if np.abs(moved) @ weights < _MOST_DISPUTED * masses[pair].min():
            squares[pair] += (moved @ weights) ** 2
    return np.maximum(shared, np.sqrt(squares))


def _places_between(positions: Floats, centres: Floats, covariances: Floats) -> Floats:
    """Along Fisher's discriminant, with the first centre at 0 and the second at 1."""
    way = centres[1] - centres[0]
    direction = np.linalg.lstsq(covariances.sum(axis=0), way, rcond=None)[0]
    return (positions - centres[0]) @ direction / (way @ direction + 1e-300)


def _thinnest(places: Floats, weights: Floats) -> float:
    """The place between 0 and 1 where the draws are sparsest."""
    margin = len(_SMOOTHING) // 2
    edges = np.arange(-margin, _BINS + margin + 1) / _BINS
    masses = np.convolve(np.histogram(places, edges, weights=weights)[0], _SMOOTHING, "valid")
    return float(masses.argmin() + 0.5) / _BINS
