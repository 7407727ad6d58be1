"""Nonparametric estimates of tail dependence, pair by pair over the days that both sites have."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.rarer_levels import FEWEST_EXTREME_DAYS, quantiles_around
from core.extremes.numerics.kernel import inlined, kernel
from core.extremes.tails.margins import Record, kept_days

_WORD_BITS = 64


@dataclass(frozen=True, eq=False)
class ExtremeDays:
    """The days above each site's sample quantiles, as bits, so that pairs are counted 64 days at a time.

    Attributes
    ----------
    above
        For each probability level, shape (replicates, sites, words). Each jackknife replicate has its own quantiles.
    present
        Shape (sites, words): the days that have a value.
    """

    above: dict[float, np.ndarray]
    present: np.ndarray

    @staticmethod
    def of(record: Record, quantiles: Iterable[float]) -> "ExtremeDays":
        """Mark a record's exceedances.

        Parameters
        ----------
        record
            The daily values.
        quantiles
            The probability levels u at which χ(u) will be wanted.
        """
        kept = _pack(kept_days(record.season) > 0)[:, None]
        above = {q: _days_above(record.values, record.order, record.quantiles(q)) & kept for q in set(quantiles)}
        return ExtremeDays(above=above, present=_pack(~np.isnan(record.values)))

    def take(self, sites: np.ndarray) -> "ExtremeDays":
        """Select sites by their rows."""
        above = {quantile: bits.take(sites, axis=1) for quantile, bits in self.above.items()}
        return ExtremeDays(above=above, present=self.present[sites])

    def chi(self, quantile: float, replicates: int | None = None) -> np.ndarray:
        """Estimate χ(u) for every pair as 2 n_ij / (n_i + n_j).

        Of the days that both sites have, n_i are above site i's u-quantile, and n_ij are above both sites'.

        Parameters
        ----------
        quantile
            u, one of the levels that were marked.
        replicates
            How many of the replicates to compute. By default, all.

        Returns
        -------
        Shape (replicates, pairs). NaN where the mean of n_i and n_j is under `FEWEST_EXTREME_DAYS`.

        References
        ----------
        The paper, section 2.
        """
        has_gaps = (self.present != self.present[:1]).any()
        return _pair_chi(self.above[quantile][:replicates], self.present, has_gaps)


@dataclass(frozen=True, eq=False)
class EmpiricalChi:
    """The empirical χ that a mixture is fitted to.

    Attributes
    ----------
    at_threshold
        Shape (replicates, pairs).
    around_threshold
        Shape (pairs,): the mean over the three `quantiles_around` the threshold, which is less noisy.
    """

    at_threshold: np.ndarray
    around_threshold: np.ndarray

    @staticmethod
    def of(days: ExtremeDays, quantile: float) -> "EmpiricalChi":
        """Estimate χ(u) = 2 n_ij / (n_i + n_j), from the days above u at both sites and at each.

        Parameters
        ----------
        days
            Marked at u and at the two levels around it, 2u − 1 and (1 + u) / 2.
        quantile
            u.

        Returns
        -------
        χ(u) in each jackknife replicate, of which the first is the whole record; and the whole record's mean over the
        three levels, which is NaN if any of them is.
        """
        at_levels = [days.chi(level, replicates=1)[0] for level in quantiles_around(quantile)]
        return EmpiricalChi(at_threshold=days.chi(quantile), around_threshold=np.mean(at_levels, axis=0))


def variogram(x: np.ndarray) -> np.ndarray:
    """Estimate the extremal variogram: Γ_ij is the mean over root sites k of Var(log x_i − log x_j | x_k > 1).

    Parameters
    ----------
    x
        Shape (sites, days), on the scale of `Standardised`. NaN marks a missing day.

    Returns
    -------
    Shape (sites, sites). A root needs two exceedances on which both sites report, and a pair with no root is NaN.

    References
    ----------
    The paper, section 3.2.2, which defines the variogram that is rooted at k.
    """
    extreme = x > 1
    event_days = extreme.any(axis=0)
    log_x = np.log(x[:, event_days])
    root_days = extreme[:, event_days]
    root_days = root_days[root_days.sum(axis=1) > 1].astype(float)
    if np.isnan(log_x).any():
        return _variogram_with_gaps(log_x, root_days)
    # Summed over roots, the sample covariances are two matrix products.
    n = root_days.sum(axis=1)
    sums = log_x @ root_days.T
    covariance = (log_x * ((1 / (n - 1)) @ root_days)) @ log_x.T - (sums / (n * (n - 1))) @ sums.T
    variance = np.diag(covariance)
    return np.maximum(variance[:, None] + variance - 2 * covariance, 0) / len(root_days)


def _variogram_with_gaps(log_x: np.ndarray, root_days: np.ndarray) -> np.ndarray:
    """Compute `variogram` pair by pair. `root_days` has shape (roots, days), and is 1 where a root is extreme."""
    upper = np.zeros((len(log_x), len(log_x)))
    for site in range(len(log_x) - 1):
        difference = log_x[site + 1 :] - log_x[site]
        n = ~np.isnan(difference) @ root_days.T
        difference = np.nan_to_num(difference)
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = (difference**2 @ root_days.T - (difference @ root_days.T) ** 2 / n) / (n - 1)
            upper[site, site + 1 :] = np.where(n > 1, variance, 0).sum(axis=1) / (n > 1).sum(axis=1)
    return upper + upper.T


def _pack(flags: np.ndarray) -> np.ndarray:
    """Pack the last axis into 64-bit words, padded with zeros."""
    packed = np.packbits(flags, axis=-1, bitorder="little")
    words = (flags.shape[-1] + _WORD_BITS - 1) // _WORD_BITS
    padded = np.zeros((*packed.shape[:-1], words * _WORD_BITS // 8), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view(np.uint64)


@kernel
def _popcount(word: np.uint64) -> np.uint64:
    """Count a word's set bits. The compiler recognises this idiom, and uses the processor's instruction."""
    u = np.uint64
    word -= (word >> u(1)) & u(0x5555555555555555)
    word = (word & u(0x3333333333333333)) + ((word >> u(2)) & u(0x3333333333333333))
    return (((word + (word >> u(4))) & u(0x0F0F0F0F0F0F0F0F)) * u(0x0101010101010101)) >> u(56)


@kernel
def _days_above(values: np.ndarray, order: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Mark the days above each replicate's level, with shape (replicates, sites, words).

    The levels lie close together, so each replicate starts from the one before and flips the few days between.
    """
    days = values.shape[1]
    above = np.zeros((len(levels), len(values), (days + _WORD_BITS - 1) // _WORD_BITS), np.uint64)
    for site in range(len(values)):
        marked = 0
        for replicate in range(len(levels)):
            bits = above[replicate, site]
            for word in range(len(bits) if replicate else 0):
                bits[word] = above[replicate - 1, site, word]
            while marked < days and values[site, order[site, marked]] > levels[replicate, site]:
                day = order[site, marked]
                bits[day // _WORD_BITS] ^= np.uint64(1) << np.uint64(day % _WORD_BITS)
                marked += 1
            while marked and not values[site, order[site, marked - 1]] > levels[replicate, site]:
                marked -= 1
                day = order[site, marked]
                bits[day // _WORD_BITS] ^= np.uint64(1) << np.uint64(day % _WORD_BITS)
    return above


@kernel
def _pair_chi(above: np.ndarray, present: np.ndarray, has_gaps: bool) -> np.ndarray:
    """Compute 2 n_ij / (n_i + n_j), with shape (replicates, pairs)."""
    replicates, sites, _ = above.shape
    chi = np.empty((replicates, sites * (sites - 1) // 2))
    site_counts = np.empty(sites, np.int64)
    for replicate in range(replicates):
        bits = above[replicate]
        for i in range(sites):
            site_counts[i] = _count_shared(bits, i, bits, i)
        pair = 0
        for i in range(sites):
            for j in range(i + 1, sites):
                summed = site_counts[i] + site_counts[j]
                if has_gaps:
                    summed = _count_shared(bits, i, present, j) + _count_shared(bits, j, present, i)
                joint = _count_shared(bits, i, bits, j)
                chi[replicate, pair] = 2 * joint / summed if summed >= 2 * FEWEST_EXTREME_DAYS else np.nan
                pair += 1
    return chi


@inlined
def _count_shared(first: np.ndarray, i: int, second: np.ndarray, j: int) -> np.int64:
    """Count the days that are marked both in row i of `first` and in row j of `second`."""
    count = np.uint64(0)
    for word in range(first.shape[1]):
        count += _popcount(first[np.uintp(i), word] & second[np.uintp(j), word])
    return np.int64(count)
