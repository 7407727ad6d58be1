"""Measure dependence across a whole study. It needs no compiled code."""

import numpy as np

from core.extremes.numerics.curves import smooth
from core.extremes.simulator.tail_weakening import FEWEST_EXTREME_DAYS, quantiles_around
from core.extremes.tails.distribution import row_quantiles
from core.geography.sites import Sites
from core.study.anchor_chi import CHI_STEPS, AnchorChi
from core.study.blocks import DailyValues
from core.study.windows import Window

# The pairs are stored for every window, so their number sets the file's size. Cells are smoother, and need fewer.
_MOST_STATIONS = 600
_MOST_CELLS = 300
_MOST_SMOOTHED_PAIRS = 5000  # plenty for a curve against distance


def fit_anchor_chi(source: DailyValues, windows: list[Window], quantile: float) -> AnchorChi:
    """Measure the empirical χ between every pair of anchors, in each window, at levels around `quantile`."""
    anchors = choose_anchors(source.sites)
    dates = np.unique(np.concatenate([window.dates for window in windows]))
    values = source.values(dates, anchors)
    pairs = np.triu_indices(len(anchors), 1)
    km = source.sites.take(anchors).distances_km()[pairs]
    chi = []
    for window in windows:
        measured = _mean_chi(values[:, np.searchsorted(dates, window.dates)], quantile)[pairs]
        chi.append(np.rint(CHI_STEPS * filled_by_distance(measured, km)).astype(np.uint8))
    return AnchorChi(anchors=anchors.astype(np.int32), chi=np.array(chi))


def choose_anchors(sites: Sites) -> np.ndarray:
    """Every station, or cells spread evenly over a grid, as rising indices."""
    return spread_sites(sites, _MOST_CELLS if sites.is_grid else _MOST_STATIONS)


def spread_sites(sites: Sites, most: int) -> np.ndarray:
    """Choose at most `most` sites by farthest-point sampling: each next is the farthest from those already taken."""
    if len(sites) <= most:
        return np.arange(len(sites))
    points = sites.unit_vectors()
    taken = [0]
    closeness = np.full(len(sites), -1.0)
    while len(taken) < most:
        # Rounded, so that every machine breaks a lattice's ties alike.
        closeness = np.maximum(closeness, (points @ points[taken[-1]]).round(10))
        taken.append(int(closeness.argmin()))
    return np.unique(taken)


def _mean_chi(values: np.ndarray, quantile: float) -> np.ndarray:
    """Average χ = 2 n_ij / (n_i + n_j) over the levels around the threshold.

    n_ij counts the days on which both sites are above their level, and n_i those on which site i is, and j reports.

    Parameters
    ----------
    values
        Shape (sites, days), NaN where missing.
    quantile
        The threshold.

    Returns
    -------
    Shape (sites, sites). A level counts for a pair only if they have enough extreme days there; NaN if none does.
    """
    present = (~np.isnan(values)).astype(np.float32)
    total = 0.0
    levels_counted = 0
    for level in row_quantiles(values, np.array(quantiles_around(quantile))).T:
        above = (values > level[:, None]).astype(np.float32)
        days_above = above.sum(axis=1, keepdims=True) if present.all() else above @ present.T
        pair_days_above = days_above + days_above.T
        has_enough = pair_days_above >= 2 * FEWEST_EXTREME_DAYS
        total = total + has_enough * 2 * (above @ above.T) / np.maximum(pair_days_above, 1)
        levels_counted = levels_counted + has_enough
    return np.where(levels_counted, total / np.maximum(levels_counted, 1), np.nan)


def filled_by_distance(chi: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Pairs that hardly report together take the χ of other pairs at their distance."""
    known = ~np.isnan(chi)
    if known.all() or not known.any():
        return np.nan_to_num(chi)
    sample = np.flatnonzero(known)[:: known.sum() // _MOST_SMOOTHED_PAIRS + 1]
    return np.where(known, chi, np.interp(km, *smooth(km[sample], chi[sample])))
