"""What a study keeps of its one fit to the whole record, from which every climate is answered."""

from dataclasses import dataclass

import numpy as np

from core.extremes.climate.record_margins import SeasonWeighting
from core.extremes.climate.season_statistics import SeasonStatistics
from core.extremes.climate.warming_response import WarmingResponse
from core.extremes.simulator.model import Simulator


@dataclass(frozen=True, eq=False)
class RecordDays:
    """The worst days, by each region's mean. These few maps are all that a study holds of single days."""

    places: np.ndarray
    """Regions × 2: each region's resolution and index."""
    known_days: np.ndarray
    """Regions × seasons: the days on which enough of the area reported to give a mean."""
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
class SiteClimates:
    """What gives each site's distribution in any climate."""

    weighting: SeasonWeighting
    """Its reference climate is that of the ten seasons after the record."""
    response: WarmingResponse
    statistics: SeasonStatistics


@dataclass(frozen=True, eq=False)
class RecordModel:
    """The margins, and the simulator that joins them."""

    climates: SiteClimates
    simulator: Simulator
    is_approximate: bool = False
    """Whether it was converted from an earlier format without the daily values."""


@dataclass(frozen=True, eq=False)
class EarlierFit:
    """What a study of format 1 to 3 holds in place of a `RecordModel`. Only `core.fitting.conversion` reads it."""

    climates: SiteClimates | None
    """Format 3 has them."""
    anchors: np.ndarray | None
    """Rising indices of the sites that stand for the whole study. Format 1 has none."""
    chi: np.ndarray | None
    """Shape (windows, pairs of anchors): the record's χ around the threshold."""
