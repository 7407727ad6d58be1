"""Days of Australian fire weather that analysts know by name."""

import numpy as np

from core.dataset.record import About
from core.geography.sites import Sites

_NAMED_DAYS = {
    "2009-02-07": "Black Saturday",
    "1983-02-16": "Ash Wednesday",
    "1939-01-13": "Black Friday",
}
_BLACK_SUMMER = np.arange("2019-09-01", "2020-04-01", dtype="datetime64[D]")  # a season, so each day has its name
_NAMES = _NAMED_DAYS | dict.fromkeys(map(str, _BLACK_SUMMER), "Black Summer")
_AUSTRALIA_WEST_LONGITUDE = 110

LANDMARK_DAYS = (*_NAMED_DAYS, "2019-12-20", "2019-12-21")
"""The named days whose maps a study keeps, whichever regions they were bad in."""


def named_days(about: About, sites: Sites, dates: np.ndarray) -> dict[str, str]:
    """Names by ISO date, of those among `dates`. Made-up weather, and weather outside Australia, has none."""
    is_australian = sites.lat.max() < 0 and np.median(sites.lon) > _AUSTRALIA_WEST_LONGITUDE
    if about.synthetic or not is_australian:
        return {}
    days = np.array(list(_NAMES), "datetime64[D]")
    return {day: _NAMES[day] for day in map(str, days[np.isin(days, dates)])}
