"""How a planning answer differs between two climates, or between two windows."""

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.season_bootstrap import RangeEstimate
from core.questions.windows.change import between
from core.study.climates import Period
from core.study.windows import Window


def change(before: np.ndarray, after: np.ndarray, first: Period, second: Period) -> RangeEstimate:
    """Subtract one period's draws from another's.

    Two climates are one fit, so their draws are subtracted in pairs. Two windows' errors add, less what their shared
    seasons cancel.
    """
    if isinstance(first, Window) != isinstance(second, Window):
        raise FiretailError("A window can be compared with another window, and a climate with another climate.")
    if not (isinstance(first, Window) and isinstance(second, Window)):
        return RangeEstimate.of(after - before)
    earlier = first.estimate(before[0], before[1:].std(axis=0))
    later = second.estimate(after[0], after[1:].std(axis=0))
    difference = between(earlier, later, first, second)
    return RangeEstimate(difference.value, difference.low, difference.high)
