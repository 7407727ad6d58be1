"""What a study keeps of its one fit to the whole record, from which every climate is answered."""

from dataclasses import dataclass

import numpy as np

from core.extremes.climate.record_chi import JointExceedances
from core.extremes.climate.record_margins import SeasonWeighting
from core.extremes.climate.season_statistics import SeasonStatistics
from core.extremes.climate.warming_response import WarmingResponse


@dataclass(frozen=True, eq=False)
class RecordDays:
    """The worst days, by each region's mean. These few maps are all that a study holds of single days."""

    days: np.ndarray
    """The days that have a map, as indices into the whole record's dates."""
    values: np.ndarray
    """Sites × those days."""
    rank: np.ndarray
    """Regions × those days: 1 for a region's worst day, and 0 where too little of its area reported."""
    season_day: np.ndarray
    """Regions × seasons: the index of each season's worst day."""
    season_mean: np.ndarray
    """Regions × seasons: that day's mean; NaN for a season without a day."""
    season_rank: np.ndarray
    """Regions × seasons: that day's rank."""


@dataclass(frozen=True, eq=False)
class RecordModel:
    weighting: SeasonWeighting
    """Its reference climate is that of the ten seasons after the record."""
    response: WarmingResponse
    """Of each site."""
    sites: SeasonStatistics
    places: np.ndarray
    """Regions × 2: the resolution and index of each region whose mean is kept."""
    regions: SeasonStatistics
    """Of those regions' daily means."""
    record_days: RecordDays
    anchors: np.ndarray
    """Rising indices of the sites whose pairs are counted: every station, or cells spread evenly over a grid."""
    joint: JointExceedances
