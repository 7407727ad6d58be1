"""Which driver a study is fitted with, and its value before each season."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from core.dataset.store import AnyDataset
from core.errors import FiretailError, NotFoundError
from core.extremes.outlook.season_effects import FEWEST_SEASONS
from core.fetch.oni import oni_path
from core.ingest.indices import Index, read_index
from core.storage.plans import StoredPlan
from core.study.seasons import Driver, LatestDriver
from core.study.windows import recorded_seasons

_MOST_LIKE_THE_YEAR = 0.95
"""The correlation with the year above which a driver cannot be told from the trend."""
_SAME_VALUE = 1e-4
"""More than storing a value changes it, and less than the last digit of a published index."""


def choose_driver(
    dataset: AnyDataset,
    months: tuple[int, ...],
    which: str | Path | None,
    column: str | int | None = None,
    table: str | int | None = None,
) -> tuple[Driver | None, str]:
    """From "oni", "none" or a file, with a sentence on the choice. By default: ONI if it was fetched and suits.

    `column` and `table` choose among those of the file, as in `read_index`.
    """
    seasons = recorded_seasons(dataset.dates, months)
    if which is None or which == "none":
        if column is not None or table is not None:
            raise FiretailError("--driver-column and --driver-table choose within a file. Give it with --driver.")
        index = None
    else:
        index = read_index(_path_of(which), column, table)
    if len(seasons) < FEWEST_SEASONS:
        return None, f"A trend, a driver and an outlook need {FEWEST_SEASONS} seasons; this record has {len(seasons)}."
    if index:
        return _driver(index, seasons, months)
    alone = "The trend is fitted alone"
    if which == "none" or dataset.about.synthetic:  # the real El Niño did not drive made-up weather
        return None, f"{alone}."
    if not oni_path().exists():
        return None, f"{alone}. To take El Niño out of it, run `firetail fetch oni` and precompute again."
    try:
        return _driver(read_index(oni_path()), seasons, months)
    except FiretailError as error:
        return None, f"{alone}: {error}"


def kept_driver(dataset: AnyDataset, months: tuple[int, ...], stored: StoredPlan | None) -> Driver | None:
    """A stored study's driver, for this dataset's seasons; or else ONI, if it was fetched.

    A fetched ONI takes the place of an older one that knows fewer seasons, or that NOAA has since revised.
    """
    fetched = choose_driver(dataset, months, None)[0]
    if not stored or not stored.driver or stored.settings.months[0] != months[0]:
        return fetched
    old = _for_seasons(stored.driver, stored.seasons, recorded_seasons(dataset.dates, months))
    return fetched if old is None or (fetched and supersedes(fetched, old)) else old


def _for_seasons(driver: Driver, known_for: range, seasons: range) -> Driver | None:
    """None if it covers too few of them. A driver has a value for the season after its last, too."""
    if seasons == known_for:
        return driver
    by_season = dict(enumerate(driver.values, known_for.start))
    values = np.array([by_season.get(season, np.nan) for season in (*seasons, seasons.stop)])
    if np.isfinite(values[:-1]).sum() < _seasons_needed(seasons):
        return None
    return replace(driver, values=values, latest=None)


def _seasons_needed(seasons: range) -> int:
    return max(FEWEST_SEASONS, (len(seasons) + 1) // 2)


def supersedes(new: Driver, old: Driver) -> bool:
    """Whether it is the same index, with more seasons, later months, or some of its values revised."""
    gained = np.isfinite(new.values).sum() - np.isfinite(old.values).sum()
    if new.name != old.name or gained < 0:
        return False
    if new.latest and (not old.latest or new.latest.lead_months < old.latest.lead_months) and not gained:
        return True
    return bool(gained) or not np.allclose(new.values, old.values, rtol=0, atol=_SAME_VALUE, equal_nan=True)


def _path_of(which: str | Path) -> Path:
    if str(which).lower() != "oni":
        return Path(which).expanduser()
    if not oni_path().exists():
        raise NotFoundError("ONI is not on this machine. Run `firetail fetch oni`, or give --driver a file.")
    return oni_path()


def _driver(index: Index, seasons: range, months: tuple[int, ...]) -> tuple[Driver, str]:
    values = np.array([index.before(season, months[0]) for season in (*seasons, seasons.stop)])
    known = np.isfinite(values[:-1])
    timing = index.timing(months[0])
    taken = f"for {timing}" if timing else "for the year in which each season starts"
    if known.sum() < (needed := _seasons_needed(seasons)):
        raise FiretailError(
            f"{index.name} does not cover the record. It runs from {index.span}, and has a value {taken} in "
            f"{known.sum()} of the seasons {seasons[0]} to {seasons[-1]}; {needed} are needed."
        )
    used = values[:-1][known]
    if not np.ptp(used):
        raise FiretailError(f"{index.name} is {used[0]:g} in every season, so it can explain nothing.")
    if abs(np.corrcoef(used, np.flatnonzero(known))[0, 1]) > _MOST_LIKE_THE_YEAR:
        raise FiretailError(f"{index.name} moves so nearly in step with the year that the two cannot be told apart.")
    note = f"The driver is {index.name}, {taken}. {index.remark}".strip()
    if len(lacking := np.array(seasons)[~known]):
        which = str(lacking[0]) if len(lacking) == 1 else f"{len(lacking)} seasons from {lacking[0]} to {lacking[-1]}"
        note += f" It has no value for {which}, which the trend and the outlook leave out."
    latest = None if np.isfinite(values[-1]) else _latest(index, seasons, months[0])
    return Driver(name=index.name, timing=timing, is_enso=index.is_enso, values=values, latest=latest), note


def _latest(index: Index, seasons: range, first_month: int) -> LatestDriver | None:
    """The index's last value in the year before the next season's is due, and that of every season at the same lead."""
    for lead in range(1, 13) if index.timing(first_month) else [12]:
        years_back, month = divmod(first_month - 1 - lead, 12)
        values = np.array([index.before(season + years_back, month + 1) for season in (*seasons, seasons.stop)])
        if np.isfinite(values[-1]):
            year = seasons.stop + years_back
            if not (months := index.timing(month + 1)):
                return LatestDriver(timing=str(year), lead_months=lead, values=values)
            last_year = year if month >= 2 else year - 1  # the three months end two months before `month`
            return LatestDriver(timing=f"{months} {last_year}", lead_months=lead, values=values)
    return None
