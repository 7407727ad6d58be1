"""Fit the simulator from the correlations of censored normal scores.

Calm and wet days would otherwise set the persistence, and runs of bad days would come about twice too often. So every
score is first raised to its 60% quantile. Correlations are measured between every site and a few hundred *anchors*,
and the other sites take their loadings by regression on the anchors' factors (the Nyström extension).
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import eval_hermitenorm, ndtr, ndtri

from core.extremes.climate.season_bootstrap import effective_seasons
from core.extremes.numerics.curves import smooth
from core.extremes.simulator.model import Simulator, cycle_basis, day_positions

_CENSORED_SHARE = 0.6
_ANOMALY_LAGS = (8, 80)  # days; a spell of weather is over by the first, and few pairs of days lie beyond the last
_RIDGE = 0.15  # towards each site's own persistence, since a full matrix of lagged effects is noisy
_MOST_PERSISTENCE = 0.95  # of any combination of factors; without it a large network's autoregression can explode
_MOST_WEATHER_FACTORS = 64
_MOST_ANOMALY_FACTORS = 16
_LEAST_EIGENVALUE = 1e-3  # a smaller one is noise, which the regression on the anchors would magnify
_FEWEST_SHARED_DAYS = 200  # a pair with fewer takes the correlation of other pairs at its distance
_MOST_SMOOTHED_PAIRS = 5000  # plenty for a curve against distance
_MOST_JACKKNIFED_SITES = 60
_LARGEST_CORRELATION = 0.95  # for Fisher's z, which is infinite at 1
_HERMITE_TERMS = 60


@dataclass(frozen=True, eq=False)
class Correlations:
    """Gaussian correlations between some sites and the anchors, each of shape (sites, anchors).

    Attributes
    ----------
    same_day, next_day
        With the anchor on the same day, and on the day before.
    same_season
        With the anchor on days of the same season that are 8 to 80 days away.
    """

    same_day: np.ndarray
    next_day: np.ndarray
    same_season: np.ndarray


def censored_scores(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Turn values into normal scores by rank, raise them to their 60% quantile, and standardise them.

    Parameters
    ----------
    values
        Shape (sites, seasons, days), moved to one climate so that a shared trend does not pass for dependence. NaN
        marks a missing day, and stays NaN.
    weights
        Shape (seasons,): what each season counts for.
    """
    day_weights = np.repeat(weights, values.shape[2])
    scores = np.full(values.shape, np.nan, np.float32)
    for row, series in zip(scores.reshape(len(values), -1), values.reshape(len(values), -1), strict=True):
        is_present = ~np.isnan(series)
        if not is_present.any():
            continue
        shares = day_weights[is_present] / day_weights[is_present].sum()
        censored = ndtri(np.maximum(weighted_ranks(series[is_present], shares), _CENSORED_SHARE))
        centred = censored - shares @ censored
        row[is_present] = centred / np.sqrt(max(shares @ centred**2, 1e-12))
    return scores


def weighted_ranks(series: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Give the share of the days below each value, with half of those that equal it. The `shares` sum to 1."""
    _, rank = np.unique(series, return_inverse=True)
    at_rank = np.bincount(rank, shares)
    return (np.cumsum(at_rank) - at_rank / 2)[rank]


def fit_cycle(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Fit a cubic in the day of the season to `censored_scores`, and give its coefficients of shape (sites, 4).

    A small rise m in the normal scores moves the censored ones by m times the square root of the first of
    `_hermite_shares`, so the fit is divided by that.
    """
    basis = cycle_basis(day_positions(scores.shape[2]))
    totals = np.tensordot(np.nan_to_num(scores), weights, (1, 0))
    counts = np.tensordot(~np.isnan(scores), weights, (1, 0))
    # A part of the season that a site never reports counts as one ordinary day, which keeps the cubic flat there.
    normal_matrices = np.einsum("sd,dj,dk->sjk", np.maximum(counts, 1), basis, basis)
    coefficients = np.linalg.solve(normal_matrices, (totals @ basis)[..., None])[..., 0]
    coefficients[:, 0] = 0
    return coefficients / math.sqrt(_hermite_shares()[0])


def measure_correlations(scores: np.ndarray, at_anchors: np.ndarray, weights: np.ndarray) -> Correlations:
    """Correlate sites with the anchors over the days that both have. NaN for a pair with too few.

    Parameters
    ----------
    scores, at_anchors
        From `censored_scores`, of shape (sites, seasons, days) and (anchors, seasons, days).
    weights
        Shape (seasons,): what each season counts for.
    """
    season_weights = weights.astype(np.float32)[:, None]
    own, own_days = _with_days(scores)
    other, other_days = _with_days(at_anchors)

    def total(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.tensordot(first * season_weights, second, ((1, 2), (1, 2))).astype(float)

    def correlation(moved: np.ndarray, moved_days: np.ndarray) -> np.ndarray:
        covariance = total(moved, other) / np.maximum(total(moved_days, other_days), 1e-9)
        return np.where(has_enough, _gaussian_correlation(covariance / spread), np.nan)

    shared = np.maximum(total(own_days, other_days), 1e-9)
    has_enough = np.tensordot(own_days, other_days, ((1, 2), (1, 2))) >= min(_FEWEST_SHARED_DAYS, own[0].size / 4)
    spread = np.maximum(np.sqrt(total(own**2, other_days) * total(own_days, other**2)) / shared, 1e-9)
    distant = _distant_days(scores.shape[2])
    return Correlations(
        same_day=correlation(own, own_days),
        next_day=correlation(_day_after(own), _day_after(own_days)),
        same_season=correlation(own @ distant, own_days @ distant),
    )


def correlation_error(scores: np.ndarray, weights: np.ndarray) -> float:
    """Give the median jackknife standard error of Fisher's z over pairs of sites, from their `censored_scores`."""
    sample = scores[:: len(scores) // _MOST_JACKKNIFED_SITES + 1].transpose(1, 0, 2)
    known, is_present = np.nan_to_num(sample), np.isfinite(sample).astype(np.float32)
    products = weights[:, None, None] * (known @ known.mT)
    squares = weights[:, None, None] * (known**2 @ is_present.mT)
    rest = squares.sum(axis=0) - squares
    left_out = (products.sum(axis=0) - products) / np.sqrt(np.maximum(rest * rest.mT, 1e-12))
    fisher_z = np.arctanh(np.clip(_gaussian_correlation(left_out), -_LARGEST_CORRELATION, _LARGEST_CORRELATION))
    errors = fisher_z.std(axis=0) * math.sqrt(len(weights) - 1)
    of_pairs = errors[np.triu_indices(len(errors), 1)]
    return float(np.median(of_pairs[of_pairs > 0])) if of_pairs.any() else 0.0


def filled_by_distance(correlation: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Give the pairs that are NaN the correlation of other pairs at their distance."""
    is_known = ~np.isnan(correlation)
    is_sampled = is_known & (km > 0)
    if is_known.all() or not is_sampled.any():
        return np.nan_to_num(correlation)
    step = is_sampled.sum() // _MOST_SMOOTHED_PAIRS + 1
    curve = smooth(km[is_sampled][::step], correlation[is_sampled][::step])
    return np.where(is_known, correlation, np.interp(km, *curve))


def fit_simulator(
    correlations: Correlations, anchors: np.ndarray, cycle: np.ndarray, weights: np.ndarray, error: float, days: int
) -> Simulator:
    """Split the correlations into those of the cycle, the season's anomaly and the weather.

    The anomaly's covariance is that within a season less the cycle's. The weather has what remains at lags 0 and 1,
    Γ₀ and Γ₁, and so the autoregression Φ = (Γ₁ + λP)(Γ₀ + λI)⁻¹. Here P holds each site's own persistence.

    Parameters
    ----------
    correlations
        Of every site with the anchors, with no NaN.
    anchors
        The indices of the anchors among the sites.
    cycle
        From `fit_cycle`.
    weights
        Shape (seasons,): what each season counted for.
    error
        From `correlation_error`.
    days
        In a season.
    """
    basis = cycle_basis(day_positions(days))
    distant = _distant_days(days)
    same_day_cycle = cycle @ (basis.T @ basis) / days
    of_cycle = same_day_cycle @ cycle[anchors].T
    of_distant_cycle = cycle @ (basis.T @ distant @ basis) @ cycle[anchors].T / max(distant.sum(), 1)

    # The scores were centred on these very seasons, which hides one season's worth of their spread.
    seasons = max(effective_seasons(weights), 2)
    between_seasons = (correlations.same_season - of_distant_cycle) * seasons / (seasons - 1)
    anomaly = _loadings(between_seasons, anchors, _MOST_ANOMALY_FACTORS)
    lasting = of_cycle + anomaly @ anomaly[anchors].T
    lag_0 = correlations.same_day - lasting
    lag_1 = (correlations.next_day - lasting)[anchors]
    weather = _loadings(lag_0, anchors, _MOST_WEATHER_FACTORS)

    persistence = np.clip(np.diag(lag_1) / np.maximum(np.diag(lag_0[anchors]), 1e-3), 0, _MOST_PERSISTENCE)
    at_anchors = weather[anchors]
    ridged = at_anchors @ at_anchors.T + _RIDGE * np.eye(len(anchors))
    autoregression = (lag_1 + _RIDGE * np.diag(persistence)) @ np.linalg.inv(ridged)
    left, singular, right = np.linalg.svd(np.linalg.pinv(at_anchors) @ autoregression @ at_anchors)

    shared_variance = (same_day_cycle * cycle).sum(axis=1) + (anomaly**2).sum(axis=1) + (weather**2).sum(axis=1)
    return Simulator(
        cycle=cycle.astype(np.float32),
        anomaly=anomaly.astype(np.float32),
        weather=weather.astype(np.float32),
        transition=((left * np.minimum(singular, _MOST_PERSISTENCE)) @ right).astype(np.float32),
        noise=np.sqrt(np.maximum(1 - shared_variance, 0)).astype(np.float32),
        noise_persistence=np.array(np.median(persistence), np.float32),
        correlation_error=np.array(error, np.float32),
    )


def fit_few_sites(values: np.ndarray) -> Simulator:
    """Take every step at once, for values (sites, seasons, days). Every site is an anchor, and seasons count alike."""
    weights = np.ones(values.shape[1])
    scores = censored_scores(values, weights)
    measured = vars(measure_correlations(scores, scores, weights))
    correlations = Correlations(**{lag: np.nan_to_num(matrix) for lag, matrix in measured.items()})
    error = correlation_error(scores, weights)
    return fit_simulator(
        correlations, np.arange(len(values)), fit_cycle(scores, weights), weights, error, values.shape[2]
    )


def _loadings(covariance: np.ndarray, anchors: np.ndarray, most: int) -> np.ndarray:
    """Give every site's loadings on the anchors' leading principal components.

    Sampling noise makes some eigenvalues negative and others too large. So all are lowered by one amount, at which
    those that stay positive keep the total variance.
    """
    among = covariance[anchors]
    among = (among + among.T) / 2
    eigenvalues, axes = np.linalg.eigh(among)
    largest_first = eigenvalues[::-1]
    lowering = ((np.cumsum(largest_first) - eigenvalues.sum()) / np.arange(1, len(among) + 1)).max()
    variances = eigenvalues - lowering
    kept = np.flatnonzero(variances > _LEAST_EIGENVALUE)[::-1][:most]
    # An eigenvector's sign is arbitrary, and would otherwise make the seasons differ from one machine to another.
    axes = axes[:, kept] * np.where(np.sqrt(np.arange(len(anchors)) + 1) @ axes[:, kept] < 0, -1, 1)
    loadings = covariance @ axes * np.sqrt(variances[kept]) / eigenvalues[kept]
    loadings[anchors] = axes * np.sqrt(variances[kept])
    return loadings if len(kept) else np.zeros((len(covariance), 1))


def _with_days(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give scores with 0 for a missing day, and 1 for each day that is there. With none missing, one row serves all."""
    is_present = np.isfinite(scores)
    if is_present.all():
        return scores, np.ones_like(scores[:1])
    return np.where(is_present, scores, 0), is_present.astype(np.float32)


def _day_after(series: np.ndarray) -> np.ndarray:
    later = np.zeros_like(series)
    later[..., :-1] = series[..., 1:]
    return later


def _distant_days(days: int) -> np.ndarray:
    """Mark, in a matrix of days × days, the pairs of days that share only the cycle and the season's anomaly."""
    lag = np.abs(np.subtract.outer(np.arange(days), np.arange(days)))
    return ((lag >= _ANOMALY_LAGS[0]) & (lag <= _ANOMALY_LAGS[1])).astype(np.float32)


@cache
def _hermite_shares() -> np.ndarray:
    """Give the share of the variance of max(Z, c) in each Hermite polynomial of Z, from the first."""
    cut = ndtri(_CENSORED_SHARE)
    density = math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi)
    higher = [(density * eval_hermitenorm(k - 2, cut)) ** 2 / math.factorial(k) for k in range(2, _HERMITE_TERMS)]
    variances = np.array([ndtr(-cut) ** 2, *higher])
    return variances / variances.sum()


def _gaussian_correlation(censored: np.ndarray) -> np.ndarray:
    """Invert Mehler's formula, by which censored scores have the correlation Σ share_k ρᵏ."""
    gaussian = np.linspace(-1, 1, 401)
    return np.interp(censored, np.polynomial.polynomial.polyval(gaussian, [0, *_hermite_shares()]), gaussian)
