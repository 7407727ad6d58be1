"""How much of a region is at or above a level, and on which days the record can say."""

import numpy as np

SHARE_TOLERANCE = 1e-5
"""Shares of an area that are this close count as equal, since sums of areas round."""
_LEAST_REPORTING_AREA = 0.5  # a day on which less of the region reports says too little about the whole


def at_or_above(values: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """Test `values` ≥ `level` in single precision, as stored, since a stored 35.1 falls short of a double's 35.1."""
    return values >= np.asarray(level, np.float32)


def reaches(share: np.ndarray, wanted: float | np.ndarray) -> np.ndarray:
    """Test `share` ≥ `wanted`, where five areas of ten count as a half however their sum rounds."""
    return (share >= wanted - SHARE_TOLERANCE) & (share > 0)


def is_known(reporting_share: np.ndarray) -> np.ndarray:
    """Say whether enough of a region reports on a day for the rest to be estimated."""
    return reaches(reporting_share, _LEAST_REPORTING_AREA)
