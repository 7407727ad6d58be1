"""The one rule for a missing station: estimate it from that day's other stations."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from core.extremes.simulator.gaps import ESTIMATES, estimate_scores
from core.extremes.tails.daily_distribution import DailyDistribution
from core.extremes.tails.tail import has_fit
from core.fitting.blas import one_blas_thread
from core.fitting.record_model import pooled_margins
from core.geography.sites import Sites
from core.memo import cached_property
from core.study.climates import season_warming
from core.study.record_model import RecordModel
from core.study.windows import Window, season_dates, season_of

_SCORE_LIMITS = (-2.5, 4.5)  # a value beyond its site's whole distribution is taken as merely very rare


@dataclass(frozen=True, eq=False)
class GapEstimator:
    """A study's margins and simulator, turned to filling days.

    Attributes
    ----------
    model, sites, record
        The fit, and the sites and seasons that were fitted.
    cap
        The largest value that the data can hold, if there is one.
    """

    model: RecordModel
    sites: Sites
    record: Window
    cap: float | None

    @property
    def is_modelled(self) -> np.ndarray:
        """Shape (sites,): which have the seasons to be estimated, and so take part in a region's figures."""
        return has_fit(self.model.climates.statistics.flag)

    def fill(self, values: np.ndarray, dates: np.ndarray) -> np.ndarray:
        """Estimate what is missing on some days, which need not be in the record or its months.

        Parameters
        ----------
        values
            Shape (the study's sites, days), in the data's units. NaN marks a missing one.
        dates
            Shape (days,).

        Returns
        -------
        Shape (estimates, sites, days). Row 0 has the median estimates, for a map or a mean. The other rows are draws,
        over which a count is averaged; with nothing to estimate there is one, the values themselves. A day without
        any value stays NaN, and so does a site that is not modelled.
        """
        is_missing = np.isnan(values[self.is_modelled])
        days = np.flatnonzero(is_missing.any(axis=0) & ~is_missing.all(axis=0))
        if not len(days):
            return np.broadcast_to(values, (2, *values.shape))
        filled = np.repeat(values[None], 1 + ESTIMATES, axis=0)
        seasons = season_of(dates[days], self.record.months)
        for season in np.unique(seasons).tolist():
            in_season = days[seasons == season]
            filled[:, :, in_season] = self._fill_season(values[:, in_season], dates[in_season], season)
        return filled

    @one_blas_thread
    def _fill_season(self, values: np.ndarray, dates: np.ndarray, season: int) -> np.ndarray:
        weighting = self.model.climates.weighting
        (warming,) = season_warming(Window(season, 1, self.record.months))
        to_reference = self.model.climates.response.slope * (weighting.reference_warming - warming)
        probability = self._margins[:, None].exceedance_probability(weighting.prior.move(values, to_reference[:, None]))
        is_known = self.is_modelled[:, None] & ~np.isnan(values)
        scores = np.where(is_known, np.clip(-ndtri(probability), *_SCORE_LIMITS), np.nan)

        cycle = self._cycle(dates, season)
        rng = np.random.default_rng(season)
        estimated = estimate_scores(self.model.simulator, scores - cycle, rng) + cycle

        site, day = np.nonzero(self.is_modelled[:, None] & ~is_known)
        at_reference = self._margins[site].level(ndtr(-np.minimum(estimated[:, site, day], _SCORE_LIMITS[1])))
        filled = np.repeat(values[None], 1 + ESTIMATES, axis=0)
        filled[:, site, day] = np.minimum(weighting.prior.move(at_reference, -to_reference[site]), self.cap or np.inf)
        return filled

    @cached_property
    def _margins(self) -> DailyDistribution:
        climates = self.model.climates
        margins = pooled_margins(climates, self.sites, self.record)
        return margins.in_climate(climates.weighting.reference_warming, with_draws=False)[0]

    def _cycle(self, dates: np.ndarray, season: int) -> np.ndarray:
        """Shape (sites, days). It is zero outside the fitted months, where nothing is known of it."""
        every = season_dates(season, self.record.months)
        position = (np.searchsorted(every, dates) + 0.5) / len(every)
        return self.model.simulator.cycle_at(position) * np.isin(dates, every)
