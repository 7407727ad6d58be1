"""What the record itself shows at a level, to stand beside the model's answers."""

import numpy as np

from core.errors import NoDailyValuesError
from core.extremes.simulator.coverage import at_or_above, regional_mean
from core.extremes.tails.distribution import row_quantiles
from core.questions.record.observed import recorded
from core.storage.library import daily_values
from core.study.level import Level, Percentile
from core.study.study import FittedStudy
from core.study.windows import Window

_LARGEST_WINDOW_BYTES = 100 * 2**20


def passing(study: FittedStudy, window: Window, members: np.ndarray, level: Level) -> np.ndarray | None:
    """Mark the days at or above a level, which may be each site's own percentile in the window.

    Returns
    -------
    Shape (members, days): 1 at or above the level, 0 below, and NaN for a missing day. None where the record cannot
    show it: there are no daily values, or the level is above their cap.
    """
    if not isinstance(level, Percentile) and level > (study.about.cap or np.inf):
        return None
    try:
        values = _values(study, window, members)
    except NoDailyValuesError:
        return None
    levels = row_quantiles(values, level.quantile) if isinstance(level, Percentile) else level
    return np.where(np.isnan(values), np.float32(np.nan), at_or_above(values, levels))


def daily_share(study: FittedStudy, window: Window, members: np.ndarray, area: np.ndarray, level: Level) -> np.ndarray:
    """Give the share of the reporting area at or above the level on each day; NaN where it is not known."""
    passed = passing(study, window, members, level)
    return np.full(len(window.dates), np.nan) if passed is None or not len(members) else regional_mean(passed, area)


def days_a_season(happened: np.ndarray, known: np.ndarray, window: Window) -> np.ndarray:
    """Scale the share of the known days on which something happened to a season. Days run along the last axis."""
    with np.errstate(invalid="ignore"):
        return (happened & known).sum(axis=-1) / known.sum(axis=-1) * window.season_days


def _values(study: FittedStudy, window: Window, members: np.ndarray) -> np.ndarray:
    """Read a window once where it fits in memory, since a map or a table asks for every region in turn."""
    if len(study.sites) * len(window.dates) * 4 > _LARGEST_WINDOW_BYTES:
        return daily_values(study).values(window.dates, members)
    return recorded(study, np.arange(len(study.sites)), window)[members]
