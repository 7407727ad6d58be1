"""The usual return level, from the best-fitting tail alone. Firetail's own levels are compared with it."""

import numpy as np

from core.extremes.tails.tail import Numbers, Tail


def best_fit_level(tail: Tail, years: Numbers, season_days: float) -> np.ndarray:
    """The level that a season's maximum exceeds with probability 1 / `years`, or NaN below the threshold.

    The extremal index makes a run of exceedances count once.
    """
    level = tail.level(-np.log1p(-1 / years) / (season_days * tail.extremal_index))
    return np.where(level >= tail.threshold, level, np.nan)
