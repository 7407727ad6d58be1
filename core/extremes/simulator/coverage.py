"""How much of a region the record shows at or above a level, day by day."""

from typing import Any

import numpy as np

SHARE_TOLERANCE = 1e-9
"""Shares of an area that are this close count as equal, since sums of areas round."""
_LEAST_REPORTING_AREA = 0.5  # a day on which less of the region reports says too little about the whole


def at_or_above(values: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """Test `values` ≥ `level` in single precision, as stored, since a stored 35.1 falls short of a double's 35.1."""
    return values >= np.asarray(level, np.float32)


def share_at_or_above(values: np.ndarray, area: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """Compute each day's exceedance area, Σ area_i 1{z_i ≥ level} / Σ area_i, over the sites that report.

    Parameters
    ----------
    values
        Shape (sites, days), in the data's units. NaN marks a missing day.
    area
        Shape (sites,), in any unit.
    level
        One number, or shape (sites, 1).

    Returns
    -------
    Shape (days,). NaN on days when under half of the area reports.
    """
    return _mean_over_reporting_area(at_or_above(values, level), values, area)


def regional_mean(values: np.ndarray, area: np.ndarray) -> np.ndarray:
    """Compute each day's area-weighted mean, Σ area_i z_i / Σ area_i, over the sites that report.

    Parameters
    ----------
    values
        Shape (sites, days), in the data's units. NaN marks a missing day.
    area
        Shape (sites,), in any unit.

    Returns
    -------
    Shape (days,). NaN on days when under half of the area reports.
    """
    mean = area @ values / area.sum()
    if np.isfinite(mean).all():
        return mean
    return _mean_over_reporting_area(np.where(np.isnan(values), 0, values), values, area)


def mean_allowing_for_gaps(values: np.ndarray, shares: Any, usual: np.ndarray, is_scaling: bool) -> np.ndarray:
    """Average each day over regions, from the sites that report, without a missing site changing the climate.

    The mean of the sites that report is multiplied by (or, if the values do not scale, moved by the difference
    between) the region's usual mean and those sites' usual mean. So a hot station's closing does not cool its region.
    With no site missing it is the plain mean by area.

    Parameters
    ----------
    values
        Shape (sites, days). NaN marks a missing day.
    shares
        Shape (regions, sites), dense or sparse. Each row sums to 1.
    usual
        Shape (sites,): each site's mean over the record.
    is_scaling
        Whether values vary in proportion to their size, as fire weather does.

    Returns
    -------
    Shape (regions, days). NaN where under half of the area reports.
    """
    is_present = ~np.isnan(values)
    reporting = shares @ is_present.astype(np.float32)
    reporting[reporting < _LEAST_REPORTING_AREA - 1e-6] = np.nan
    mean = shares @ np.where(is_present, values, 0) / reporting
    usual_of_reporting = shares @ (is_present * usual[:, None]) / reporting
    usual_of_all = (shares @ usual)[:, None]
    if is_scaling:
        return mean * np.divide(usual_of_all, usual_of_reporting, out=np.ones_like(mean), where=usual_of_reporting > 0)
    return mean + (usual_of_all - usual_of_reporting)


def reaches(share: np.ndarray, wanted: float | np.ndarray) -> np.ndarray:
    """Test `share` ≥ `wanted`, where five areas of ten count as a half however their sum rounds."""
    return share >= wanted - SHARE_TOLERANCE


def _mean_over_reporting_area(terms: np.ndarray, values: np.ndarray, area: np.ndarray) -> np.ndarray:
    """Average `terms`, which are zero where `values` is missing, over the area that reports."""
    reporting = area @ ~np.isnan(values)
    enough = reporting > (_LEAST_REPORTING_AREA - SHARE_TOLERANCE) * area.sum()
    return np.where(enough, area @ terms / np.where(enough, reporting, 1), np.nan)
