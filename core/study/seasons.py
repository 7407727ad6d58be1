"""What a study keeps of each season. These are statistics only: no daily series can be read back from them."""

from dataclasses import dataclass

import numpy as np

WIDESPREAD_SHARE = 0.5
RECENT_DAYS = 31
"""The outlook's predictor is the mean of this many days, up to the record's last."""
FIRE_YEAR_QUANTILE = 0.9
"""A site's season starts and ends on the first and last day of the year that reach this quantile of all its days."""


@dataclass(frozen=True, eq=False)
class LatestDriver:
    """The index as far as it is known, when that falls short of the months that the next season takes."""

    timing: str
    """Such as "April to June 2026"."""
    lead_months: int
    """How much earlier that is than the months that the season takes."""
    values: np.ndarray
    """For each of the study's seasons and then the next, the index at that same lead; NaN where it has none."""


@dataclass(frozen=True, eq=False)
class Driver:
    """A climate index, such as ONI, before each season."""

    name: str
    timing: str
    """Such as "July to September"; empty for an index with one value a year."""
    is_enso: bool
    """Whether 0.5 and over is El Niño, and −0.5 and under La Niña."""
    values: np.ndarray
    """For each of the study's seasons and then the next; NaN where the index has none."""
    latest: LatestDriver | None = None


@dataclass(frozen=True, eq=False)
class SeasonCounts:
    """Counts in the study's own seasons, for the trend and the driver."""

    levels: tuple[str, ...]
    """What makes a day count: "95%" is above the site's own percentile in the whole record, and "50" at or above 50.

    The study's threshold comes first.
    """
    site_days: np.ndarray
    """Days with a value, sites × seasons."""
    site_counts: np.ndarray
    """Days at the level, levels × sites × seasons."""
    places: np.ndarray
    """Each region's resolution and index; regions × 2. Resolution 0 holds the states, and −2 there the whole study."""
    region_days: np.ndarray
    """Days on which half of the area reports, regions × seasons."""
    widespread: np.ndarray
    """Days at the level in half or more of the area, levels × regions × seasons."""

    def row(self, place: tuple[int, int]) -> int | None:
        """The region's row, if it was counted."""
        rows = np.flatnonzero((self.places == place).all(axis=1))
        return int(rows[0]) if len(rows) else None


@dataclass(frozen=True, eq=False)
class SiteSeasons:
    """Each site's seasons. Arrays are sites × seasons, after a first axis of levels where they depend on the level.

    The seasons run from the first that the record touches to the first that it does not complete.
    """

    first_season: int
    levels: tuple[str, ...]
    """As in `SeasonCounts`."""
    last_date: np.datetime64
    """The last day with a value. "To date" means up to that day of the year, in every season."""
    days_recorded: np.ndarray
    days: np.ndarray
    """Counted at or above each level, and not scaled up."""
    days_recorded_to_date: np.ndarray
    days_to_date: np.ndarray
    recent_mean: np.ndarray
    """Of the `RECENT_DAYS` to date, which may lie before the season; NaN if most of them are missing."""
    longest_spell: np.ndarray
    """Of recorded days at each level. A missing day ends a spell."""
    spell_margin: np.ndarray
    """How much longer the longest spell would be if every missing day had reached the level."""
    runs_recorded: np.ndarray
    """How many runs of three days have a value on each day, and so could show a long spell."""
    maximum: np.ndarray
    """NaN for a season with no value."""
    maximum_day: np.ndarray
    """The maximum's first date, as an index into the season's days."""
    start_day: np.ndarray | None = None
    """When the year's fire weather started, in days from the season's first; None without data for the whole year."""
    end_day: np.ndarray | None = None

    @property
    def seasons(self) -> range:
        """By the years in which they start."""
        return range(self.first_season, self.first_season + self.days_recorded.shape[1])

    def columns(self, seasons: range) -> slice:
        """Where these seasons lie along the last axis."""
        return slice(seasons.start - self.first_season, seasons.stop - self.first_season)
