"""Dates in any usual spelling. The order of day and month is settled by the whole column, never row by row."""

import contextlib
import datetime
import re
import unicodedata
from dataclasses import replace

import numpy as np

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.limits import FIRST_YEAR, LAST_YEAR
from core.ingest.subdaily.zones import offset_of
from core.ingest.tables.text import TextColumn
from core.memo import memoize

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\s+")
_TIME = (
    r"(\d{1,2})(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?|(?= ?[ap]m)) ?([ap]m)? ?(z|[a-z]{3,4}|(?:utc|gmt)?[-+]\d\d?:?\d{0,2})?"
)
_CLOCK = re.compile(rf"(?:t|,? |/)({_TIME})$")
_PACKED = re.compile(r"((?:18|19|2\d)\d{6})t?([01]\d|2[0-4])(?:([0-5]\d)(?:[0-5]\d)?)?(z?)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)(?:\.0+)?")
_EITHER_WAY = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-z]{3,9})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(pattern)
    for pattern in (
        f"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        f"{_NAME}[-/. ]+{_DAY}[-/, ]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    )
]
_DECIMAL = re.compile(r"-?\d{1,7}\.\d+")
_SERIAL = re.compile(r"[1-7]\d{4}(\.\d+)?")
SERIAL_ORIGIN = datetime.date(1899, 12, 30)


def _split_clock(text: str) -> tuple[str, str]:
    """The date as written, and the time of day with its zone."""
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", text).strip().lstrip("'").casefold())
    if packed := _PACKED.fullmatch(text):
        return packed[1], f"{packed[2]}:{packed[3] or '00'}{packed[4]}"
    if (serial := _SERIAL.fullmatch(text)) and serial[1]:
        hours, minutes = divmod(round(1440 * float(serial[1])), 60)
        return text[: serial.start(1)], f"{hours}:{minutes:02}"
    clock = _CLOCK.search(text)
    return (text[: clock.start()], clock[1]) if clock else (text, "")


@memoize
def parse_clock(text: str) -> tuple[int, float] | None:
    """Minutes since midnight, and the zone's minutes east of UTC or NaN."""
    match = re.fullmatch(_TIME, text.casefold())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4] == "pm")
    offset = offset_of(match[5] or "")
    is_real = minute < 60 and 60 * hour + minute <= 1440
    return (60 * hour + minute + (second >= 59), np.nan if offset is None else offset) if is_real else None


def _without_clocks(column: TextColumn) -> tuple[TextColumn, list[str]]:
    """The column of dates alone, which repeat, and the time of day of each of the original's texts."""
    dates: dict[str, int] = {}
    codes = []
    clocks = []
    for text in column.texts:
        date, clock = _split_clock(text)
        codes.append(dates.setdefault(date if clock else text, len(dates)))
        clocks.append(clock)
    return replace(column, distinct=list(dates), codes=np.array(codes, int)[column.codes]), clocks


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) > 2:
        return year
    return 2000 + year if 2000 + year <= datetime.date.today().year + 1 else 1900 + year


def _month_number(name: str) -> int:
    return next((number for number, month in enumerate(MONTHS, 1) if month.startswith(name)), 0)


def _parts(date: str, order: str) -> tuple[int, int, int] | None:
    """Year, month and day, which may not make a real date."""
    if match := _YEAR_FIRST.fullmatch(date):
        year, month, day = filter(None, match.groups())
        return int(year), int(month), int(day)
    if match := _EITHER_WAY.fullmatch(date):
        part = dict(zip(order, match.groups(), strict=True))
        return _full_year(part["y"]), int(part["m"]), int(part["d"])
    for pattern in _NAMED:
        if (match := pattern.fullmatch(date)) and _month_number(match["month"]):
            return _full_year(match["year"]), _month_number(match["month"]), int(match["day"])
    return None


def looks_like_date(text: str) -> bool:
    """Bare numbers count only as 20090207: others could be anything."""
    return 6 <= len(text) <= 60 and not _DECIMAL.fullmatch(text) and _is_date(text)


@memoize
def _is_date(text: str) -> bool:
    parts = _parts(_split_clock(text)[0], "dmy")
    if parts and text.isdigit():
        return FIRST_YEAR <= parts[0] <= LAST_YEAR and 1 <= parts[1] <= 12 and 1 <= parts[2] <= 31
    return parts is not None


def _two_way(column: TextColumn) -> dict[str, tuple[int, int]]:
    """The dates such as 07/02/2009, with their first two numbers."""
    matches = ((text, _EITHER_WAY.fullmatch(_split_clock(text)[0])) for text in column.texts)
    return {text: (int(match[1]), int(match[2])) for text, match in matches if match}


def evident_order(column: TextColumn) -> str | None:
    """ "dmy" or "mdy", if some day over 12 shows which."""
    if column.iso_moments is not None:
        return None
    if not any(_EITHER_WAY.match(_split_clock(text)[0]) for text in column.texts if not text[:4].isdigit()):
        return None
    dates = _two_way(column)
    day_first = next((text for text, (first, second) in dates.items() if second <= 12 < first), None)
    month_first = next((text for text, (first, second) in dates.items() if first <= 12 < second), None)
    if day_first and month_first:
        raise column.error(
            month_first, f"has the month first, but {day_first!r} has the day first. Write all dates one way."
        )
    return "dmy" if day_first else "mdy" if month_first else None


def parse_dates(column: TextColumn, order: str | None, findings: Findings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's day, and its time of day and zone as `parse_clock` gives them. By default the day comes first."""
    if (moments := column.iso_moments) is not None:
        day_numbers, seconds = np.divmod(moments.view(np.int64)[column.codes], 86_400)
        # As in `parse_clock`, a stamp one second short of a minute is that minute.
        return day_numbers.view("datetime64[D]"), (seconds + 1) // 60, np.full(len(seconds), np.nan)
    dates, clocks = _without_clocks(column)
    days = []
    for text in dates.texts:
        date = _split_clock(text)[0]
        if _SERIAL.fullmatch(date):
            days.append(SERIAL_ORIGIN + datetime.timedelta(int(float(date))))
            findings.note("serial_dates", f"{column.file}: the dates are spreadsheet day numbers, from 1900.")
        else:
            days.append(_real_date(_parts(date, order or "dmy"), dates, text))
    _warn_of_doubts(dates, days, order, findings)
    times = [parse_clock(clock or "0:00") for clock in clocks]
    if None in times:
        raise column.error(column.texts[times.index(None)], "has no real time of day. Correct it.")
    minutes, offsets = np.array(times)[column.codes].T
    return np.array(days, "datetime64[D]")[dates.codes], minutes.astype(int), offsets


def _real_date(parts: tuple[int, int, int] | None, column: TextColumn, text: str) -> datetime.date:
    if parts is None:
        raise column.error(text, "is not a date. Write it as 2009-02-07, or remove the row.")
    try:
        day = datetime.date(*parts)
    except ValueError:
        raise column.error(text, "is no day of the calendar. Correct it, or give the --date-order.") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise column.error(text, f"is outside the years {FIRST_YEAR} to {LAST_YEAR}. Correct it.")
    return day


def _warn_of_doubts(column: TextColumn, days: list[datetime.date], order: str | None, findings: Findings) -> None:
    two_way = _two_way(column)
    day_of = dict(zip(column.texts, days, strict=True))
    doubtful = next((text for text, (first, second) in two_way.items() if first != second), None)
    if doubtful and order is None:
        day = day_of[doubtful]
        findings.warn(
            "date_order",
            f"{column.place(doubtful)}: the dates do not show whether the day or the month comes first. "
            f"{doubtful} was read as {day.day} {day:%B %Y}; if that is wrong, use --date-order mdy.",
        )
    others = [day for text, day in day_of.items() if text not in two_way]
    if two_way and others and all(day.day <= 12 for day in others) and min(map(max, two_way.values())) > 12:
        findings.warn(
            "date_order",
            f"{column.file}: days up to the 12th are written one way and later days another. A spreadsheet "
            "may have swapped day and month in the first; check them, or import the original file.",
        )
    if short := next((text for text in two_way if not re.search(r"\d{4}", text)), None):
        findings.note(
            "two_digit_years",
            f"{column.file}: years have two digits, and {short} was read as {day_of[short]}. "
            "If the year comes first, use --date-order ymd.",
        )


def join_dates(*parts: TextColumn) -> TextColumn:
    """Year, month and day, or year and day of the year, as one column."""
    year = parts[0]
    if short := next((text for text in year.texts if 0 < len(text) < 4), None):
        raise FiretailError(f"{year.place(short)}: {short!r} is not a full year. Write it with four digits.")
    sizes = [len(part.texts) for part in parts]
    distinct, codes = np.unique(np.ravel_multi_index([part.codes for part in parts], sizes), return_inverse=True)
    texts = [
        "-".join(part.texts[code].removesuffix(".0") for part, code in zip(parts, each, strict=True))
        for each in zip(*np.unravel_index(distinct, sizes), strict=True)
    ]
    joined = TextColumn(year.file, "-".join(part.name for part in parts), texts, codes, year.lines)
    return joined if len(parts) == 3 else replace(joined, distinct=[_from_day_of_year(joined, text) for text in texts])


def _from_day_of_year(column: TextColumn, text: str) -> str:
    with contextlib.suppress(ValueError):
        day = datetime.datetime.strptime(text, "%Y-%j").date()
        if text.startswith(str(day.year)):
            return day.isoformat()
    raise column.error(text, "is not a year and a day of that year. Correct it.")
