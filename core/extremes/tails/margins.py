"""Each site's marginal distribution: a threshold, a pooled generalized Pareto (GP) tail above it, and ranks below.

Daily arrays have shape (sites, days), with NaN for a missing day. A jackknife *replicate* axis comes first where
there is one: replicate 0 uses every season, and replicate s + 1 leaves season s out.

References
----------
The paper, section 3.1.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.extremes.numerics.kernel import kernel
from core.extremes.tails.gp_fit import fit_gp
from core.extremes.tails.tail import Flag, Tail

FEWEST_OWN_EXCEEDANCES = 5
"""A site needs these for its own exceedance rate and extremal index."""
FEWEST_POOLED_EXCEEDANCES = 15
"""A pool needs these, uncensored, for two GP parameters."""
_SHORTEST_REGULAR_SHAPE = -0.5  # below this, maximum likelihood is not asymptotically normal
_HEAVIEST_SHAPE = 0.95  # the mean excess, which risk needs, is infinite at 1
_RAREST_CHANCE = 1e-8  # keeps a value at or beyond a fitted end point finite on the Pareto scale


@dataclass(frozen=True, eq=False)
class Record:
    """Daily values with their order, which every later step shares.

    Attributes
    ----------
    values
        Shape (sites, days), in the data's units.
    season
        Shape (days,): each day's season, counted from 0.
    order
        Shape (sites, days): each site's days from its highest value down, with the missing days last.
    counts
        Shape (replicates, sites): the days with a value.
    cap
        The level at which the data are right-censored. It is infinite if they are not.
    """

    values: np.ndarray
    season: np.ndarray
    order: np.ndarray
    counts: np.ndarray
    cap: float

    @staticmethod
    def of(values: np.ndarray, season: np.ndarray, cap: float | None = None) -> "Record":
        """Sort and count daily values.

        Parameters
        ----------
        values
            Shape (sites, days), in the data's units, with each season's days consecutive.
        season
            Shape (days,): each day's season, counted from 0.
        cap
            The largest value that the data can hold, if there is one.
        """
        values = np.ascontiguousarray(values, dtype=np.float64)
        season = np.ascontiguousarray(season, dtype=np.int64)
        present = ~np.isnan(values)
        return Record(
            values=values,
            season=season,
            order=np.argsort(np.where(present, -values, np.inf), axis=1).astype(np.int32),
            counts=np.rint(kept_days(season) @ present.T.astype(float)).astype(np.int64),
            cap=np.inf if cap is None else float(cap),
        )

    def take(self, sites: np.ndarray) -> "Record":
        """Select sites by their rows."""
        counts = np.ascontiguousarray(self.counts[:, sites])
        return replace(self, values=self.values[sites], order=self.order[sites], counts=counts)

    def quantiles(self, probability: float) -> np.ndarray:
        """Compute sample quantiles as NumPy does by default, interpolating linearly at position (n − 1) p.

        Parameters
        ----------
        probability
            p.

        Returns
        -------
        Shape (replicates, sites), in the data's units. NaN where there are no values.
        """
        return _quantiles(self.values, self.order, self.season, self.counts, probability)


def kept_days(season: np.ndarray) -> np.ndarray:
    """Mark the days that each jackknife replicate keeps.

    Parameters
    ----------
    season
        Shape (days,): each day's season, counted from 0.

    Returns
    -------
    Shape (replicates, days): 1.0 for a day that is kept, and 0.0 for one that is left out.
    """
    return (season != np.arange(-1, season.max() + 1)[:, None]).astype(float)


@dataclass(frozen=True, eq=False)
class Margins:
    """Fitted GP tails with their jackknife replicates.

    Attributes
    ----------
    replicates
        Shape (replicates, sites). The scale, the shape and the extremal index are NaN where there is no fit.
    flag
        Shape (sites,): the `Flag` of the fit to all seasons.
    """

    replicates: Tail
    flag: np.ndarray

    @property
    def tail(self) -> Tail:
        """The fits to all seasons, of shape (sites,)."""
        return self.replicates[0]

    def take(self, sites: np.ndarray) -> "Margins":
        """Select sites by their rows."""
        return Margins(replicates=self.replicates[:, sites], flag=self.flag[sites])


@dataclass(frozen=True, eq=False)
class Standardised:
    """Daily values on a common Pareto scale.

    Attributes
    ----------
    x
        Shape (sites, days): Y / u, where Y is unit Pareto, so that a day is extreme where x > 1.
    cap
        Shape (sites,): the data's cap on this scale. It is infinite at a site that never reaches it.
    u
        The threshold on the unit Pareto scale, which is 20 for the 95% quantile.
    """

    x: np.ndarray
    cap: np.ndarray
    u: float

    def take(self, sites: np.ndarray) -> "Standardised":
        """Select sites by their rows."""
        return replace(self, x=self.x[sites], cap=self.cap[sites])


def fit_margins(record: Record, quantile: float, pools: np.ndarray | None = None) -> Margins:
    """Fit each site's peaks-over-threshold model, to all seasons and without each in turn.

    The threshold is the site's sample quantile. The GP scale and shape maximise the local likelihood of all its pool's
    values above that threshold. The rate is the site's own share of days above it. The extremal index is the runs
    estimator with a run length of one day: the share of exceedances that do not follow another in the same season.

    Parameters
    ----------
    record
        The daily values of the sites and of their neighbours.
    quantile
        The threshold's probability level.
    pools
        Shape (fits, pool size): in each row a site, then the neighbours that are pooled with it, padded with −1. By
        default every site is fitted alone.

    Returns
    -------
    A fit for each row of `pools`.

    References
    ----------
    The paper, section 3.1, equation (6).
    Smith and Weissman (1994), Journal of the Royal Statistical Society B 56, 515-528, for the runs estimator.
    """
    if pools is None:
        pools = np.arange(len(record.values))[:, None]
    pools = np.ascontiguousarray(pools, dtype=np.int64)
    threshold = np.ascontiguousarray(record.quantiles(quantile)[:, pools[:, 0]])
    (rate, scale, shape, extremal_index), flag = _fit_pools(
        record.values, record.order, record.season, record.counts, record.cap, pools, threshold
    )
    tails = Tail(threshold=threshold, rate=rate, scale=scale, shape=shape, extremal_index=extremal_index)
    return Margins(replicates=tails, flag=flag)


def standardise(record: Record, tail: Tail, quantile: float) -> Standardised:
    """Move to the Pareto scale by the probability integral transform, x = 1 / (u (1 − F(z))).

    F is the GP tail above the threshold, and the average rank over n + 1 at or below it.

    Parameters
    ----------
    record
        The daily values.
    tail
        Shape (sites,).
    quantile
        The threshold's probability level q, which gives u = 1 / (1 − q).

    References
    ----------
    The paper, section 3.1 and Figure 3.
    """
    u = 1 / (1 - quantile)
    y = _pareto_ranks(record.values, record.order, record.counts[0])
    sites, days = np.nonzero(record.values > tail.threshold[:, None])
    exceedances = record.values[sites, days]
    survival = tail[sites].survival(np.minimum(exceedances, record.cap))
    y[sites, days] = 1 / np.maximum(survival, _RAREST_CHANCE)
    capped = exceedances >= record.cap
    cap = np.full(len(y), np.inf)
    cap[sites[capped]] = y[sites[capped], days[capped]] / u
    return Standardised(x=y / u, cap=cap, u=u)


@kernel
def _quantiles(
    values: np.ndarray, order: np.ndarray, season: np.ndarray, counts: np.ndarray, probability: float
) -> np.ndarray:
    """Count down each site's order, past the season that is left out, to the two order statistics around (n − 1) p."""
    quantiles = np.full(counts.shape, np.nan)
    left_out = np.empty(len(counts), np.int64)
    for site in range(len(values)):
        # Every replicate passes the highest days, so those are counted once, by season.
        skipped = max(int((counts[:, site].min() - 1) * (1 - probability)) - 1, 0)
        left_out[:] = 0
        for day in order[site, :skipped]:
            left_out[season[day] + 1] += 1
        for replicate in range(len(counts)):
            n = counts[replicate, site]
            if n == 0:
                continue
            position = (n - 1) * probability
            remaining = n - int(position)  # the lower order statistic, counted from the top
            remaining -= skipped - left_out[replicate]
            upper = lower = np.nan
            for day in order[site, skipped:]:
                if season[day] != replicate - 1:
                    upper = lower
                    lower = values[site, day]
                    remaining -= 1
                    if remaining == 0:
                        break
            quantiles[replicate, site] = lower if np.isnan(upper) else lower + (upper - lower) * (position % 1)
    return quantiles


@kernel
def _fit_pools(
    values: np.ndarray,
    order: np.ndarray,
    season: np.ndarray,
    counts: np.ndarray,
    cap: float,
    pools: np.ndarray,
    thresholds: np.ndarray,
) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """Return the rates, scales, shapes and extremal indices, each of shape (replicates, pools), and the flags."""
    rates = np.full(thresholds.shape, np.nan)
    scales = np.full(thresholds.shape, np.nan)
    shapes = np.full(thresholds.shape, np.nan)
    extremal_indices = np.full(thresholds.shape, np.nan)
    flags = np.zeros(len(pools), np.int8)
    capacity = pools.shape[1] * values.shape[1]
    pooled = np.empty(capacity)
    pooled_season = np.empty(capacity, np.int64)
    excesses = np.empty(capacity)
    for index in range(len(pools)):
        site = pools[index, 0]
        # The values above the lowest of the replicates' thresholds are gathered once.
        lowest_threshold = np.nanmin(thresholds[:, index])
        size = 0
        for member in pools[index]:
            if member < 0:
                continue
            for day in order[member]:
                if not values[member, day] > lowest_threshold:
                    break
                pooled[size] = values[member, day]
                pooled_season[size] = season[day]
                size += 1
        start = 0.0
        for replicate in range(len(counts)):
            threshold = thresholds[replicate, index]
            own_exceedances, runs = _count_runs(values[site], order[site], season, replicate - 1, threshold)
            uncensored = censored = 0
            for i in range(size):
                if pooled[i] > threshold and pooled_season[i] != replicate - 1:
                    if pooled[i] >= cap:
                        censored += 1
                    else:
                        excesses[uncensored] = pooled[i] - threshold
                        uncensored += 1
            scale = shape = np.nan
            if threshold >= cap:
                flag = Flag.AT_CAP.value
            elif own_exceedances == 0 and counts[replicate, site] > 1:
                flag = Flag.CONSTANT.value
            elif own_exceedances < FEWEST_OWN_EXCEEDANCES or uncensored < FEWEST_POOLED_EXCEEDANCES:
                flag = Flag.TOO_FEW.value
            elif _all_equal(excesses[:uncensored]):
                flag = Flag.CONSTANT.value
            else:
                scale, shape = fit_gp(excesses[:uncensored], censored, cap - threshold, start)
                flag = Flag.SHORT_TAIL.value if shape < _SHORTEST_REGULAR_SHAPE else Flag.FITTED.value
            rates[replicate, index] = own_exceedances / counts[replicate, site]
            if replicate == 0:
                flags[index] = Flag.TOO_HEAVY.value if shape > _HEAVIEST_SHAPE else flag
                if flags[index] > Flag.SHORT_TAIL.value:
                    break
                start = shape / scale
            scales[replicate, index] = scale
            shapes[replicate, index] = shape
            extremal_indices[replicate, index] = runs / own_exceedances
    return (rates, scales, shapes, extremal_indices), flags


@kernel
def _all_equal(values: np.ndarray) -> bool:
    """Test whether the values are all the same, stopping at the first that differs."""
    i = 1
    while i < len(values) and values[i] == values[0]:
        i += 1
    return i == len(values)


@kernel
def _count_runs(
    values: np.ndarray, order: np.ndarray, season: np.ndarray, left_out: int, threshold: float
) -> tuple[int, int]:
    """Count one site's days above the threshold, and those of them that do not follow another."""
    days = runs = 0
    for day in order:
        if not values[day] > threshold:
            break
        if season[day] != left_out:
            days += 1
            continues_run = (day > 0) & (season[day - 1] == season[day]) & (values[day - 1] > threshold)
            runs += not continues_run
    return days, runs


@kernel
def _pareto_ranks(values: np.ndarray, order: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return 1 / (1 − rank / (n + 1)), in which tied values share their average rank."""
    y = np.full(values.shape, np.nan)
    for site in range(len(values)):
        n = counts[site]
        row = values[site]
        days = order[site]
        first = 0
        while first < n:
            after = first + 1
            while after < n and row[days[after]] == row[days[first]]:
                after += 1
            for i in range(first, after):
                y[site, days[i]] = 2 * (n + 1) / (first + after + 1)
            first = after
    return y
