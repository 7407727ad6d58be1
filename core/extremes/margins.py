"""Each site's own distribution: a threshold, a pooled GP tail above it and ranks below.

Arrays are sites × days, with NaN for a missing day. A *replicate* axis comes first where there is one:
replicate 0 uses every season, and replicate s + 1 leaves season s out.
"""

from dataclasses import dataclass

import numpy as np

from core.extremes.gp_fit import fit_gp
from core.extremes.kernel import kernel
from core.extremes.tail import Flag, Tail

FEWEST_OWN_EXCEEDANCES = 5
FEWEST_POOLED_EXCEEDANCES = 15
_HEAVIEST_SHAPE = 0.95
_RAREST_CHANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Record:
    """Daily values with their order, which every later step shares."""

    values: np.ndarray
    season: np.ndarray
    """Each day's season, counted from zero."""
    order: np.ndarray
    """Each site's days from its highest value down; missing days last."""
    counts: np.ndarray
    """Days with a value, replicates × sites."""
    cap: float

    @staticmethod
    def of(values: np.ndarray, season: np.ndarray, cap: float | None = None) -> "Record":
        values = np.ascontiguousarray(values, dtype=np.float64)
        present = ~np.isnan(values)
        order = np.argsort(np.where(present, -values, np.inf), axis=1).astype(np.int32)
        season = np.ascontiguousarray(season, dtype=np.int64)
        counts = np.rint(kept_days(season) @ present.T.astype(float)).astype(np.int64)
        return Record(values, season, order, counts, np.inf if cap is None else float(cap))

    def take(self, sites: np.ndarray) -> "Record":
        counts = np.ascontiguousarray(self.counts[:, sites])
        return Record(self.values[sites], self.season, self.order[sites], counts, self.cap)

    def quantiles(self, probability: float) -> np.ndarray:
        """NumPy's default quantile, replicates × sites."""
        return _quantiles(self.values, self.order, self.season, self.counts, probability)


def kept_days(season: np.ndarray) -> np.ndarray:
    """1 for the days that each replicate keeps, replicates × days."""
    return (season != np.arange(-1, season.max() + 1)[:, None]).astype(float)


@dataclass(frozen=True, eq=False)
class Margins:
    replicates: Tail
    """Replicates × sites; scale and shape are NaN where there is no fit."""
    flag: np.ndarray

    @property
    def tail(self) -> Tail:
        return self.replicates[0]

    def take(self, sites: np.ndarray) -> "Margins":
        return Margins(self.replicates[:, sites], self.flag[sites])


@dataclass(frozen=True, eq=False)
class Standardised:
    """Values as x = Y / u, where Y is unit Pareto, so that a day is extreme where x > 1."""

    x: np.ndarray
    cap: np.ndarray
    """Each site's cap on this scale; infinite without one."""
    u: float

    def take(self, sites: np.ndarray) -> "Standardised":
        return Standardised(self.x[sites], self.cap[sites], self.u)


def fit_margins(record: Record, quantile: float, pools: np.ndarray | None = None) -> Margins:
    """Fit a tail for each row of `pools`: a site, then the sites that lend it values (−1 for none)."""
    if pools is None:
        pools = np.arange(len(record.values))[:, None]
    pools = np.ascontiguousarray(pools, dtype=np.int64)
    threshold = np.ascontiguousarray(record.quantiles(quantile)[:, pools[:, 0]])
    (rate, scale, shape, extremal_index), flag = _fit_pools(
        record.values, record.order, record.season, record.counts, record.cap, pools, threshold
    )
    return Margins(Tail(threshold, rate, scale, shape, extremal_index), flag)


def standardise(record: Record, tail: Tail, quantile: float) -> Standardised:
    """x = 1 / {u × (1 − F(z))}, with u = 1 / (1 − quantile). F is the GP tail above the threshold, and ranks below."""
    u = 1 / (1 - quantile)
    y = _pareto_ranks(record.values, record.order, record.counts[0])
    sites, days = np.nonzero(record.values > tail.threshold[:, None])
    chance = tail[sites].survival(np.minimum(record.values[sites, days], record.cap))
    y[sites, days] = 1 / np.maximum(chance, _RAREST_CHANCE)
    cap = np.full(len(y), np.inf)
    capped = record.values[sites, days] >= record.cap
    cap[sites[capped]] = y[sites[capped], days[capped]] / u
    return Standardised(y / u, cap, u)


@kernel
def _quantiles(
    values: np.ndarray, order: np.ndarray, season: np.ndarray, counts: np.ndarray, probability: float
) -> np.ndarray:
    result = np.full(counts.shape, np.nan)
    for site in range(len(values)):
        for replicate in range(len(counts)):
            n = counts[replicate, site]
            if n == 0:
                continue
            position = (n - 1) * probability
            wanted = n - int(position)  # the lower order statistic, counted from the top
            upper = lower = np.nan
            for day in order[site]:
                if season[day] != replicate - 1:
                    upper, lower = lower, values[site, day]
                    wanted -= 1
                    if wanted == 0:
                        break
            result[replicate, site] = lower if np.isnan(upper) else lower + (upper - lower) * (position % 1)
    return result


@kernel
def _fit_pools(
    values: np.ndarray,
    order: np.ndarray,
    season: np.ndarray,
    counts: np.ndarray,
    cap: float,
    pools: np.ndarray,
    thresholds: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    fits = np.full((4, len(counts), len(pools)), np.nan)
    flags = np.zeros(len(pools), np.int8)
    room = pools.shape[1] * values.shape[1]
    pooled, pooled_season, excesses = np.empty(room), np.empty(room, np.int64), np.empty(room)
    for index in range(len(pools)):
        site = pools[index, 0]
        lowest, size = np.nanmin(thresholds[:, index]), 0
        for member in pools[index]:
            if member < 0:
                continue
            for day in order[member]:
                if not values[member, day] > lowest:
                    break
                pooled[size], pooled_season[size] = values[member, day], season[day]
                size += 1
        start = 0.0
        for replicate in range(len(counts)):
            threshold = thresholds[replicate, index]
            own, runs = _count_runs(values[site], order[site], season, replicate - 1, threshold)
            seen = censored = 0
            for i in range(size):
                if pooled[i] > threshold and pooled_season[i] != replicate - 1:
                    if pooled[i] >= cap:
                        censored += 1
                    else:
                        excesses[seen] = pooled[i] - threshold
                        seen += 1
            scale = shape = np.nan
            if threshold >= cap:
                flag = Flag.AT_CAP.value
            elif own == 0 and counts[replicate, site] > 1:
                flag = Flag.CONSTANT.value
            elif own < FEWEST_OWN_EXCEEDANCES or seen < FEWEST_POOLED_EXCEEDANCES:
                flag = Flag.TOO_FEW.value
            elif excesses[:seen].min() == excesses[:seen].max():
                flag = Flag.CONSTANT.value
            else:
                scale, shape = fit_gp(excesses[:seen], censored, cap - threshold, start)
                flag = Flag.SHORT_TAIL.value if shape < -0.5 else Flag.FITTED.value
            fits[0, replicate, index] = own / counts[replicate, site]
            if replicate == 0:
                flags[index] = Flag.TOO_HEAVY.value if shape > _HEAVIEST_SHAPE else flag
                if flags[index] > Flag.SHORT_TAIL.value:
                    break
                start = shape / scale
            fits[1, replicate, index], fits[2, replicate, index] = scale, shape
            fits[3, replicate, index] = runs / own
    return fits, flags


@kernel
def _count_runs(
    values: np.ndarray, order: np.ndarray, season: np.ndarray, left_out: int, threshold: float
) -> tuple[int, int]:
    """Days above the threshold, and those of them that do not follow another."""
    days = runs = 0
    for day in order:
        if not values[day] > threshold:
            break
        if season[day] != left_out:
            days += 1
            runs += not (day > 0 and season[day - 1] == season[day] and values[day - 1] > threshold)
    return days, runs


@kernel
def _pareto_ranks(values: np.ndarray, order: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """1 / (1 − average rank / (n + 1))."""
    y = np.full(values.shape, np.nan)
    for site in range(len(values)):
        n, first = counts[site], 0
        row, days = values[site], order[site]
        while first < n:
            after = first + 1
            while after < n and row[days[after]] == row[days[first]]:
                after += 1
            for i in range(first, after):
                y[site, days[i]] = 2 * (n + 1) / (first + after + 1)
            first = after
    return y
