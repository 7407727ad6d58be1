"""Dates in any usual spelling. The order of day and month is settled by the whole column, never row by row."""

import datetime
import re
import unicodedata
from functools import lru_cache

import numpy as np

from core.data.findings import Findings
from core.data.limits import FIRST_YEAR, LAST_YEAR
from core.data.tables.text import TextColumn
from core.errors import FiretailError

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\s+")
_CLOCK = re.compile(r"(?:t|,? )(\d{1,2}:\d\d)(?::\d\d(?:\.\d+)?)? ?([ap]m)? ?(z|[a-z]{3,4}|[-+]\d\d:?\d{0,2})?$")
_LATE_UTC = re.compile(r"[t ](1[3-9]|2[0-3]):[\d:.]+ ?(z|utc|gmt|\+00:?0{0,2})$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)(?:\.0+)?")
_EITHER_WAY = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY, _NAME, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(pattern)
    for pattern in (
        f"{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        f"{_NAME}[-/. ]+{_DAY}[-/, ]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",
    )
]
_SERIAL = re.compile(r"[1-7]\d{4}(\.\d+)?")
_SERIAL_ORIGIN = datetime.date(1899, 12, 30)


def _split_clock(text: str) -> tuple[str, str]:
    """The date as written, and the time of day. No time zone is applied."""
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", text).strip().lstrip("'").casefold())
    clock = _CLOCK.search(text)
    return (text[: clock.start()], clock[1].zfill(5) + (clock[2] or "")) if clock else (text, "")


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) > 2:
        return year
    return 2000 + year if 2000 + year <= datetime.date.today().year + 1 else 1900 + year


def _month_number(name: str) -> int:
    return next((number for number, month in enumerate(_MONTHS, 1) if month.startswith(name)), 0)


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


@lru_cache(maxsize=2**16)
def looks_like_date(text: str) -> bool:
    """Bare numbers count only as 20090207: others could be anything."""
    if not 6 <= len(text) <= 60:
        return False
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
    dates = _two_way(column)
    day_first = next((text for text, (first, second) in dates.items() if second <= 12 < first), None)
    month_first = next((text for text, (first, second) in dates.items() if first <= 12 < second), None)
    if day_first and month_first:
        raise column.error(
            month_first, f"has the month first, but {day_first!r} has the day first. Write all dates one way."
        )
    return "dmy" if day_first else "mdy" if month_first else None


def parse_dates(column: TextColumn, order: str | None, findings: Findings) -> tuple[np.ndarray, np.ndarray]:
    """Each row's day, and a code for its time of day. Without an `order`, the day comes first."""
    days, clocks = [], []
    for text in column.texts:
        date, clock = _split_clock(text)
        if _SERIAL.fullmatch(date):
            day = _SERIAL_ORIGIN + datetime.timedelta(int(float(date)))
            findings.note("serial_dates", f"{column.file}: the dates are spreadsheet day numbers, from 1900.")
        else:
            day = _real_date(_parts(date, order or "dmy"), column, text)
        days.append(day)
        clocks.append(clock)
    _warn_of_doubts(column, days, order, findings)
    _warn_of_late_utc(column, findings)
    return np.array(days, "datetime64[D]")[column.codes], np.unique(clocks, return_inverse=True)[1][column.codes]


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
    two_way, day_of = _two_way(column), dict(zip(column.texts, days, strict=True))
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


def _warn_of_late_utc(column: TextColumn, findings: Findings) -> None:
    """Databases export an Australian midnight as 13:00 to 16:00 UTC on the day before."""
    if late := next(filter(_LATE_UTC.search, column.texts), None):
        findings.warn(
            "utc_dates",
            f"{column.place(late)}: {late} is in UTC, and may be the next day in Australia. Dates were kept as "
            "written; if the local day is meant, export local dates.",
        )


def join_dates(year: TextColumn, month: TextColumn, day: TextColumn) -> TextColumn:
    """Three columns as one."""
    triples, codes = np.unique(np.stack([year.codes, month.codes, day.codes], axis=1), axis=0, return_inverse=True)
    texts = [
        "-".join(part.texts[code].removesuffix(".0") for part, code in zip((year, month, day), triple, strict=True))
        for triple in triples
    ]
    if short := next((text for text in year.texts if 0 < len(text) < 4), None):
        raise FiretailError(f"{year.place(short)}: {short!r} is not a full year. Write it with four digits.")
    return TextColumn(year.file, f"{year.name}-{month.name}-{day.name}", texts, codes.ravel(), year.lines)
