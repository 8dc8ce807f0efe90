"""Why a replicate of `auto` cannot be trusted, if there is a sign of it."""

import math

from mcmc_lab.samplers.auto.census import census_of
from mcmc_lab.samplers.auto.effort import Effort
from mcmc_lab.samplers.auto.fitting import Fit
from mcmc_lab.samplers.auto.measurement import Measurement
from mcmc_lab.samplers.auto.repair import unseen_in_errors
from mcmc_lab.samplers.auto.scouts import reach
from mcmc_lab.samplers.auto.tempering import Survey

#: Tempering's log Z may exceed ours by this much, and by as many of the two errors besides. It is
#: biased, since its particles are moved by a fit to themselves.
_SLACK = 1.0
_DISAGREEMENT = 5.0
_LEAST_LOST = 0.1  # of its particles; a mode that is lost at that excess holds two thirds
_MOST_UNSEEN = 1.0  # in standard errors


def warnings_of(survey: Survey, fit: Fit, measurement: Measurement, effort: Effort) -> list[str]:
    log_z, error, draws = measurement.log_z(), measurement.error(), measurement.count
    is_spent = not measurement.oracle.left
    largest_part = effort.precision / math.sqrt(2)  # of an error, that more draws could make up for
    warnings = []
    if error > effort.precision and is_spent:
        warnings.append(
            f"The precision was not reached: the error is {error:.2g}, above {effort.precision:g}, "
            f"after the limit of {effort.limit:,} evaluations. Raise sampler.max_evaluations."
        )
    if error > effort.precision and measurement.modes.doubts.max() > largest_part:
        warnings.append(
            f"The precision was not reached: the error is {error:.2g}, since two modes overlap and "
            "their border is a matter of choice. Ask for less with sampler.precision, or measure "
            "a region of your own with `quantities`."
        )
    if survey.was_cut_short:
        warnings.append(
            "Tempering ran out of evaluations before it reached the target, so modes may be "
            "missing. Raise sampler.max_evaluations."
        )
    is_unfinished = fit.unfinished > min(largest_part, _MOST_UNSEEN / math.sqrt(draws))
    if is_unfinished:
        warnings.append(
            f"The search keeps finding modes: its last added {fit.unfinished:.1%} of the mass, so "
            "more may be missing. Raise sampler.search_evaluations and sampler.max_evaluations."
        )
    census = census_of(fit.climbs, fit.repaired, effort.precision)
    if census is not None and census.is_alarming and not is_unfinished:
        warnings.append(
            f"Narrow modes may be missing: {census.counts[0]:,} climbs came upon the rarest mode "
            f"and {census.counts[-1]:,} upon the commonest, so a rarer one could have escaped. "
            "Raise sampler.search_evaluations and sampler.max_evaluations, or give the modes "
            "that you know as sampler.start."
        )
    is_lacking = measurement.lacking - is_unfinished * fit.unfinished > largest_part
    shift = unseen_in_errors(fit.repaired.audit, draws)
    if shift > _MOST_UNSEEN or is_lacking:
        warnings.append(
            "The scouts keep finding mass that the fit lacks: estimates may be off by "
            f"{shift:.2g} standard errors or more. Raise sampler.particles, sampler.max_levels "
            "and sampler.max_evaluations, or reparametrise."
        )
    # Tempering loses modes, and so may fall short. It may also overshoot, by one lucky particle in
    # a narrow mode, but then the fit covers its particles.
    excess = survey.log_z.value - log_z.value
    noise = _SLACK + _DISAGREEMENT * math.hypot(survey.log_z.std_error, log_z.std_error)
    if excess > noise and _lost_share(survey, measurement) > _LEAST_LOST:
        warnings.append(
            f"The cross-checks disagree: tempering from the reference puts log Z {excess:.2g} "
            "higher, so a mode may have been lost. Raise sampler.particles."
        )
    return warnings


def _lost_share(survey: Survey, measurement: Measurement) -> float:
    """The share of tempering's last particles that lie beyond the measurement's reach."""
    positions, log_target, weights, _ = survey.posterior
    log_fit = measurement.mixture.shares_at(positions)[1]
    log_relative = log_target - log_fit - measurement.log_z().value
    return float(weights @ (log_relative > math.log(reach(measurement.count))))
