"""The model of a region's every day in a climate or a window: its sites' margins, joined by a t copula.

Its ranges come from draws, as `season_bootstrap` lays them out. A climate's draws resample whole seasons. A window
keeps only its jackknife errors, so its draws are normal with those errors, and go together as its sites' seasons do.
Either way, an answer's normal score is taken to be linear in the errors (the delta method).
"""

from dataclasses import dataclass, replace

import numpy as np

from core.extremes.climate.season_bootstrap import (
    DRAWS,
    Source,
    correlated_draws,
    normal_draws,
    normal_score,
    score_derivative,
    shifted,
    student_widening,
)
from core.extremes.tails.daily_distribution import DailyDistribution
from core.extremes.tails.distribution import fit_body
from core.extremes.tails.return_levels import PosteriorTails
from core.extremes.tails.tail import Tail
from core.fitting.refits import FailedFitError
from core.memo import cached_property, memoize
from core.questions.planning.climates import site_margins
from core.questions.planning.dependence import CHI_STEP, ChiErrors, SpatialDependence, chi_errors, region_dependence
from core.questions.planning.planning_sites import NoOwnSitesError
from core.questions.planning.tails import posterior_mean_tails, regional_prior_in
from core.storage.library import daily_values
from core.study.climates import Climate, Period
from core.study.level import Level, Percentile
from core.study.settings import REGION_SITES_RANGE
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window

_RAREST_MEAN_DAY = 3000  # one day in this many: about a 1-in-25-year day
_MEAN_TAIL_SHAPES = np.linspace(-0.705, 0.495, 121)


@dataclass(frozen=True, eq=False)
class RegionDayModel:
    """The joint distribution of one day's values at some sites.

    Attributes
    ----------
    study, period
        What was fitted, and the climate or window.
    members
        The study's indices of the sites.
    dependence
        Among those sites, with their shares of the area.
    """

    study: FittedStudy
    period: Period
    members: np.ndarray
    dependence: SpatialDependence

    @property
    def area(self) -> np.ndarray:
        """Each site's share of the region."""
        return self.dependence.area

    @property
    def chi_errors(self) -> ChiErrors:
        """Those of the model's period."""
        return chi_errors(self.study, self.period if isinstance(self.period, Window) else None)

    def margins(self, lowest: float = -np.inf) -> DailyDistribution:
        """Give each site's distribution, good from a level upwards. Format 1 needs daily values below a threshold."""
        if isinstance(self.period, Climate):
            return _climate_margins(self.study, self.period)[self.members]
        tail = posterior_mean_tails(self.study, self.period)[self.members]
        body, _ = self._body(self.period, lowest)
        return DailyDistribution.from_body(body, tail, self.study.settings.quantile)

    def probability(self, level: Level) -> np.ndarray:
        """Give each site's daily probability of being at or above a level, of shape (sites,)."""
        if isinstance(level, Percentile):
            return np.full(len(self.members), 1 - level.quantile)
        return self.margins(level).exceedance_probability(level)

    def score_errors(self, level: Level) -> np.ndarray:
        """Draw the error in the normal score of `probability`, of shape (draws, sites). A percentile has none."""
        if isinstance(level, Percentile):
            return np.zeros((1 + DRAWS, len(self.members)))
        margins = self._climate_draws if isinstance(self.period, Climate) else self._window_draws(self.period, level)
        scores = normal_score(margins.exceedance_probability(level))
        return scores - scores[0]

    def share_draws(self, level: Level, shares: np.ndarray, with_dependence: bool = True) -> np.ndarray:
        """Draw the daily probability that each share of the area is at or above a level.

        The draws hold the errors of the margins, of χ, of the degrees of freedom and of the simulation itself.

        Parameters
        ----------
        level
            In the data's units, or each site's own percentile.
        shares
            Shape (shares,), from 0 to 1.
        with_dependence
            False leaves out the errors of χ and of the degrees of freedom, which take two more simulations.

        Returns
        -------
        Shape (draws, shares).
        """
        at_sites = self.probability(level)
        dependence = self.dependence
        probability, gradient, monte_carlo_error = dependence.copula.share_sensitivity(at_sites, shares)
        errors = self.score_errors(level) @ gradient.T + normal_draws(Source.MONTE_CARLO) * monte_carlo_error
        if with_dependence and len(self.members) > 1:
            by_chi = score_derivative(probability, dependence.stronger.share_probability(at_sites, shares), CHI_STEP)
            errors += np.outer(self.chi_errors.within(self.members, self.area), by_chi)
            other, weakening_errors = dependence.other_weakening
            errors += np.outer(
                weakening_errors, score_derivative(probability, other.share_probability(at_sites, shares), 1)
            )
        return shifted(probability, errors)

    def mean_tail(self, window: Window) -> Tail:
        """Find the GP tail nearest to that of the mean over the area in a window, above the threshold's quantile.

        It rests on the sites' best fits, since a return level goes on to allow for their errors.
        """
        best_fits = self.study.margins_in(window).alone.tail[self.members]
        quantile = self.study.settings.quantile
        margins = DailyDistribution.from_body(self._body(window, -np.inf)[0], best_fits, quantile)
        rate = 1 - quantile
        depths = np.linspace(0, np.log(_RAREST_MEAN_DAY * rate), 9)
        levels = self.dependence.copula.mean_levels(margins.level, rate * np.exp(-depths))
        # Under the right shape, every level implies the same scale.
        shapes = _MEAN_TAIL_SHAPES[:, None]
        log_scales = np.log(np.maximum(levels[1:] - levels[0], 1e-9) * shapes / np.expm1(shapes * depths[1:]))
        best = log_scales.var(axis=1).argmin()
        return Tail(
            threshold=np.asarray(levels[0]),
            rate=np.asarray(rate),
            scale=np.asarray(np.exp(log_scales[best].mean())),
            shape=np.asarray(_MEAN_TAIL_SHAPES[best]),
            extremal_index=np.asarray(best_fits.extremal_index @ self.area),
        )

    @cached_property
    def _climate_draws(self) -> DailyDistribution:
        assert isinstance(self.period, Climate)
        return site_margins(self.study)[self.members].in_climate(self.period.warming)

    def _window_draws(self, window: Window, lowest: float) -> DailyDistribution:
        """Draw the tails as the window's return levels do, and move the body with the threshold's rate."""
        study = self.study
        anomalies = _season_anomalies(study)[:, self.members]
        sources = (Source.SHAPE, Source.SCALE, Source.RATE)
        deviates = student_widening(window.length) * np.array([correlated_draws(s, anomalies).T for s in sources])
        fit = study.margins_in(window).alone.tail[self.members]
        prior = regional_prior_in(study, window)[self.members]
        tails = PosteriorTails.approximate(fit, prior, window.length, window.season_days, deviates).tails
        estimate = self.margins(lowest)
        _, body_error = self._body(window, lowest)
        body_scores = estimate.scores[:, :-1] - (deviates[-1].T * body_error)[..., None]
        scores = np.concatenate([body_scores, -normal_score(tails.rate.T)[..., None]], axis=-1)
        tail = replace(estimate.tail, rate=tails.rate.T, scale=tails.scale.T, shape=tails.shape.T)
        return DailyDistribution(np.broadcast_to(estimate.levels, scores.shape), scores, tail)

    def _body(self, window: Window, lowest: float) -> tuple[np.ndarray, np.ndarray]:
        stored = self.study.margins_in(window)
        body = stored.body[self.members]
        if not np.isnan(body).any() or (lowest > stored.threshold[self.members]).all():
            return body, stored.body_error[self.members]
        body, body_error = _body_from_record(self.study, window)
        return body[self.members], body_error[self.members]


@memoize
def region_days(
    study: FittedStudy, region: StudyRegion, period: Period, members: np.ndarray, is_partner: bool = False
) -> RegionDayModel:
    """Put a region's model together from what the study stores.

    Parameters
    ----------
    study, region, period
        The fitted study, its region, and a climate or a window.
    members
        From `planning_sites`.
    is_partner
        One of many regions in a table, which never waits for a fit that the study does not store.
    """
    window = period if isinstance(period, Window) else None
    fewest = REGION_SITES_RANGE[0]
    if window and len(members) < fewest and not (region.borrowed or is_partner):
        reason = f"{len(members)} of its sites have a tail fit in every window compared, and {fewest} are needed"
        raise FailedFitError(region, window, reason)
    if not len(members):
        raise NoOwnSitesError(study, region, period)
    return RegionDayModel(study, period, members, region_dependence(study, region, window, members, is_partner))


def uses_paper_events(study: FittedStudy, period: Period) -> bool:
    """Say whether the paper's simulated events answer, as they do for a window under its recipe."""
    return isinstance(period, Window) and not study.settings.traits.has_tail_weakening


@memoize
def _climate_margins(study: FittedStudy, climate: Climate) -> DailyDistribution:
    return site_margins(study).in_climate(climate.warming, with_draws=False)[0]


@memoize
def _season_anomalies(study: FittedStudy) -> np.ndarray:
    """Seasons × sites: each season's 98% level less its site's mean."""
    levels = np.ma.masked_invalid(study.climatology.season_q98)
    return (levels - levels.mean(axis=0)).filled(np.nan)


@memoize
def _body_from_record(study: FittedStudy, window: Window) -> tuple[np.ndarray, np.ndarray]:
    values = daily_values(study).values(window.dates, np.arange(len(study.sites)))
    return fit_body(values, window.season, study.settings.quantile)
