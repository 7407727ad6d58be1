"""Each season's days at a level, at one place or at the average place of a region. These are counts, not a model."""

from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError, NoDailyValuesError
from core.extremes.outlook.site_average import average_count, reporting_mean
from core.extremes.simulator.coverage import is_known, reaches
from core.fitting.season_levels import SiteLevels, level_name, site_levels, usual_levels
from core.fitting.site_seasons import summarise_seasons
from core.memo import memoize
from core.questions.planning.caveats import instrument_caveats
from core.questions.planning.climates import find_climate
from core.questions.planning.planning_sites import answering_sites
from core.questions.record.days import has_every_day
from core.questions.record.observed import filled, recorded
from core.questions.regions import states
from core.storage.library import daily_values
from core.study.caveats import Caveat, Weight, by_weight
from core.study.level import Level, Percentile, parse_level
from core.study.seasons import SiteSeasons
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import LEAST_COVERAGE, Window, days_to_date, first_incomplete_season, same_day, season_dates
from core.wording import counted, season_label, written_date, written_name

_WHOLE_SEASON = 0.9  # a season with less of its days recorded is marked as having gaps
_LEAST_REPORTING_AREA = 0.5  # and so is one in which less of a region reports
_NEARLY_ALL_THE_AREA = 0.8  # a season in which less of a region reports says how much is estimated
_LEAST_SHARE_TO_FILL = 1 / 3  # of a region's area or of its sites; a season with less has no figure
_BLACK_SUMMER = 2019
_COMMON_DAYS = 2  # a level that comes less often in a season is a poor one to rank seasons by


@dataclass(frozen=True, eq=False)
class ReportingSites:
    """A region's own sites, and the seasons in which each has enough days to stand for itself."""

    members: np.ndarray
    weights: np.ndarray
    """Shares of the area, with a sum of 1."""
    exposure: np.ndarray
    """The share of each season that was recorded; sites × seasons."""
    reporting: np.ndarray
    """Where a site has 70% of the days that the region's typical site has; sites × seasons."""

    def average_count(self, counts: np.ndarray, most: np.ndarray | float) -> np.ndarray:
        """Average a count of shape (the study's sites, seasons) over the area, filling in the absent sites."""
        return average_count(counts[self.members], self.reporting, self.exposure, self.weights, most)

    def reporting_mean(self, values: np.ndarray) -> np.ndarray:
        """Average over the reporting sites alone, and give 0 for a season that has none."""
        return np.nan_to_num(reporting_mean(values[self.members], self.reporting, self.weights))


@dataclass(frozen=True, eq=False)
class SeasonHistory:
    """One place or region at one level. Arrays run over `seasons`, of which the last may not have begun."""

    level: str
    seasons: np.ndarray
    last_date: np.datetime64
    coming: int
    """The index of the first season that the record does not complete."""
    days: np.ndarray
    """Counted, and not scaled up for missing days; NaN for a season with no value."""
    days_recorded: np.ndarray
    days_in_season: np.ndarray
    reporting_share: np.ndarray
    """The share of the area whose own sites report. The rest is filled in."""
    days_to_date: np.ndarray
    """Up to the day of the year on which the record ends."""
    days_recorded_to_date: np.ndarray
    days_elapsed: np.ndarray

    @property
    def is_under_way(self) -> bool:
        """Whether the record ends within a season."""
        return bool(self.days_elapsed[self.coming])

    @property
    def days_left(self) -> int:
        """How many days of the coming season lie after the record's end."""
        return int(self.days_in_season[self.coming] - self.days_elapsed[self.coming])

    @property
    def days_missing(self) -> np.ndarray:
        """Days without a value, not counting those after the record's end."""
        is_over = np.arange(len(self.seasons)) < self.coming
        return np.where(is_over, self.days_in_season, self.days_elapsed) - self.days_recorded

    @property
    def lacks_days(self) -> np.ndarray:
        """Whether over a tenth of a season's days are missing."""
        return self.days_missing > (1 - _WHOLE_SEASON) * self.days_in_season

    @property
    def lacks_sites(self) -> np.ndarray:
        """Whether most of the region is filled in."""
        return self.reporting_share < _LEAST_REPORTING_AREA

    @property
    def has_gaps(self) -> np.ndarray:
        """Whether a season lacks days or sites."""
        return self.lacks_days | self.lacks_sites

    @property
    def is_usable(self) -> np.ndarray:
        """Whether a season is over, and has the 70% of its days that an average needs."""
        is_over = np.arange(len(self.seasons)) < self.coming
        return is_over & (self.days_recorded >= LEAST_COVERAGE * self.days_in_season)

    @property
    def average(self) -> float:
        """Days in a whole season: the usable seasons' count over their exposure, so that a gap is not a mild spell."""
        exposure = (self.days_recorded / self.days_in_season)[self.is_usable].sum()
        return float(self.days[self.is_usable].sum() / exposure) if exposure else np.nan

    @property
    def ranked(self) -> np.ndarray:
        """The indices of the seasons that have a count, from the most days down, and the latest first among equals."""
        counted = np.flatnonzero(np.isfinite(self.days))[::-1]
        return counted[np.argsort(-self.days[counted], kind="stable")]

    @property
    def ranks(self) -> np.ndarray:
        """Each season's rank, from 1 for the most days. Equal seasons share the higher rank."""
        ranks = 1 + (self.days[:, None] < self.days - 1e-9).sum(axis=1)
        return np.where(np.isfinite(self.days), ranks, np.nan)

    def until(self, season: int, months: tuple[int, ...]) -> "SeasonHistory":
        """Make a later season the coming one. The seasons that are added have no value, and the last has not begun."""
        added = np.arange(self.seasons[-1] + 1, season + 1)
        if not len(added):
            return self
        seasons = np.append(self.seasons, added)
        return replace(
            self,
            seasons=seasons,
            coming=len(seasons) - 1,
            days=np.pad(self.days, (0, len(added)), constant_values=np.nan),
            days_recorded=np.pad(self.days_recorded, (0, len(added))),
            days_in_season=np.array([len(season_dates(each, months)) for each in seasons.tolist()]),
            reporting_share=np.pad(self.reporting_share, (0, len(added))),
            days_to_date=np.zeros(len(seasons)),
            days_recorded_to_date=np.zeros(len(seasons)),
            days_elapsed=np.zeros(len(seasons), int),
        )


@dataclass(frozen=True, eq=False)
class SeasonMaxima:
    """One site's highest day in each season that has a value, from the highest down."""

    seasons: np.ndarray
    values: np.ndarray
    dates: np.ndarray
    is_complete: np.ndarray
    """Whether the season has 70% of its days. One that has not may have had a higher value."""


@memoize
def season_history(study: FittedStudy, region: StudyRegion, level: Level | str | None = None) -> SeasonHistory:
    """Count each season's days at or above a level, averaged over the area of the region's own sites.

    Parameters
    ----------
    study, region
        `site_region` makes a region of one site, whose counts are then exactly that site's.
    level
        In the data's units, or a percentile such as "95%". By default, each site's threshold.

    Returns
    -------
    Every season that the record touches, and the first that it does not complete. Missing stations are estimated day
    by day, or without the daily values season by season.
    """
    stored, row = seasons_at(study, level)
    sites = reporting_sites(study, region)
    lengths = season_lengths(study)
    coming = first_incomplete_season(stored.last_date, study.settings.months)
    elapsed = [
        days_to_date(season_dates(season, study.settings.months), same_day(stored.last_date, season - coming))
        for season in stored.seasons
    ]
    days = sites.average_count(stored.days[row], lengths)
    # Absent sites are taken to have had their days when the reporting sites did, or else evenly.
    reported = sites.reporting_mean(stored.days[row])
    reported_to_date = sites.reporting_mean(stored.days_to_date[row])
    share_to_date = np.where(reported > 0, reported_to_date / np.maximum(reported, 1e-12), elapsed / lengths)
    share_to_date[stored.seasons.index(coming)] = 1
    history = SeasonHistory(
        level=stored.levels[row],
        seasons=np.array(stored.seasons),
        last_date=stored.last_date,
        coming=stored.seasons.index(coming),
        days=days,
        days_recorded=sites.reporting_mean(stored.days_recorded).round(9),
        days_in_season=lengths,
        reporting_share=sites.weights @ sites.reporting,
        days_to_date=(days * share_to_date).round(9),
        days_recorded_to_date=sites.reporting_mean(stored.days_recorded_to_date).round(9),
        days_elapsed=np.array(elapsed),
    )
    if not (_has_missing_stations(study, region) and has_every_day(study)):
        return history
    running = running_counts(study, region, history.level)
    days, known = np.transpose([season[:, -1] for season in running])
    to_date = np.transpose(
        [np.pad(season, ((0, 0), (1, 0)))[:, day] for season, day in zip(running, elapsed, strict=True)]
    )
    days = np.where(known > 0, days, np.nan)
    return replace(
        history,
        days=days,
        days_recorded=known,
        days_to_date=np.where(known > 0, to_date[0], np.nan),
        days_recorded_to_date=to_date[1],
    )


@memoize
def running_counts(study: FittedStudy, region: StudyRegion, level: str) -> list[np.ndarray]:
    """For each season, count its days at a level and its known days so far, with shape (2, its days).

    A region's missing stations are estimated day by day, by the rule that the record's days follow. A single place is
    as it was recorded. It needs the daily values.
    """
    stored = site_seasons(study)
    seasons = Window(first=stored.seasons[0], length=len(stored.seasons), months=study.settings.months)
    if _has_missing_stations(study, region):
        members = answering_sites(study, region, find_climate(study)).members
        draws = filled(study, members, seasons)[1:]
    else:
        members = reporting_sites(study, region).members
        draws = recorded(study, members, seasons)[None]
    areas = study.areas(region)[members] if len(members) > 1 else np.ones(1)
    shares = areas / areas.sum()
    lowest = levels_at_sites(study, parse_level(level)).lowest[0, members, None]
    known = is_known(shares @ ~np.isnan(recorded(study, members, seasons))) & (seasons.dates <= stored.last_date)
    at_level = np.mean([shares @ (values >= lowest) for values in draws], axis=0, dtype=float)
    by_season = np.split(np.array([known * at_level, known]), np.cumsum(season_lengths(study))[:-1], axis=1)
    return [days.cumsum(axis=1).round(9) for days in by_season]


def _has_missing_stations(study: FittedStudy, region: StudyRegion) -> bool:
    """Say whether some of a region's sites lack days that others have."""
    return bool(np.ptp(site_seasons(study).days_recorded[region.own], axis=0).any())


def gap_caveats(study: FittedStudy, history: SeasonHistory, index: int) -> tuple[Caveat, ...]:
    """Say why one season's count may be too low, or rests on few sites."""
    label = season_label(history.seasons[index], study.settings.months)
    found = []
    if history.lacks_days[index]:
        missing = counted(round(history.days_missing[index]), "day")
        found.append(Caveat("gaps", Weight.CAUTION, f"{label} has no data for {missing}, so its count may be too low."))
    if 0 < history.reporting_share[index] < _NEARLY_ALL_THE_AREA:
        absent = 1 - history.reporting_share[index]
        text = f"{absent:.0%} of the area has no data for {label}, and is estimated from the rest."
        found.append(Caveat("estimated", Weight.CAUTION if history.lacks_sites[index] else Weight.DETAIL, text))
    if index == history.coming:
        text = f"The record ends on {written_date(history.last_date)}, before {label} does."
        found.append(Caveat("unfinished", Weight.DETAIL, text))
    return by_weight(found)


def averaging_caveats(study: FittedStudy, region: StudyRegion) -> tuple[Caveat, ...]:
    """Say how a region's counts come from its stations', or what is known of a single station's instruments."""
    if study.sites.is_grid:
        return ()
    if len(region.own) == 1:
        return tuple(instrument_caveats(study, region.own[0]))
    text = (
        f"Figures are averages over the area of {len(region.own):,} stations. What one lacks is estimated from "
        "the others, so one that opens or closes does not pass for a change."
    )
    return (Caveat("average", Weight.DETAIL, text),)


def site_region(study: FittedStudy, site: int) -> StudyRegion:
    """Make a region of one site, so that a place can be asked whatever a region can."""
    return StudyRegion(written_name(study.sites.ids[site]), (site,))


def highest_days(study: FittedStudy, site: int) -> SeasonMaxima:
    """Give each season's highest value at a site, with its date."""
    stored = site_seasons(study)
    has_value = np.flatnonzero(stored.days_recorded[site])
    order = has_value[np.argsort(-stored.maximum[site, has_value], kind="stable")]
    return SeasonMaxima(
        seasons=stored.first_season + order,
        values=stored.maximum[site, order],
        dates=maximum_dates(study, np.array([site]))[0, order],
        is_complete=stored.days_recorded[site, order] >= LEAST_COVERAGE * season_lengths(study)[order],
    )


def season_name(study: FittedStudy, season: int) -> str:
    """Give the name that a real Australian summer goes by; empty for most."""
    if season != _BLACK_SUMMER or study.about.synthetic or 12 not in study.settings.months:
        return ""
    return "Black Summer" if states(study) else ""


def maximum_dates(study: FittedStudy, members: np.ndarray) -> np.ndarray:
    """Give the date of each season's highest value; shape (members, seasons)."""
    stored = site_seasons(study)
    columns = [
        season_dates(season, study.settings.months)[stored.maximum_day[members, column]]
        for column, season in enumerate(stored.seasons)
    ]
    return np.stack(columns, axis=1)


def season_levels(study: FittedStudy) -> tuple[str, ...]:
    """Name the levels that need no daily values. The threshold comes first."""
    return site_seasons(study).levels


def band_levels(study: FittedStudy) -> tuple[str, ...]:
    """Name the levels that are the same everywhere, rising: for FFDI, where each legacy rating starts."""
    return tuple(level for level in season_levels(study) if not level.endswith("%"))


def headline_levels(study: FittedStudy) -> tuple[str, ...]:
    """Name the three levels to quote: FFDI 25, 50 and 75, or their like for another quantity."""
    return band_levels(study)[1:4] or band_levels(study) or season_levels(study)[:1]


def telling_level(study: FittedStudy, region: StudyRegion) -> str:
    """Choose the level to rank a region's seasons by: the highest that comes on two days a season, or its threshold."""
    common = [level for level in band_levels(study)[:3] if season_history(study, region, level).average >= _COMMON_DAYS]
    return common[-1] if common else season_levels(study)[0]


def countable_level(study: FittedStudy, level: Level | str) -> str:
    """Name this level if seasons can be counted at it, or else the nearest of its kind that the study stores."""
    try:
        stored, row = seasons_at(study, level)
    except NoDailyValuesError:
        wanted = level_name(parse_level(level))
        alike = [name for name in season_levels(study) if name.endswith("%") == wanted.endswith("%")]
        return min(alike or season_levels(study), key=lambda name: abs(_size(name) - _size(wanted)))
    return stored.levels[row]


def _size(level: str) -> float:
    return float(level.removesuffix("%"))


def seasons_at(study: FittedStudy, level: Level | str | None) -> tuple[SiteSeasons, int]:
    """Find the sites' seasons at a level, and that level's row in them. One that is not stored needs daily values."""
    stored = site_seasons(study)
    if level is None:
        return stored, 0
    wanted = parse_level(level)
    if level_name(wanted) in stored.levels:
        return stored, stored.levels.index(level_name(wanted))
    if not isinstance(wanted, Percentile) and study.about.cap is not None and wanted > study.about.cap:
        raise FiretailError(f"The data stop at {study.about.cap:g}, so days at {wanted:g} cannot be counted.")
    try:
        return _recounted(study, wanted), 0
    except NoDailyValuesError as error:
        raise NoDailyValuesError(
            f"'{study.name}' stores counts at {', '.join(stored.levels)}, and not at {level_name(wanted)}. {error}"
        ) from None


@memoize
def site_seasons(study: FittedStudy) -> SiteSeasons:
    """Give the stored summary of every site's seasons. For a study of format 1 or 2, make it from the daily values."""
    if study.site_seasons:
        return study.site_seasons
    try:
        source = daily_values(study)
    except NoDailyValuesError as error:
        raise NoDailyValuesError(
            f"'{study.name}' was fitted by an earlier version. A new precompute would store each season's counts, "
            f"spells and highest day, and the weeks that the outlook rests on. {error}"
        ) from None
    levels = usual_levels(source, study.whole_record, study.settings.quantile)
    return summarise_seasons(source, study.whole_record, levels)


@memoize
def _recounted(study: FittedStudy, level: Level) -> SiteSeasons:
    return summarise_seasons(
        daily_values(study), study.whole_record, levels_at_sites(study, level), with_fire_years=False
    )


@memoize
def levels_at_sites(study: FittedStudy, level: Level) -> SiteLevels:
    """Work out one level at every site, from the daily values."""
    return site_levels(daily_values(study), study.whole_record, [level])


@memoize
def reporting_sites(study: FittedStudy, region: StudyRegion) -> ReportingSites:
    """Say which of the region's own sites stand for themselves in each season. Borrowed sites have no part."""
    if not len(region.own):
        noun = "cell" if study.sites.is_grid else "station"
        raise FiretailError(f"{region.name} has no {noun} of its own, so it has no seasons to count.")
    counted_days = site_seasons(study).days_recorded[region.own]
    areas = study.areas(region)[region.own] if len(region.own) > 1 else np.ones(1)
    reporting = (counted_days > 0) & (counted_days >= LEAST_COVERAGE * _typical_days(counted_days, areas))
    share = np.maximum(areas @ reporting / areas.sum(), reporting.mean(axis=0))
    reporting &= reaches(share, _LEAST_SHARE_TO_FILL)
    kept = reporting.any(axis=1)
    if not kept.any():
        raise FiretailError(f"{region.name} has no season in which a third of it has data.")
    return ReportingSites(
        members=region.own[kept],
        weights=areas[kept] / areas[kept].sum(),
        exposure=counted_days[kept] / season_lengths(study),
        reporting=reporting[kept],
    )


def _typical_days(recorded: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Give each season's median of the days recorded, over the area that has any."""
    order = np.argsort(-recorded, axis=0, kind="stable")
    descending = np.take_along_axis(recorded, order, axis=0)
    area_so_far = np.cumsum(areas[order] * (descending > 0), axis=0)
    return descending[(area_so_far >= area_so_far[-1] / 2).argmax(axis=0), np.arange(recorded.shape[1])]


@memoize
def season_lengths(study: FittedStudy) -> np.ndarray:
    """Give the number of days in each season of `site_seasons`."""
    return np.array([len(season_dates(season, study.settings.months)) for season in site_seasons(study).seasons])
