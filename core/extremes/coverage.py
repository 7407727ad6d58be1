"""How much of a region the record shows at or above a level, day by day. Values are sites × days."""

import numpy as np

SHARE_TOLERANCE = 1e-9
_LEAST_REPORTING_AREA = 0.5


def at_or_above(values: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    # Stored values are single precision, in which 35.1 falls short of 35.1.
    return values >= np.asarray(level, np.float32)


def _area_mean(filled: np.ndarray, values: np.ndarray, area: np.ndarray) -> np.ndarray:
    reporting = area @ ~np.isnan(values)
    enough = reporting > (_LEAST_REPORTING_AREA - SHARE_TOLERANCE) * area.sum()
    return np.where(enough, area @ filled / np.where(enough, reporting, 1), np.nan)


def share_at_or_above(values: np.ndarray, area: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """Σ area_i 1{z_i ≥ level} / Σ area_i over the sites that report; NaN on days when under half of the area does."""
    return _area_mean(at_or_above(values, level), values, area)


def regional_mean(values: np.ndarray, area: np.ndarray) -> np.ndarray:
    """Σ area_i z_i / Σ area_i over the sites that report; NaN on days when under half of the area does."""
    if np.isfinite(whole := area @ values / area.sum()).all():
        return whole
    return _area_mean(np.where(np.isnan(values), 0, values), values, area)


def reaches(share: np.ndarray, wanted: float | np.ndarray) -> np.ndarray:
    """share ≥ wanted, where five areas of ten count as a half however their sum rounds."""
    return share >= wanted - SHARE_TOLERANCE
