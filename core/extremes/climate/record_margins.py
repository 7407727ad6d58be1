"""Each series' distribution in a chosen climate, from the whole record, with draws that give its ranges.

Recent seasons count for more than old ones, because they still say most about the next ten when the slope on global
warming is not the whole story. Arrays of draws are as `season_bootstrap` describes them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from core.extremes.climate.season_bootstrap import Source, normal_draws, season_multipliers
from core.extremes.climate.season_statistics import SHAPE_LIMITS, SeasonStatistics, moment_shape
from core.extremes.climate.warming_response import SlopePrior, WarmingResponse
from core.extremes.numerics.pooling import Neighbourhoods
from core.extremes.tails.daily_distribution import DailyDistribution
from core.extremes.tails.return_levels import SHAPE_SPREAD, PosteriorTails
from core.extremes.tails.tail import Tail, has_fit

HALF_LIFE_SEASONS = 12
"""A season counts half as much as one this many seasons later."""
PLANNING_SEASONS = 10
"""The climate `now` is the mean of this many seasons after the record."""

_LEAST_PROBABILITY = 1e-5  # no record of days can tell a smaller one from zero
_LEAST_EXTREMAL_INDEX = 0.05  # runs of twenty days


def recency_weights(seasons: int) -> np.ndarray:
    """Give what each season counts for, from the oldest to the latest, which counts 1."""
    return 0.5 ** (np.arange(seasons)[::-1] / HALF_LIFE_SEASONS)


@dataclass(frozen=True, eq=False)
class SeasonWeighting:
    """What all of a study's series share.

    Attributes
    ----------
    warming
        Shape (seasons,): global warming in each season, in °C above 1850-1900.
    reference_warming
        The climate that the days were moved to before they were summarised.
    weights
        Shape (seasons,): what each season counts for.
    autocorrelation
        Of one season with the next.
    prior
        For the slope on warming.
    """

    warming: np.ndarray
    reference_warming: float
    weights: np.ndarray
    autocorrelation: float
    prior: SlopePrior

    @cached_property
    def multipliers(self) -> np.ndarray:
        """Shape (1 + DRAWS, seasons)."""
        return season_multipliers(self.weights, self.autocorrelation)

    @cached_property
    def resampled_weights(self) -> np.ndarray:
        """Shape (1 + DRAWS, seasons): what each season counts for in each draw."""
        return self.multipliers * self.weights

    @cached_property
    def drift_widening(self) -> float:
        """How much larger the error is for the next ten seasons than for the record's own climate, as a factor.

        Weights that fall by the share α each season are the best ones for a local level model: a climate that drifts
        as a random walk, with steps of α² times the variance of a season. That drift adds to the estimate's variance
        Σw², for weights that sum to 1. Each past step adds α² × (the weight of the seasons before it)², and the steps
        within the next n seasons add α² Σ (k / n)².
        """
        weights = self.weights / self.weights.sum()
        alpha = 1 - 0.5 ** (1 / HALF_LIFE_SEASONS)
        ahead = np.arange(1, PLANNING_SEASONS) / PLANNING_SEASONS
        drift_variance = alpha**2 * ((np.cumsum(weights) ** 2).sum() + (ahead**2).sum())
        return float(np.sqrt(1 + drift_variance / (weights**2).sum()))

    def total(self, by_season: np.ndarray, draws: slice = slice(None)) -> np.ndarray:
        """Sum an array of shape (series, seasons, ...) over its seasons, giving (draws, series, ...)."""
        return np.tensordot(self.resampled_weights[draws], by_season, (1, 1))


@dataclass(frozen=True, eq=False)
class RecordMargins:
    """The whole-record model of some series.

    Attributes
    ----------
    statistics
        Of the days, moved to the reference climate.
    response
        To global warming.
    shapes
        Shape (series, 1 + DRAWS): the GP shape, which is the same in every climate.
    extremal_index
        Shape (series,): θ at the level of a typical season's maximum, also pooled.
    weighting
        Of the seasons.
    """

    statistics: SeasonStatistics
    response: WarmingResponse
    shapes: np.ndarray
    extremal_index: np.ndarray
    weighting: SeasonWeighting

    @staticmethod
    def of_sites(
        statistics: SeasonStatistics,
        response: WarmingResponse,
        weighting: SeasonWeighting,
        points: np.ndarray,
        season_days: float,
    ) -> "RecordMargins":
        """Pool the shape and the extremal index over nearby sites.

        The extremal index comes from the season maxima M, by Northrop's estimator: −d log F(M) is exponential with
        the mean 1 / θ, where F is the daily distribution in that season's climate and d the days in a season. Unlike
        a count of runs, it allows for whole seasons that run high or low.

        Parameters
        ----------
        statistics, response, weighting
            Of every site in a study.
        points
            Shape (sites, 3): positions in kilometres from the centre of the Earth.
        season_days
            d.

        References
        ----------
        Northrop (2015), Extremes 18, 585-603.
        """
        around = Neighbourhoods.of(points, has_fit(statistics.flag))
        own_shapes = _own_shapes(statistics, weighting)
        regional = (around.weights @ own_shapes[:, around.pooled].T).T
        shapes = _shrunk_shapes(own_shapes, regional, statistics, weighting)
        margins = RecordMargins(statistics, response, np.ascontiguousarray(shapes.T), np.ones(len(points)), weighting)
        pooled = margins[around.pooled]
        at_reference = pooled.in_climate(weighting.reference_warming, with_draws=False)[0]
        maxima = pooled.moved_maxima(weighting.reference_warming)
        exponentials = -season_days * np.log1p(-np.minimum(at_reference[:, None].exceedance_probability(maxima), 0.5))
        total = around.weights @ (np.nan_to_num(exponentials) @ weighting.weights)
        seasons = around.weights @ (~np.isnan(exponentials) @ weighting.weights)
        from_runs = around.weights @ at_reference.tail.extremal_index  # for a study that kept no maxima
        index = np.where(seasons > 0, seasons / np.maximum(total, 1e-300), from_runs)
        return replace(margins, extremal_index=np.clip(index, _LEAST_EXTREMAL_INDEX, 1))

    def __getitem__(self, index: Any) -> "RecordMargins":
        """Select series, by an array or a slice."""
        return RecordMargins(
            statistics=self.statistics[index],
            response=self.response[index],
            shapes=self.shapes[index],
            extremal_index=self.extremal_index[index],
            weighting=self.weighting,
        )

    def moved_maxima(self, warming: float) -> np.ndarray:
        """Move each season's highest value to a level of global warming, in °C. The shape is (series, seasons)."""
        shift = self.response.slope[:, None] * (warming - self.weighting.warming)
        return self.weighting.prior.move(self.statistics.maximum, shift)

    def posterior_tails(self, warming: float, season_days: float) -> PosteriorTails:
        """Give the draws of each series' tail in a climate, for return levels.

        Two days in a row both pass a level of probability p with about the probability p^(1 + κ) (Ledford and Tawn's
        model). So κ = log(1 − the runs estimate of θ) / log(the threshold's rate). The predictive draws are
        spread further by `SeasonWeighting.drift_widening`, since decades differ by more than warming explains.

        Parameters
        ----------
        warming
            In °C above 1850-1900.
        season_days
            The number of days in a season.

        References
        ----------
        Ledford and Tawn (1996), Biometrika 83, 169-187.
        """
        draws = self.weighting.prior.move_tail(self._tail_at_reference(slice(None)), self._shift(warming, slice(None)))
        follows_another = np.maximum(1 - draws.extremal_index[0], draws.rate[0])
        declustering = np.log(follows_another) / np.log(draws.rate[0])

        def widened(factor: float) -> Tail:
            def linearly(part: np.ndarray) -> np.ndarray:
                return (part[0] + factor * (part[1:] - part[0])).T

            with np.errstate(divide="ignore", invalid="ignore"):  # a constant series has a scale of zero
                return Tail(
                    threshold=linearly(draws.threshold),
                    rate=np.exp(linearly(np.log(draws.rate))),
                    scale=np.exp(linearly(np.log(draws.scale))),
                    shape=np.clip(linearly(draws.shape), *SHAPE_LIMITS),
                    extremal_index=self.extremal_index[:, None],
                )

        predictive = widened(self.weighting.drift_widening).in_single()
        return PosteriorTails(widened(1), season_days, declustering[:, None], predictive)

    def in_climate(self, warming: float, with_draws: bool = True) -> DailyDistribution:
        """Give each series' distribution at a level of global warming.

        In each draw, the probability of passing a knot is the weighted share of the days that did, and the tail comes
        from the weighted moments of the excesses. That distribution is then moved by

            b × (T − T_reference) + (b* − b) × (T − T̄) + a.

        Here b is the slope, b* its draw, and T̄ the weighted mean warming of the series' own days, about which an
        error in the slope turns. The term a makes up for gaps: it is the neighbours' weighted mean anomaly over all
        seasons, less that over the days that the series has. So a station that missed a bad season does not look mild.

        Parameters
        ----------
        warming
            T, in °C above 1850-1900.
        with_draws
            False keeps only row 0, the estimate, which is a hundred times less work.

        Returns
        -------
        With the leading axes (draws, series). NaN for a series that cannot be fitted.
        """
        draws = slice(None) if with_draws else slice(1)
        probability = self._share_of_days(self.statistics.above, draws)
        levels = np.broadcast_to(self.statistics.knots.astype(float), probability.shape)
        at_reference = DailyDistribution(levels, -ndtri(probability), self._tail_at_reference(draws))
        return at_reference.moved(self._shift(warming, draws), self.weighting.prior)

    @np.errstate(divide="ignore", invalid="ignore")  # a series without a fit may have no day at all
    def _shift(self, warming: float, draws: slice) -> np.ndarray:
        weighting = self.weighting
        statistics = self.statistics
        response = self.response
        days = weighting.total(statistics.days, draws)
        own_warming = weighting.total(statistics.days * weighting.warming, draws) / days
        own_anomaly = weighting.total(statistics.days * response.anomaly, draws) / days
        whole_anomaly = weighting.total(response.anomaly, draws) / weighting.resampled_weights[draws].sum(1)[:, None]
        slope_error = response.slope_draws(weighting.multipliers, weighting.prior)[draws] - response.slope
        shift = response.slope * (warming - weighting.reference_warming) + slope_error * (warming - own_warming)
        return np.where(has_fit(statistics.flag), shift + (whole_anomaly - own_anomaly), np.nan)

    @np.errstate(divide="ignore", invalid="ignore")
    def _share_of_days(self, above: np.ndarray, draws: slice) -> np.ndarray:
        """Turn counts of shape (series, seasons, knots) into probabilities of shape (draws, series, knots)."""
        share = self.weighting.total(above, draws) / self.weighting.total(self.statistics.days, draws)[..., None]
        return np.clip(share, _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)

    @np.errstate(divide="ignore", invalid="ignore")
    def _tail_at_reference(self, draws: slice) -> Tail:
        statistics = self.statistics
        weighting = self.weighting
        exceedances = weighting.total(statistics.above[..., -1], draws)
        shape = self.shapes.T[draws]
        return Tail(
            threshold=np.broadcast_to(statistics.knots[:, -1].astype(float), shape.shape),
            rate=self._share_of_days(statistics.above[..., -1:], draws)[..., 0],
            scale=weighting.total(statistics.excess_sum, draws) / exceedances * (1 - shape),
            shape=shape,
            extremal_index=weighting.total(statistics.runs, draws) / exceedances,
        )


def _shrunk_shapes(
    own: np.ndarray, regional: np.ndarray, statistics: SeasonStatistics, weighting: SeasonWeighting
) -> np.ndarray:
    """Take w × a series' own shape + (1 − w) × a draw from a prior about the regional one, where w = τ² / (τ² + 1 / n).

    n is the effective number of independent exceedances, and τ is SHAPE_SPREAD. The shapes are draws × series.
    """
    runs = statistics.runs
    independent = (runs @ weighting.weights) ** 2 / np.maximum(runs @ weighting.weights**2, 1e-300)
    own_share = SHAPE_SPREAD**2 * independent / (SHAPE_SPREAD**2 * independent + 1)
    from_prior = regional + SHAPE_SPREAD * normal_draws(Source.SHAPE_PRIOR)
    return np.clip(own_share * own + (1 - own_share) * from_prior, *SHAPE_LIMITS)


def _own_shapes(statistics: SeasonStatistics, weighting: SeasonWeighting) -> np.ndarray:
    """Draws × series. The moments put a shape too low, by as much as resampling lowers it again, so that is undone."""
    exceedances = np.maximum(weighting.total(statistics.above[:, :, -1]), 1e-300)
    mean = weighting.total(statistics.excess_sum) / exceedances
    shapes = moment_shape(mean, weighting.total(statistics.excess_square_sum) / exceedances)
    bias = shapes[1:].mean(axis=0) - shapes[0]
    shapes[1:] -= bias
    return shapes - bias
