"""What the record itself shows, with no model."""

import numpy as np

from core.extremes.numerics.uncertainty import IntervalEstimate
from core.memo import memoize
from core.storage.library import daily_values
from core.study.study import FittedStudy
from core.study.windows import Window


@memoize
def recorded(study: FittedStudy, members: np.ndarray, window: Window) -> np.ndarray:
    """Read these sites' daily values in a window, of shape (members, days)."""
    return daily_values(study).values(window.dates, members)


@memoize
def recorded_risk(study: FittedStudy, members: np.ndarray, window: Window) -> tuple[float, float]:
    """Give a fit's observed risk and its jackknife standard error, without making the fit."""
    from core.extremes.mixture.risk import observed_risk
    from core.extremes.tails.margins import Record

    if not len(members):
        return np.nan, np.nan
    record = Record.of(daily_values(study).values(window.dates, members), window.season, study.about.cap)
    risk = IntervalEstimate.of(observed_risk(record, record.quantiles(study.settings.quantile)))
    return float(risk.value), float(risk.standard_error)
