"""Time zones: the local time of a stamp. Moments are datetime64[m], and offsets are minutes east of UTC."""

import datetime
import re
import zoneinfo

import numpy as np

from core.errors import FiretailError
from core.geography.outlines import state_of
from core.memo import memoize

DAY = 1440
_STANDARD_TIME = {"WA": 480, "SA": 570, "NT": 570, "QLD": 600, "NSW": 600, "ACT": 600, "VIC": 600, "TAS": 600}
_ABBREVIATIONS = {
    "z": 0,
    "zulu": 0,
    "utc": 0,
    "gmt": 0,
    "awst": 480,
    "acst": 570,
    "acdt": 630,
    "aest": 600,
    "aedt": 660,
}
MIDNIGHT_NOTE = (
    "The days are stamped at local midnight, which in UTC is the day before, so they were moved a day on. "
    "To keep the UTC dates, use --timezone UTC."
)


def offset_of(text: str) -> int | None:
    """From "AEST", "Z", "+09:30" or "UTC+10"."""
    text = text.strip().casefold()
    if match := re.fullmatch(r"(?:utc|gmt)? ?([-+]) ?(\d\d?):?([0-5]\d)?", text):
        minutes = 60 * int(match[2]) + int(match[3] or 0)
        return None if minutes > 14 * 60 else -minutes if match[1] == "-" else minutes
    return _ABBREVIATIONS.get(text)


@memoize
def parse_zone(text: str) -> datetime.tzinfo:
    if (offset := offset_of(text)) is not None:
        return datetime.timezone(datetime.timedelta(minutes=offset))
    for name in zoneinfo.available_timezones():
        if "/" in name and name.casefold() == text.strip().casefold():
            return zoneinfo.ZoneInfo(name)
    raise FiretailError(f"--timezone {text!r} is unknown. Use one such as Australia/Perth, AEST, +09:30 or UTC.")


def zone_name(offset: float) -> str:
    hours, minutes = divmod(abs(int(offset)), 60)
    sign = "-" if offset < 0 else "+"
    clock = f"{hours}:{minutes:02}" if minutes else hours
    return f"UTC{sign}{clock}" if offset else "UTC"


def place_offsets(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The standard time of each place's state; outside Australia, the nearest hour of its longitude."""
    solar = 60 * np.round(lon / 15)
    return np.array([_STANDARD_TIME.get(*each) for each in zip(state_of(lat, lon), solar, strict=True)], int)


def _zone_offsets(zone: str, utc: np.ndarray) -> np.ndarray:
    import pandas as pd

    local = pd.DatetimeIndex(utc.astype("datetime64[s]"), tz="UTC").tz_convert(parse_zone(zone)).tz_localize(None)
    return (local.to_numpy().astype("datetime64[m]") - utc).astype(int)


def offsets_at(written: np.ndarray, zone: str) -> np.ndarray:
    """The offsets of moments that are written in this zone."""
    return _zone_offsets(zone, written - _minutes(_zone_offsets(zone, written)))


def _minutes(count: np.ndarray | int) -> np.ndarray:
    return np.asarray(count).astype("timedelta64[m]")


def _is_local(offsets: np.ndarray, place: int) -> bool:
    """Allowing for daylight saving, and for a neighbouring state's time."""
    return bool(((offsets >= place - 60) & (offsets <= place + 90)).all())


def local_moments(written: np.ndarray, offsets: np.ndarray, place: int, zone: str | None) -> tuple[np.ndarray, str]:
    """The stamps in local time, and a sentence on how. `offsets` are the stamps' own, NaN where they have none."""
    unzoned = np.isnan(offsets)
    own = f"the place's standard time, {zone_name(place)}"
    if unzoned.all():
        if not zone:
            return written, f"The times were taken as local, {zone_name(place)}. If they are UTC, use --timezone UTC."
        offsets = offsets_at(written, zone)
        if _is_local(offsets, place):
            return written, f"The times are in {zone}, as --timezone says."
        return written + _minutes(place - offsets), f"The times are in {zone}, as --timezone says. Days are in {own}."
    offsets = np.where(unzoned, offsets[~unzoned][0], offsets).astype(int)
    stated = f"The file's times are in {' and '.join(map(zone_name, np.unique(offsets)))}"
    if _is_local(offsets, place) and (offsets.any() or not zone):
        return written, f"{stated}, and so are the days."
    utc = written - _minutes(offsets)
    if zone:
        return utc + _minutes(_zone_offsets(zone, utc)), f"{stated}. Days are in {zone}, as --timezone says."
    return utc + _minutes(place), f"{stated}. Days are in {own}; --timezone sets another."


def at_local_midnight(utc: np.ndarray, places: np.ndarray, zone: str | None) -> np.ndarray:
    """Which daily stamps are a local midnight on the day after their UTC date, as databases export them.

    Noon is left alone, because it is how most providers stamp a UTC day.
    """
    clock = utc.astype(int) % DAY
    offsets = _zone_offsets(zone, utc)[:, None] if zone else np.unique(places)[None, :]
    is_near = (np.abs(clock[:, None] + offsets - DAY) <= 120) & (offsets > 0)
    return is_near.any(axis=1) & (clock != DAY // 2) & (clock % 30 == 0) & (clock > DAY // 2 - 90)
