"""What a whole record says of each series, kept season by season so that seasons can be reweighted without the days.

A *series* is one site's daily values. Its days are first moved to one climate.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from core.extremes.tails.distribution import BODY_STEPS
from core.extremes.tails.tail import Flag

FEWEST_SEASONS = 5
"""A series takes part with this many seasons that are mostly complete."""
SHAPE_LIMITS = (-0.6, 0.4)
"""For a GP shape. The method of moments needs a finite variance, and so a shape under 0.5."""

_FEWEST_EXCEEDANCES = 5
_CENSORING_STEPS = 30
_HEAVIEST_CENSORED_SHAPE = 0.2  # an imputed value's square has no mean at 0.5, and the iteration can run away to it


@dataclass(frozen=True, eq=False)
class SeasonStatistics:
    """Sufficient statistics of each series in each season. Series run along the first axis.

    Attributes
    ----------
    flag
        Shape (series,): a `Flag` that says whether the series can be fitted.
    knots
        Shape (series, knots): rising quantiles of the moved values. The last is the threshold.
    days
        Shape (series, seasons): the days with a value.
    above
        Shape (series, seasons, knots): the days above each knot.
    excess_sum, excess_square_sum
        Shape (series, seasons): the sum of the excesses over the threshold, and of their squares.
    runs
        Shape (series, seasons): the runs of consecutive days above the threshold.
    maximum
        Shape (series, seasons): the highest value as it was recorded, not moved. NaN for a season with too few days.
    """

    flag: np.ndarray
    knots: np.ndarray
    days: np.ndarray
    above: np.ndarray
    excess_sum: np.ndarray
    excess_square_sum: np.ndarray
    runs: np.ndarray
    maximum: np.ndarray

    def __getitem__(self, index: Any) -> "SeasonStatistics":
        """Select series."""
        return SeasonStatistics(**{name: part[index] for name, part in vars(self).items()})

    @staticmethod
    def joined(parts: list["SeasonStatistics"]) -> "SeasonStatistics":
        """Put several sets of series one after another."""
        return SeasonStatistics(**{name: np.concatenate([getattr(p, name) for p in parts]) for name in vars(parts[0])})


def moment_shape(mean: np.ndarray, mean_square: np.ndarray) -> np.ndarray:
    """Estimate a GP shape by the method of moments: ξ = (1 − mean² / variance) / 2, within SHAPE_LIMITS.

    The scale that goes with a shape is σ = mean × (1 − ξ).

    Parameters
    ----------
    mean, mean_square
        Of the excesses over the threshold.

    References
    ----------
    Hosking and Wallis (1987), Technometrics 29, 339-349.
    """
    variance = np.maximum(mean_square - mean**2, 1e-30)
    return np.clip((1 - mean**2 / variance) / 2, *SHAPE_LIMITS)


def summarise_seasons(
    recorded: np.ndarray,
    moved: np.ndarray,
    season: np.ndarray,
    weights: np.ndarray,
    quantile: float,
    cap: float | None,
    least_coverage: float,
) -> SeasonStatistics:
    """Reduce daily series to their statistics in each season.

    Parameters
    ----------
    recorded
        Shape (series, days), in the data's units. NaN marks a missing day.
    moved
        The same days, moved to one climate.
    season
        Shape (days,), rising: each day's season, counted from zero.
    weights
        Shape (seasons,): what each season counts for in the quantiles.
    quantile
        Of the threshold.
    cap
        A recorded value at the cap stands for that or more. None if the data have no cap.
    least_coverage
        The share of its days that makes a season mostly complete.
    """
    starts = np.searchsorted(season, np.arange(len(weights)))

    def count(flags: np.ndarray) -> np.ndarray:
        return np.add.reduceat(flags, starts, axis=1, dtype=np.int16)

    days = count(~np.isnan(moved))
    is_complete = days >= least_coverage * np.bincount(season)
    knots = _weighted_quantiles(moved, weights[season], np.append(ndtr(ndtri(quantile) - BODY_STEPS), quantile))
    above = np.stack([count(moved > knot[:, None]) for knot in knots.T], axis=-1)

    is_above = moved > knots[:, -1:]
    follows_another = np.zeros_like(is_above)
    follows_another[:, 1:] = is_above[:, :-1] & (season[1:] == season[:-1])
    series, day = np.nonzero(is_above)
    excess = (moved[series, day] - knots[series, -1]).astype(float)
    is_capped = recorded[series, day] >= (np.inf if cap is None else cap)
    first, second = _expected_powers(excess, is_capped, series, weights[season[day]])

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(series * len(weights) + season[day], values, days.size).reshape(days.shape)

    flag = np.select(
        [
            is_complete.sum(axis=1) < min(FEWEST_SEASONS, len(weights)),
            total(is_capped).sum(axis=1) > 0.9 * np.maximum(above[:, :, -1].sum(axis=1), 1),
            (above[:, :, -1].sum(axis=1) == 0) | (np.fmax.reduce(recorded, axis=1) == np.fmin.reduce(recorded, axis=1)),
            above[:, :, -1].sum(axis=1) < _FEWEST_EXCEEDANCES,
        ],
        [Flag.ABSENT, Flag.AT_CAP, Flag.CONSTANT, Flag.TOO_FEW],
        Flag.FITTED,
    )
    return SeasonStatistics(
        flag=flag.astype(np.int8),
        knots=knots,
        days=days,
        above=above,
        excess_sum=total(first).astype(np.float32),
        excess_square_sum=total(second).astype(np.float32),
        runs=count(is_above & ~follows_another),
        maximum=np.where(is_complete, np.fmax.reduceat(recorded, starts, axis=1), np.nan).astype(np.float32),
    )


def _weighted_quantiles(values: np.ndarray, weights: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Rows × probabilities: the least value of each row at which the weight of its days reaches the probability."""
    order = np.argsort(values, axis=1)
    ascending = np.take_along_axis(values, order, axis=1)
    cumulative = np.cumsum(np.where(np.isnan(ascending), 0, weights[order]), axis=1)
    positions = np.array([np.searchsorted(row, probabilities * row[-1]) for row in cumulative], int)
    return np.take_along_axis(ascending, positions.reshape(len(values), len(probabilities)), axis=1)


def _expected_powers(
    excess: np.ndarray, is_capped: np.ndarray, series: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each excess and its square. A capped one takes their expected values under the GP that the moments then give.

    Beyond an excess c, a GP is again a GP with the scale σ + ξc, whose mean and mean square have closed forms.
    """
    first = excess.copy()
    second = excess**2
    capped_series = series[is_capped]
    limit = excess[is_capped]
    for _ in range(_CENSORING_STEPS if len(limit) else 0):
        total = np.bincount(series, weights)[capped_series]
        mean = np.bincount(series, weights * first)[capped_series] / total
        mean_square = np.bincount(series, weights * second)[capped_series] / total
        shape = np.minimum(moment_shape(mean, mean_square), _HEAVIEST_CENSORED_SHAPE)
        beyond = np.maximum(mean * (1 - shape) + shape * limit, 0) / (1 - shape)
        first[is_capped] = limit + beyond
        second[is_capped] = limit**2 + 2 * limit * beyond + 2 * beyond**2 * (1 - shape) / (1 - 2 * shape)
    return first, second
