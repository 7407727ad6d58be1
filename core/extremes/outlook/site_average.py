"""The average over a region's sites in each season, when stations open and close.

A plain mean of the sites that report would jump when a desert station opens. So a site without a value is given one
from a two-way model, with an effect for each site and an effect for each season. Recorded values are never changed.
"""

import numpy as np

_PRIOR_DAYS = 1.0  # draws a season's effect towards 1 where the reporting sites seldom reach the level
_TOLERANCE = 1e-7  # the largest change in a season's effect that counts as converged


def average_count(
    counts: np.ndarray, reporting: np.ndarray, exposure: np.ndarray, weights: np.ndarray, most: np.ndarray | float
) -> np.ndarray:
    """Average counts over sites, filling in absent ones from E[count] = exposure × site effect × season effect.

    The effects are Poisson estimates by iterative proportional fitting, with a weak gamma prior on the seasons'.

    Parameters
    ----------
    counts
        Shape (sites, seasons).
    reporting
        Boolean, shape (sites, seasons): where a count is used as it is. Every site reports in some season.
    exposure
        Shape (sites, seasons): the share of the season that was recorded.
    weights
        Shape (sites,), with a sum of 1.
    most
        The largest possible count, for all seasons or for each.

    Returns
    -------
    Shape (seasons,); NaN where no site reports. An absent site is given the reporting sites' mean exposure, and never
    fewer days than it did record.
    """
    if reporting.all():
        return weights @ counts
    site_totals = (reporting * counts).sum(axis=1)
    season_totals = (reporting * counts).sum(axis=0)
    exposure = reporting * exposure
    season_effect = np.ones(counts.shape[1])
    change = np.inf
    while change > _TOLERANCE:  # each step raises a concave log posterior, so this ends
        site_effect = site_totals / np.maximum(exposure @ season_effect, 1e-12)
        updated = (season_totals + _PRIOR_DAYS) / (site_effect @ exposure + _PRIOR_DAYS)
        updated /= updated.mean()
        change = np.abs(updated - season_effect).max()
        season_effect = updated
    expected = np.outer(site_effect, season_effect * reporting_mean(exposure, reporting, weights))
    filled = np.where(reporting, counts, np.maximum(np.minimum(expected, most), counts))
    return weights @ filled


def average_value(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average values over sites, filling in absent ones from the least-squares fit of site effect + season effect.

    Parameters
    ----------
    values
        Shape (sites, seasons), with NaN where absent.
    weights
        Shape (sites,). Sites with no value at all are left out.

    Returns
    -------
    Shape (seasons,); NaN where no site has a value.
    """
    has_any = np.isfinite(values).any(axis=1)
    if not has_any.any():
        return np.full(values.shape[1], np.nan)
    values = values[has_any].astype(float)
    present = np.isfinite(values)
    shares = present / present.sum(axis=1, keepdims=True)
    site_mean = np.nanmean(values, axis=1)
    # The normal equations for the seasons' effects, once the sites' effects are eliminated.
    information = np.diag(present.sum(axis=0)) - present.T @ shares
    season_effect = np.linalg.lstsq(information, np.nansum(values - site_mean[:, None], axis=0), rcond=1e-10)[0]
    site_effect = site_mean - shares @ season_effect
    filled = np.where(present, values, site_effect[:, None] + season_effect)
    return np.where(present.any(axis=0), np.average(filled, axis=0, weights=weights[has_any]), np.nan)


def reporting_mean(values: np.ndarray, reporting: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average over the sites that report, with nothing filled in.

    Parameters
    ----------
    values, reporting
        Shape (sites, seasons).
    weights
        Shape (sites,).

    Returns
    -------
    Shape (seasons,); NaN where no site reports.
    """
    share = weights @ reporting
    return weights @ (reporting * values) / np.where(share > 0, share, np.nan)
