"""Stage 2: climbs look for the modes that the fit lacks, such as those of small basins.

Neither the starts nor the climbs use the fit. It only says whether a top is news.
"""

import math
from typing import NamedTuple

import numpy as np

from mcmc_lab.numerics.compiled import Floats
from mcmc_lab.samplers.auto.climbs import Climbs, climb, most_steps
from mcmc_lab.samplers.auto.component import Component, log_density_of
from mcmc_lab.samplers.auto.effort import SEARCHED_BY
from mcmc_lab.samplers.auto.mixture_fit import MOST_COMPONENTS
from mcmc_lab.samplers.auto.oracle import Oracle
from mcmc_lab.samplers.auto.population import Mask
from mcmc_lab.samplers.auto.probe import probe, probe_cost
from mcmc_lab.samplers.auto.proposal import Mixture, draw_component
from mcmc_lab.samplers.auto.seams import across_seams
from mcmc_lab.samplers.auto.starts import climb_starts
from mcmc_lab.samplers.auto.symmetries import Maps, useful_maps
from mcmc_lab.samplers.auto.tempering import Survey
from mcmc_lab.samplers.auto.weights import log_average, normalised, resampled

_BATCHES = 4  # into which the patience is cut
_KNOWN = 1500  # draws of the target that stand for what is known
_UNCOVERED = 3.0  # in log p / q, above the known draws' 95 % quantile: there the fit falls short
_PEAK_DRAWS = 200  # that measure the mass which a peak adds
_NEGLIGIBLE = 1e-5  # of the known mass: such a peak gets no component
_GREAT_NEWS = 0.05  # likewise: after such a gain, the search starts its allowance afresh
_NEWS = 1e-3  # and after this one a share of it, since it is mostly the flank of a known mode
_SMALL_NEWS_SHARE = 0.25
#: A mode that took n starts to find suggests rarer ones, so the search goes on to this times n.
_LATE = 6
_RUGGED_PATIENCE = 5  # times the starts, where basins are many and so small
_LAST_PART = 0.4  # of a search's evaluations; what that found, as much again might find
_MOST_DUDS = 8  # negligible peaks, after which the still lower tops of a batch are left
SAME_HEIGHT = 0.05  # in log p; two climbs to one top end closer than this
_RUGGED = 0.12  # the share of lone tops; a mixture model has about 0.03, and a period 0.25 or more
_JUDGED_CLIMBS = 40  # at most; among more, heights would coincide by chance
_FEW_TOPS = 3
_FITS = 1.5  # in log p / (Z q), either way; tempering's rough fit is about that good
_USUAL_DISTANCE = 5.0  # in sds, of the tops that climbs find on the flanks of known modes
_STATIONS = np.array([0.25, 0.5, 0.75])  # between two tops, where a valley is looked for


class Allowance(NamedTuple):
    """A search ends after so many evaluations or starts without news, or at the limit."""

    evaluations: float
    starts: int
    limit: float  # on the replicate's evaluations


class _Peak(NamedTuple):
    component: Component
    log_mass: float  # that it adds, relative to the mixture's
    top: Floats
    height: float  # log p at the top
    spent: int  # the replicate's evaluations when it was found


class Search:
    """The peaks found so far, beside the survey's mixture."""

    def __init__(self, survey: Survey, oracle: Oracle, allowance: Allowance) -> None:
        mixture, known = survey.mixture, survey.posterior
        self.witnesses = survey.witnesses
        self.draws = known.positions
        self.fitted = mixture
        self.oracle = oracle
        self.allowance = allowance
        self.peaks: list[_Peak] = []
        self.began = oracle.spent
        self.was_cut_short = False
        self.climb_cost = oracle.gradient_cost * most_steps(oracle.dimension) / 2  # of a usual one
        self.climbs = Climbs.none(oracle.dimension)
        rows = resampled(known.weights, _KNOWN, oracle.generator)
        self.known = known.positions[rows]
        shares, log_mixture = mixture.shares_at(self.known)
        log_weights = known.log_densities[rows] - log_mixture
        self.log_z = float(np.median(log_weights))  # of the part that the mixture covers
        if self.log_z > survey.log_z.value + _UNCOVERED > -math.inf:
            # One wide component over several narrow modes is short at every known draw alike.
            self.log_z = survey.log_z.value
            log_weights = np.minimum(log_weights, self.log_z)
        self.log_covered = float(np.quantile(log_weights, 0.95)) + _UNCOVERED
        self.log_fringe = float(np.quantile(log_mixture, 0.01)) - _UNCOVERED  # of the fit's density
        self.usual_height = float(np.median(known.log_densities[rows]))
        # The highest draw of each component, the heaviest first.
        highest = np.where(shares > 0.5, known.log_densities[rows], -np.inf).argmax(axis=1)
        self.representatives = self.known[highest[np.argsort(-mixture.weights, kind="stable")]]

    @property
    def log_masses(self) -> Floats:
        """Of the mixture's components, and then of the peaks."""
        return np.concatenate([np.log(self.fitted.weights), [each.log_mass for each in self.peaks]])

    @property
    def log_gain(self) -> float:
        """By how much the peaks raise log Z."""
        return float(np.logaddexp.reduce(self.log_masses))

    @property
    def shift(self) -> float:
        """By how much the peaks raise log Z, with those counted more that lie so far out as to
        move a mean more: a light alias of a narrow peak, or its piece beyond a seam."""
        if not self.peaks:
            return 0.0
        offsets = np.array([peak.top for peak in self.peaks]) - self.known.mean(axis=0)
        distances = np.abs(offsets / (self.known.std(axis=0) + 1e-300)).max(axis=1)
        masses = normalised(self.log_masses)[len(self.fitted.weights) :]
        return float(masses @ np.maximum(distances / _USUAL_DISTANCE, 1.0))

    @property
    def room(self) -> float:
        return max(self.allowance.limit - self.oracle.spent, 0.0)

    @property
    def last_room(self) -> float:
        """The evaluations that are left for all searches."""
        return SEARCHED_BY * self.oracle.limit - self.oracle.spent

    @property
    def unfinished(self) -> float:
        """The share of the mass that the last part of the search added, if it was cut short."""
        since = self.oracle.spent - _LAST_PART * (self.oracle.spent - self.began)
        is_late = [self.was_cut_short and peak.spent > since for peak in self.peaks]
        return float(normalised(self.log_masses)[len(self.fitted.weights) :] @ is_late)

    def mixture(self) -> Mixture:
        """With the peaks. Their masses are rough, so the weights go by the roots."""
        components = self.fitted.components + [peak.component for peak in self.peaks]
        kept = np.sort(np.argsort(-self.log_masses, kind="stable")[:MOST_COMPONENTS])
        weights = normalised(self.log_masses[kept] / (2 if self.peaks else 1)).clip(min=1e-300)
        return Mixture([components[k] for k in kept], weights)

    def run(self, hints: Floats) -> None:
        """Climb from `hints`, and from batches of new starts."""
        oracle, allowance = self.oracle, self.allowance
        if not oracle.model.has_gradient:
            self._admit(hints, oracle.log_target(hints))
            return
        cost = self.climb_cost
        count = max(int(min(allowance.evaluations / cost, allowance.starts) / _BATCHES), 4)
        originals = self.representatives
        maps = useful_maps(originals[0], oracle, min(self.room, allowance.evaluations) / 4)
        mirrored = across_seams(self.fitted, self.draws, oracle)
        hints = np.vstack([hints, self._uncovered(mirrored)[:count]])
        started = 0
        last_start, last_evaluation = float(allowance.starts), oracle.spent + allowance.evaluations
        while oracle.spent < last_evaluation:
            if started >= last_start:
                if started >= _RUGGED_PATIENCE * allowance.starts or not self.is_rugged():
                    return
                last_start = _RUGGED_PATIENCE * allowance.starts
            oracle.report("searching for modes")
            fresh, parents = climb_starts(count, self._known_points(count), self.witnesses, oracle)
            given = np.vstack([hints, self._images(originals, maps)[:count]])
            parents = np.concatenate([np.stack([given, given], axis=1), parents])
            starts = np.vstack([given, fresh])[: int(self.room / cost)]
            if not len(starts):
                self.was_cut_short = True
                return
            earlier, before = len(self.peaks), self.log_gain
            self.climb_from(starts, parents[: len(starts)])
            gain = self.log_gain - before
            hints = hints[:0]
            originals = np.array([peak.top for peak in self.peaks[earlier:]])
            started += len(starts)
            if gain > _NEWS:
                share = 1.0 if gain > _GREAT_NEWS else _SMALL_NEWS_SHARE
                last_start = max(last_start, started + share * allowance.starts, _LATE * started)
                last_evaluation = max(last_evaluation, oracle.spent + share * allowance.evaluations)
            if gain > 1:  # the symmetries were tried at a point that hardly matters
                heaviest = max(self.peaks, key=lambda peak: peak.log_mass)
                maps = useful_maps(heaviest.top, oracle, self.room / 4)

    def go_on(self, allowance: Allowance) -> None:
        """Make room for further climbs."""
        self.allowance = allowance

    def climb_from(self, starts: Floats, parents: Floats) -> None:
        """Climb, and take in the tops that are news."""
        if not len(starts):
            return
        tops, heights = climb(starts, self.oracle, 0.8 * self.room)
        copies = np.ones(len(tops), dtype=np.int64)
        self.climbs = self.climbs.joined(Climbs(tops, heights, parents, copies))
        self._admit(tops, heights)

    def is_rugged(self) -> bool:
        """Whether many climbs ended at a top that no other reached, and that the fit leaves out.

        Their share is the chance that the next climb finds a new top (Good 1953).
        """
        tops, heights = self.climbs.tops, self.climbs.heights
        if not len(tops):
            return False
        rows = slice(None, None, 1 + len(heights) // _JUDGED_CLIMBS)
        tops, heights = tops[rows], heights[rows]
        # A wide component may cover lesser tops, but those lie lower than a usual draw.
        # So does a climb that stalled on a thin ridge, but there the fit has the right density.
        log_fit = self._log_fit(tops)
        is_lesser = (heights < self.usual_height) & (np.abs(heights - log_fit - self.log_z) > _FITS)
        is_away = ((log_fit < self.log_fringe) | is_lesser) & np.isfinite(heights)
        is_gap = np.diff(np.sort(heights[is_away]), prepend=-np.inf, append=np.inf) > SAME_HEIGHT
        lone = np.count_nonzero(is_gap[1:] & is_gap[:-1])
        return bool(lone > max(_RUGGED * len(heights), _FEW_TOPS))

    def _known_points(self, count: int) -> Floats:
        """Known draws and new tops. Light ones come far more often than their mass would say."""
        generator = self.oracle.generator
        tops = np.vstack([self.representatives, *(peak.top for peak in self.peaks)])
        log_masses = self.log_masses
        fitted = len(self.representatives)
        log_masses[:fitted] = -np.sort(-log_masses[:fitted])
        homes = generator.choice(len(tops), count, p=normalised(log_masses / 3))
        is_drawn = (homes < fitted) & (generator.random(count) < 0.5)
        return np.where(is_drawn[:, None], generator.choice(self.known, count), tops[homes])

    def _images(self, originals: Floats, maps: Maps) -> Floats:
        """Those of the originals' images that the fit lacks, the highest first."""
        centre = self.oracle.model.reference.centre
        images = np.vstack([centre[None][:0], *(maps.images(each, centre) for each in originals)])
        return self._uncovered(images)

    def _uncovered(self, positions: Floats) -> Floats:
        """Those of the positions where the fit falls short, the highest first."""
        positions = positions[: int(min(self.room, self.allowance.evaluations) / 4)]
        values = self.oracle.log_target(positions)
        lacking = np.flatnonzero(values - self._log_fit(positions) > self.log_covered)
        return positions[lacking[np.argsort(-values[lacking], kind="stable")]]

    def _log_fit(self, positions: Floats) -> Floats:
        """The log of the mixture's density and the peaks'."""
        values = self.fitted.shares_at(positions)[1]
        columns = positions.T.copy()
        for peak in self.peaks:
            values = np.logaddexp(values, peak.log_mass + log_density_of(peak.component, columns))
        return values

    def _admit(self, tops: Floats, heights: Floats) -> None:
        """Probe the tops that the fit lacks, from the highest down. While they bring news, that
        goes on beyond the allowance: a mode that has been found must not be dropped."""
        lacking = np.flatnonzero(heights - self._log_fit(tops) > self.log_covered)
        rows = lacking[np.argsort(-heights[lacking], kind="stable")]
        rows = rows[self._are_new(tops[rows], heights[rows])]
        duds = 0
        while len(rows) and duds < _MOST_DUDS:
            if probe_cost(self.oracle) + _PEAK_DRAWS + len(_STATIONS) * len(rows) > self.last_room:
                return
            top, height = tops[rows[0]], heights[rows[0]]
            component = probe(top, height, self.oracle)
            log_mass = self._log_added(component)
            if log_mass > self.log_gain + math.log(_NEGLIGIBLE):
                self.peaks.append(_Peak(component, log_mass, top, height, self.oracle.spent))
            else:
                duds += 1
            if not self.room and log_mass < self.log_gain + math.log(_NEWS):
                return
            rows = rows[1:]
            rows = rows[_are_parted(tops[rows], heights[rows], top, self.oracle)]

    def _are_new(self, tops: Floats, heights: Floats) -> Mask:
        """Whether each top is no mere flank of the nearest earlier peak."""
        if not self.peaks or not 0 < len(_STATIONS) * len(tops) <= self.last_room:
            return np.ones(len(tops), dtype=bool)
        columns = tops.T.copy()
        homes = np.argmax([log_density_of(peak.component, columns) for peak in self.peaks], axis=0)
        nearest = np.array([peak.top for peak in self.peaks])[homes]
        nearest_heights = np.array([peak.height for peak in self.peaks])[homes]
        lower = np.minimum(heights, nearest_heights)
        is_higher = heights > nearest_heights + _UNCOVERED
        return is_higher | _are_parted(tops, lower, nearest, self.oracle)

    def _log_added(self, component: Component) -> float:
        """The mass around a peak by which p exceeds what is covered, by importance sampling."""
        positions = draw_component(component, _PEAK_DRAWS, self.oracle)
        log_target = self.oracle.log_target(positions)
        log_covered = self._log_fit(positions) + self.log_covered - _UNCOVERED / 2
        log_weights = log_target - log_density_of(component, positions.T.copy())
        return (
            log_average(np.where(log_target > log_covered, log_weights, -np.inf)).value - self.log_z
        )


def _are_parted(tops: Floats, heights: Floats, higher: Floats, oracle: Oracle) -> Mask:
    """Whether the straight way from each top to a higher one dips (Ursem 1999)."""
    stations = tops + _STATIONS[:, None, None] * (higher - tops)
    values = oracle.log_target(stations.reshape(-1, oracle.dimension)).reshape(stations.shape[:2])
    return values.min(axis=0) < heights - 0.5
