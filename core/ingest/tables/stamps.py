"""Each row's day, time of day and zone, from however many columns hold them."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.options import ImportOptions
from core.ingest.subdaily.zones import DAY, MIDNIGHT_NOTE, at_local_midnight, offset_of, offsets_at, zone_name
from core.ingest.tables.dates import parse_clock, parse_dates
from core.ingest.tables.layout import Layout
from core.ingest.tables.numbers import holds_numbers, is_missing, parse_numbers
from core.ingest.tables.table import Table
from core.ingest.tables.text import TextColumn

_EARLIEST_RAIN_READING = 6 * 60
_ZONE = re.compile(r"((utc|gmt) ?[-+] ?[\d:]+|utc|gmt|zulu|(?<![a-z])a[ecw][sd]t)(?=time|date|[^a-z]|$)", re.IGNORECASE)
_ZONE_HEADING = re.compile(
    r"time ?_?zone|(?<![a-z])tz(?![a-z])|(utc|gmt|time).?offset|offset.*(utc|gmt)", re.IGNORECASE
)
_ABOUT_TIMES = re.compile(r"\b(time|date|hour|tz|zone)", re.IGNORECASE)
_ABOUT_THE_FILE = re.compile(r"prepared|generated|created|download|issued|retrieved|exported|updated", re.IGNORECASE)
_AT_END = re.compile(
    r"(period|interval|day|hours?).?end|end.?of.?(the |each )?(period|interval|day)|end.?time", re.IGNORECASE
)
_MOST_ZONES = 40


@dataclass(frozen=True, eq=False)
class Stamps:
    days: np.ndarray
    minutes: np.ndarray
    """Since midnight, as written."""
    offsets: np.ndarray
    """Minutes east of UTC; NaN where nothing says."""
    close_their_day: bool
    """A daily row is stamped when its 24 hours end."""

    @property
    def moments(self) -> np.ndarray:
        return self.days.astype("datetime64[m]") + self.minutes.astype("timedelta64[m]")

    def in_zone(self, offsets: np.ndarray | int | None) -> "Stamps":
        """With these offsets wherever none is known yet."""
        return (
            self if offsets is None else replace(self, offsets=np.where(np.isnan(self.offsets), offsets, self.offsets))
        )

    def are_subdaily(self, stations: np.ndarray) -> bool:
        if not np.ptp(self.minutes):
            return False
        station_days = stations.astype(np.int64) * 2**20 + (self.days - self.days.min()).astype(int)
        counts = np.unique(np.unique(station_days * 2**11 + self.minutes) // 2**11, return_counts=True)[1]
        return bool(np.mean(counts > 1) > 0.2)


def read_stamps(layout: Layout, order: str | None, options: ImportOptions, findings: Findings) -> Stamps:
    column = layout.date_column()
    hour = layout.column("hour")
    minute = layout.column("minute")
    days, minutes, offsets = parse_dates(column, order, findings)
    if hour and layout.shape != "days_across" and not np.ptp(minutes):
        minutes, offsets = _clock_column(hour)
        if minute:
            minutes = minutes + _whole_numbers(minute, 59)[minute.codes]
    table = layout.table
    headings = " ".join(f"{each.name} {table.units.get(each.name, '')}" for each in (column, hour) if each)
    stamps = Stamps(days, minutes, offsets, table.sheet.facts.is_stamped_at_end)
    if not np.ptp(minutes) and any(":" in text for text in (hour or column).samples(1)):
        says_end = any(map(_AT_END.search, (headings, *filter(_ABOUT_TIMES.search, table.notes))))
        stamps = replace(stamps, close_their_day=stamps.close_their_day or says_end)
    named = _ZONE.search(headings)
    stated = offset_of(named[1]) if named else 0 if column.name == "valid_time" else table.sheet.facts.offset
    if stated is None and "local" not in headings.casefold():
        stamps = stamps.in_zone(_zones_in_a_column(table, stamps, options, findings))
        stated = _zone_in_notes(table)
    return stamps.in_zone(stated)


def _zones_in_a_column(table: Table, stamps: Stamps, options: ImportOptions, findings: Findings) -> np.ndarray | None:
    """Each row's offset, from a column that is headed as the zone, or that holds nothing but zones."""
    for column in table.columns.values():
        if len(column.distinct) > _MOST_ZONES or not any(column.texts):
            continue
        if not (_ZONE_HEADING.search(column.name) or all(map(_ZONE.fullmatch, filter(None, column.texts)))):
            continue
        offsets = np.full(len(column.codes), np.nan)
        for code, text in enumerate(column.texts):
            rows = column.codes == code
            try:
                offsets[rows] = offsets_at(stamps.moments[rows], _as_zone(text))
            except FiretailError:
                is_local = is_missing(text) or text.casefold().startswith(("local", "lst"))
                if np.ptp(stamps.minutes) and not (is_local or options.timezone):
                    findings.warn(
                        "time_zone",
                        f"{column.place(text)}: the zone {text[:40]!r} is not understood, so the times were taken "
                        "as local. If they are not, give their zone, as in --timezone +10:00.",
                    )
        return offsets
    return None


def _as_zone(text: str) -> str:
    """A bare number is hours, minutes or seconds east of UTC, whichever is possible."""
    text = unicodedata.normalize("NFKC", text).rstrip(".")
    if not re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text):
        return text
    east = float(text)
    return zone_name(east * 60 if abs(east) <= 14 else east if abs(east) <= 14 * 60 else east / 60)


def _zone_in_notes(table: Table) -> int | None:
    """From a note such as "All times are UTC", if the notes name only one zone."""
    notes = [note for note in table.notes if _ABOUT_TIMES.search(note) and not _ABOUT_THE_FILE.search(note)]
    offsets = {offset_of(zone[1]) for note in notes for zone in _ZONE.finditer(note)}
    is_in_doubt = offsets == {0} and any("local" in note.casefold() for note in notes)
    return offsets.pop() if len(offsets) == 1 and not is_in_doubt else None


def _clock_column(column: TextColumn) -> tuple[np.ndarray, np.ndarray]:
    """From 15, 14.5, 1500, 15:00 or 3 pm."""
    if any(re.fullmatch(r"\d\d?\.\d*[1-9]\d*", text) for text in column.texts) and holds_numbers(column):
        hours = np.nan_to_num(parse_numbers(column, "hour", "", ImportOptions(), Findings()))
        return np.clip(60 * hours, 0, DAY).round().astype(int), np.full(len(hours), np.nan)
    if not any(map(parse_clock, column.texts)):
        numbers = _whole_numbers(column, 2400)
        minutes = numbers // 100 * 60 + numbers % 100 if numbers.max() > 24 else 60 * numbers
        return minutes[column.codes], np.full(len(column.codes), np.nan)
    clocks = []
    for text in column.texts:
        if not (clock := parse_clock("0:00" if is_missing(text) else text)):
            raise column.error(text, "is not a time of day. Write it as 15:00.")
        clocks.append(clock)
    minutes, offsets = np.array(clocks)[column.codes].T
    return minutes.astype(int), offsets


def _whole_numbers(column: TextColumn, highest: int) -> np.ndarray:
    texts = ["0" if is_missing(text) else text.removesuffix(".0") for text in column.texts]
    for text, written in zip(texts, column.texts, strict=True):
        if not (text.isascii() and text.isdigit()) or int(text) > highest:
            raise column.error(
                written, f'is not a time of day. If the column is not one, use --role "{column.name}=ignore".'
            )
    return np.array(list(map(int, texts)))


def local_days(stamps: Stamps, places: np.ndarray, file: str, options: ImportOptions, findings: Findings) -> np.ndarray:
    """The days of daily values: as written, but for a local midnight that is stamped in UTC."""
    in_utc = stamps.offsets == 0
    if not in_utc.any():
        return stamps.days
    moved = np.zeros(len(in_utc), bool)
    moved[in_utc] = at_local_midnight(stamps.moments[in_utc], places, options.timezone)
    if moved.any():
        findings.note("local_midnight", MIDNIGHT_NOTE)
    late = in_utc & ~moved & (stamps.minutes > DAY / 2) & (stamps.minutes + places.max() >= DAY)
    if late.any() and not options.timezone:
        findings.warn(
            "utc_dates",
            f"{file}: {stamps.moments[late][0]} is in UTC, and is the next day where the stations are. Dates were "
            "kept as written; if the local day is meant, export local dates.",
        )
    return stamps.days + moved.astype("timedelta64[D]")


def days_summarised(stamps: Stamps, days: np.ndarray, is_rain: bool, file: str, findings: Findings) -> np.ndarray:
    """The days of daily values, stamped on these local `days`, that are stamped when their 24 hours end.

    A row from before noon holds the afternoon of the day before. Rain to about 9 am counts on the day that it ends.
    """
    is_midnight_in_utc = days > stamps.days  # which `local_days` moved on
    is_day_before = is_midnight_in_utc | (stamps.minutes < (_EARLIEST_RAIN_READING if is_rain else DAY / 2))
    if is_day_before.any():
        findings.note(
            "logger_days",
            f"{file}: each day's summary is stamped when the day ends, so the weather was dated the day before.",
        )
    return days - is_day_before.astype("timedelta64[D]")
