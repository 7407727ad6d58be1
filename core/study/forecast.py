"""A few days that are to be set against a study's record."""

from dataclasses import dataclass

import numpy as np

from core.geography.sites import Sites
from core.study.caveats import Caveat

MOST_DAYS = 16
"""As far ahead as weather services forecast."""


@dataclass(frozen=True, eq=False)
class ForecastDays:
    source: str
    """The files' names."""
    dates: np.ndarray
    sites: Sites
    values: dict[str, np.ndarray]
    """Dates × sites, NaN where not given: the "value" in the study's units, or a dataset's weather, or both."""
    caveats: tuple[Caveat, ...] = ()
