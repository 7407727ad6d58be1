"""A forecast in context."""

from __future__ import annotations

import dataclasses
import numbers
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from core.errors import FiretailError, NotFoundError
from core.jobs.uploads import Upload
from core.memo import cached_property, memoize
from core.questions.forecast.regions import days_in_region, shares_at
from core.questions.forecast.values import on_study, replayed
from core.questions.places import find_place
from core.questions.record.days import worst_days
from core.questions.record.ranks import rank_at_sites
from core.questions.regions import default_region, named_region, states
from core.study.caveats import Caveat, Uncopied, Weight
from core.study.forecast import ForecastDays
from core.study.level import Level, parse_level
from core.study.level_scale import level_scale
from core.study.study import FittedStudy
from core.study.windows import parse_date
from core.wording import some

if TYPE_CHECKING:
    import pandas as pd

    from core.api.region import Region

__all__ = ["MOST_BYTES", "Forecast", "StudyForecast", "sent_forecast"]

MOST_BYTES = 200 * 10**6
"""Of a forecast that is sent to the dashboard. A state's hourly grids for a week fit within it."""

_OPTIONS = (
    "station",
    "at",
    "sites",
    "date_order",
    "timezone",
    "roles",
    "input_units",
    "variable",
    "decimal",
    "missing",
)


class Forecast:
    """Up to 16 days, set against a study's record. `Study.forecast` returns one.

    Attributes
    ----------
    source, dates
        Where it came from, and its days.
    is_replay, is_weather
        Whether it is a recorded week; and whether it has FFDI's ingredients, for `Place.ingredients`.
    caveats
        Of how it was read, such as a basis that is not the record's.

    Examples
    --------
    >>> open_study("stations").forecast(replay="2009-02-07")
    <Forecast from the record: 2009-02-01 to 2009-02-07>
    """

    def __init__(self, study: FittedStudy, days: ForecastDays) -> None:
        import pandas as pd

        self._study = study
        self._days = days
        self.source = days.source
        self.dates = pd.DatetimeIndex(days.dates)
        self.is_replay = any(caveat.kind == "replay" for caveat in days.caveats)
        self.is_weather = "wind" in days.values
        self.caveats = days.caveats

    def __repr__(self) -> str:
        """Name its source and its days."""
        return f"<Forecast from {self.source}: {self._days.dates[0]} to {self._days.dates[-1]}>"

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Set each value of the forecast against that site's own record.

        The columns are `site`, `date`, `value` in the data's units, `rank` (1 is above every other recorded day),
        `last_as_bad`, and `years` with its 90% range from `low` to `high`: in today's climate, one season in that many
        has such a day. `years` is NaN for a day that nearly every season has, and infinite beyond what can be told.
        """
        return self._ranked(np.arange(len(self._study.sites)))

    def sites_in(self, region: Region) -> pd.DataFrame:
        """Give `sites` for one region alone, which on a grid is much quicker.

        Examples
        --------
        >>> study = open_study("stations")
        >>> study.forecast(replay="2020-01-31").sites_in(study.region("TAS"))["site"].unique().tolist()
        ['Hobart', 'Launceston']
        """
        return self._ranked(region.own)

    def days(self, region: Region | str | None = None, level: Level | str | None = None) -> pd.DataFrame:
        """Set each day's mean over a region against that region's record. Sites that lack a value are estimated.

        Parameters
        ----------
        region
            A `Region`, or what `Study.region` takes.
        level
            In the data's units, or such as "99%". By default, the one that the pages open with.

        Returns
        -------
        By date, the columns of `sites`, and the `share` of the area and the `people` at or above the level. A day on
        which under half of the area has a value is NaN.

        Examples
        --------
        >>> int(open_study("stations").forecast(replay="2009-02-07").days("VIC", 50)["rank"].min())
        1
        """
        if region is None:
            found = default_region(self._study)
        else:
            found = named_region(self._study, region) if isinstance(region, str) else region._region
        return days_in_region(self._study, self._days, found, self._level(level))

    def shares(self, level: Level | str | None = None, regions: Sequence[Region] | None = None) -> pd.DataFrame:
        """Give the share of each region's area (rows) that is at or above a level on each day (columns).

        By default the regions are the states. One with a value for under half of its area has NaN.

        Examples
        --------
        >>> bool(open_study("stations").forecast(replay="2009-02-07").shares(50).loc["Victoria", "2009-02-07"] > 0.9)
        True
        """
        found = list(states(self._study).values()) if regions is None else [region._region for region in regions]
        table = shares_at(self._study, self._days, found, self._level(level))
        table.attrs = {"caveats": Uncopied(self.caveats)}
        return table

    def _ranked(self, members: np.ndarray) -> pd.DataFrame:
        table = rank_at_sites(self._study, self._days.values["value"].T, self._days.dates, members)
        table.attrs = {"sites": Uncopied(table["site"].unique().tolist()), "caveats": Uncopied(self.caveats)}
        return table

    def _level(self, level: Level | str | None) -> Level:
        return level_scale(self._study).default if level is None else parse_level(level)


class StudyForecast:
    """What sets a few days against the record, without adding them to it."""

    _study: FittedStudy

    def forecast(
        self, table: Any = None, *, drought_factor: float | None = None, replay: Any = None, **options: Any
    ) -> Forecast:
        """Set up to 16 days against the record. Nothing is stored.

        Parameters
        ----------
        table
            A path, a pandas or xarray object, a table as text, or a list of them, in any form that `import_data` reads.
            It holds the study's quantity, or for FFDI temperature, humidity and wind, by station, town or position.
        drought_factor
            From 0 to 10, for weather that has none. By default it is carried on from a record that reaches to within
            a week of the forecast. With neither, the forecast is refused.
        replay
            In place of a table, the last day of a recorded week. With neither, it is the default region's worst day.
        **options
            As for `import_data`, such as `station="Mildura"`, `date_order="mdy"` or `input_units={"Wind": "knots"}`.

        Examples
        --------
        >>> import pandas as pd
        >>> table = pd.DataFrame({"date": ["2027-01-08"], "town": ["Mildura"], "ffdi": [150]})
        >>> open_study("stations").forecast(table).sites[["site", "rank"]].values.tolist()
        [['Mildura', 1.0]]
        """
        study = self._study
        if table is None:
            last_day = replay or worst_days(study, default_region(study))["date"].iloc[0]
            return _replay(study, str(parse_date(last_day)))
        if replay is not None:
            raise FiretailError("Give a forecast or a day to replay, not both.")
        if drought_factor is not None and not (isinstance(drought_factor, numbers.Real) and 0 <= drought_factor <= 10):
            raise FiretailError(f"A drought factor is a number from 0 to 10, not {drought_factor!r}.")
        if unknown := sorted(set(options) - set(_OPTIONS)):
            raise FiretailError(f"A forecast has no option '{unknown[0]}'. There are: {', '.join(_OPTIONS)}.")
        return Forecast(study, on_study(study, _read(study, table, options), drought_factor))


@memoize
def _replay(study: FittedStudy, last_day: str) -> Forecast:
    return Forecast(study, replayed(study, parse_date(last_day)))


def sent_forecast(study: StudyForecast, token: str, drought_factor: float | None) -> Forecast:
    """Read the files that a reader sent to the dashboard."""
    try:
        paths = tuple(Upload.find(token).values)
    except NotFoundError:
        raise NotFoundError("That forecast is no longer here, as one is kept for a day. Paste it again.") from None
    return _from_files(study._study, paths, drought_factor)


@memoize
def _from_files(study: FittedStudy, paths: tuple[Path, ...], drought_factor: float | None) -> Forecast:
    return Forecast(study, on_study(study, _read(study, paths, {}), drought_factor))


def _read(study: FittedStudy, table: Any, options: dict[str, Any]) -> ForecastDays:
    """Read the forecast, and find each station or town that it does not place as `Study.place` would."""
    from core.ingest.forecast import read_forecast
    from core.ingest.options import ImportOptions
    from core.ingest.sources import as_file

    unknown: dict[str, NotFoundError] = {}
    known = []

    def locate(name: str) -> tuple[float, float] | None:
        try:
            found = find_place(study.sites, name)
        except NotFoundError as error:
            unknown[name] = error
            return None
        known.append(name)
        if found.town:
            return found.town.lat, found.town.lon
        return float(study.sites.lat[found.site]), float(study.sites.lon[found.site])

    with tempfile.TemporaryDirectory() as folder:
        parts = table if isinstance(table, list | tuple) else [table]
        paths = [as_file(part, Path(folder) / f"table_{number}") for number, part in enumerate(parts, 1)]
        if options.get("sites") is not None:
            options = options | {"sites": as_file(options["sites"], Path(folder) / "sites")}
        try:
            given = read_forecast(paths, study.about, ImportOptions(locate=locate, **options))
        except FiretailError:
            if known or not unknown or "at" in options:
                raise
            name, reason = next(iter(unknown.items()))
            if not any(path.name.startswith(name) for path in paths):
                raise reason from None
            advice = "For a table of one place, use --station, or in Python station=."
            raise NotFoundError("The table needs a column that names each station or town.", advice) from None
    if unknown and "at" not in options:
        text = f"Left out, as no site or town in reach has that name: {some(map(repr, unknown))}."
        return dataclasses.replace(given, caveats=(Caveat("places", Weight.CAUTION, text), *given.caveats))
    return given
