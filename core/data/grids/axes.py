"""A variable's latitude, longitude and days, under whatever names and calendar."""

import datetime
import re
from pathlib import PurePosixPath

import cftime
import numpy as np
import xarray as xr

from core.data.findings import Findings, counted
from core.data.limits import FIRST_YEAR, LAST_YEAR
from core.errors import FiretailError

_LATITUDE_NAMES = ("latitude", "lat", "lats", "nav_lat", "xlat")
_LONGITUDE_NAMES = ("longitude", "lon", "long", "lons", "nav_lon", "xlong")
_TIME_NAMES = ("valid_time", "time", "date", "day", "t")
# cftime would convert to UTC, which moves an Australian midnight to the day before.
_UTC_OFFSET = re.compile(r"(:[\d.]+|\s)\s*[-+]\d\d?(:?\d\d)?\s*$")
AXIS_NAMES = (*_LATITUDE_NAMES, *_LONGITUDE_NAMES, "time", "valid_time")


def find_position(variable: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    lat = _coordinate(variable, _LATITUDE_NAMES, "degrees?_?n(orth)?", "y", 90)
    lon = _coordinate(variable, _LONGITUDE_NAMES, "degrees?_?e(ast)?", "x", 360)
    return None if lat is None or lon is None else (lat, lon)


def _coordinate(
    variable: xr.DataArray, names: tuple[str, ...], units: str, letter: str, largest: float
) -> xr.DataArray | None:
    numeric = {str(name).casefold(): axis for name, axis in variable.coords.items() if axis.dtype.kind in "iuf"}
    for name, axis in numeric.items():
        marked = re.fullmatch(units, str(axis.attrs.get("units")), re.IGNORECASE)
        if name in names or marked or str(axis.attrs.get("standard_name")) == names[0]:
            return axis
    # A bare x or y is in degrees unless it is projected, rotated or only a count.
    if letter in numeric:
        axis = numeric[letter]
        in_degrees = str(axis.attrs.get("units", "degree")).startswith("degree")
        is_count = np.array_equal(axis, np.arange(axis.size)) or "standard_name" in axis.attrs
        if in_degrees and not is_count and np.abs(axis).max() <= largest:
            return axis
    return None


def find_time(variable: xr.DataArray) -> xr.DataArray | None:
    axes = {str(name).casefold(): axis for name, axis in variable.coords.items()}
    candidates = [axes[name] for name in _TIME_NAMES if name in axes]
    candidates += [axis for axis in axes.values() if " since " in str(axis.attrs.get("units"))]
    return next((axis for axis in candidates if axis.size > 1), candidates[0] if candidates else None)


def date_in_name(file: str) -> np.datetime64 | None:
    match = re.search(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", PurePosixPath(file).name)
    day = _day(*map(int, match.groups())) if match else None
    return np.datetime64(day) if day else None


def read_days(time: xr.DataArray, file: str, findings: Findings) -> np.ndarray:
    """The date of each step as stamped, unshifted; NaT where the real calendar has no such day."""
    if time.ndim > 1:
        raise FiretailError(f"{file} holds forecasts with several steps for each start. Keep one step.")
    stamps = _stamps(time, file)
    for year, *_ in stamps:
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise FiretailError(
                f"{file}: {time.name!r} reaches the year {year}, outside {FIRST_YEAR} to {LAST_YEAR}. "
                "Correct its units."
            )
    distinct = set(stamps)
    if len({stamp[:3] for stamp in distinct}) < 0.75 * len(distinct):
        raise FiretailError(
            f"{file}: {time.name!r} has several steps a day, and daily values are needed. "
            "Download daily statistics, or take each day's maximum first (`cdo daymax`)."
        )
    days = np.array([_day(*stamp[:3]) for stamp in stamps], "datetime64[D]")
    if unreal := int(np.isnat(days).sum()):
        findings.note(
            "calendar", f"{file}: left out {counted(unreal, 'day')} that the real calendar lacks, such as 30 February."
        )
    return days


def _stamps(time: xr.DataArray, file: str) -> list[tuple[int, ...]]:
    """Year, month, day and hour."""
    units, steps = str(time.attrs.get("units", "")), np.atleast_1d(time.to_numpy())
    try:
        if " since " in units.casefold():
            calendar = str(time.attrs.get("calendar", "standard")).casefold()
            if units.casefold().startswith("nanoseconds"):
                steps, units = steps // 1000, "micro" + units[4:]
            moments = cftime.num2date(steps, _UTC_OFFSET.sub(r"\1", units).strip(), calendar)
            return [(moment.year, moment.month, moment.day, moment.hour) for moment in moments]
        if steps.dtype.kind in "iuf":  # 20090207, or CDO's 20090207.5
            digits = [(datetime.datetime.strptime(f"{int(step):08}", "%Y%m%d"), step % 1) for step in steps]
            return [(day.year, day.month, day.day, int(24 * part)) for day, part in digits]
        return [datetime.datetime.fromisoformat(step).timetuple()[:4] for step in steps.astype(str)]
    except (ValueError, OverflowError, AttributeError, TypeError) as error:
        raise FiretailError(
            f"{file}: {time.name!r} cannot be read as dates (its units are {units!r}). "
            "It needs a value for every step, and units such as 'days since 1970-01-01'."
        ) from error


def _day(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None
