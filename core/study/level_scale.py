"""The levels that a study is asked about."""

from dataclasses import dataclass

import numpy as np

from core.memo import memoize
from core.study.study import FittedStudy

_STEPS = 30  # at least, between the lowest level and the highest
_ROUND_TEMPERATURE = 5  # °C; the levels at which seasons are counted are this far apart


@dataclass(frozen=True)
class LevelScale:
    """Round levels that span a study's values, in the data's units."""

    low: float
    high: float
    step: float
    default: float
    """One for the whole study, so that it does not change with the region."""


_FFDI = LevelScale(low=5, high=150, step=1, default=50)  # 50 starts the Severe rating


@memoize
def level_scale(study: FittedStudy) -> LevelScale:
    """From the mildest site's mean to a little over the record. The default is near the sites' median threshold."""
    if study.about.is_ffdi:
        return _FFDI
    lowest = float(np.nanmin(study.climatology.mean))
    highest = float(np.nanmax(study.climatology.maximum))
    step = 10.0 ** np.floor(np.log10(max(highest - lowest, 1e-6) / _STEPS))
    low = lowest // step * step
    high = (highest + (highest - lowest) / 10) // step * step
    thresholds = study.margins.threshold
    typical = float(np.nanmedian(thresholds)) if np.isfinite(thresholds).any() else (low + high) / 2
    if study.about.units == "°C":
        typical = np.clip(_ROUND_TEMPERATURE * round(typical / _ROUND_TEMPERATURE), low, high)
    return LevelScale(low=_tidy(low), high=_tidy(high), step=_tidy(step), default=_tidy(round(typical / step) * step))


def _tidy(value: float) -> float:
    return float(f"{value:g}")
