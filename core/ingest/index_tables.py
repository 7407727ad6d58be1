"""Find the tables in a climate index's file, among its titles and notes, and tell what their cells are."""

import datetime
import itertools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.errors import FiretailError
from core.ingest.tables.dates import MONTHS, SERIAL_ORIGIN
from core.ingest.tables.numbers import is_missing
from core.ingest.tables.rows import Row, clean

MONTH = "month"
SEASON = "season"
YEAR = "year"
MOST_ROWS = 20_000

YEAR_CELL = re.compile(r"(1[5-9]\d\d|2[0-2]\d\d)(\.0+)?")
TWO_YEARS = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})")
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
MONTH_HEADING = re.compile(r"m|mm|mo|mon|mth|mnth|months?")
TIME_HEADING = re.compile(rf"{MONTH_HEADING.pattern}|yr|years?|yyyy|seas|seasons?|date|time|day|period")

_SEASONS = ("djf", "jfm", "fma", "mam", "amj", "mjj", "jja", "jas", "aso", "son", "ond", "ndj")
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=-\d{2,}\.\d)")
"""In columns of fixed width, a very low value touches its neighbour: "2026-999.9-999.9"."""
_SERIAL = re.compile(r"(\d{1,5})([.,]\d+)?")
_SERIAL_STEPS = (*range(28, 32), *range(89, 93), 365, 366)
"""The days from one month, quarter or year to the next."""

PartOfYear = tuple[str, int]
"""MONTH or SEASON, and a place in the year from 0."""


@dataclass(frozen=True)
class Table:
    """All of its text is in lower case."""

    title: str
    header: list[str]
    body: list[Row]
    has_serial_dates: bool = False


def find_tables(rows: list[Row]) -> list[Table]:
    """The tables of one text file or sheet, whether one below another or side by side."""
    if len(rows) > MOST_ROWS:
        raise FiretailError(f"it has over {MOST_ROWS:,} rows. An index has at most one for each month.")
    filled = _filled(rows)
    dated_rows = _with_serial_dates(filled)
    tables = [part for table in _stacked(dated_rows) for part in _side_by_side(table)]
    return [replace(table, has_serial_dates=dated_rows != filled) for table in tables]


def _filled(rows: list[Row]) -> list[Row]:
    kept = []
    for line, cells in rows:
        plain = [unicodedata.normalize("NFKC", clean(cell)).replace("−", "-").lstrip("'").casefold() for cell in cells]
        if len(plain) == 1:  # columns set apart by spaces, in a file whose notes have commas
            plain = plain[0].split()
        if any(plain) and not plain[0].startswith("#"):
            kept.append((line, [part for cell in plain for part in _RUN_TOGETHER.split(cell)]))
    return kept


def _with_serial_dates(rows: list[Row]) -> list[Row]:
    """Excel counts days from 1900, and a date that loses its format is saved as that count.

    Such a column is known by its steps of a month or a year, among numbers that are too large to be years.
    """
    for column in range(min(max((len(cells) for _, cells in rows), default=0), 3)):
        matches = {line: _SERIAL.fullmatch("".join(cells[column : column + 1])) for line, cells in rows}
        serials = {line: int(match[1]) for line, match in matches.items() if match}
        days = sorted(set(serials.values()))
        steps = [later - earlier in _SERIAL_STEPS for earlier, later in itertools.pairwise(days) if later > 9999]
        if 2 * sum(steps) > len(steps) > len(days) / 4:
            return [
                (line, [*cells[:column], _serial_as_date(serials[line]), *cells[column + 1 :]])
                if line in serials
                else (line, cells)
                for line, cells in rows
            ]
    return rows


def _serial_as_date(serial: int) -> str:
    # Excel counts a 29 February 1900, which never was.
    return str(SERIAL_ORIGIN + datetime.timedelta(serial + 1 if serial < 60 else serial))


def _stacked(rows: list[Row]) -> list[Table]:
    """A table ends at a break after which the headings change or the times come again."""
    tables: list[Table] = []
    above: list[list[str]] = []
    for lead, block in _blocks(rows):
        lead_cells = [cells for _, cells in lead]
        header = _header_among(lead_cells)
        if not tables or _starts_anew(tables[-1], header, block, has_lead=bool(lead)):
            above = lead_cells
            title = " ".join(" ".join(filter(None, cells)) for cells in above if cells != header)
            tables.append(Table(title or " ".join(header), header, block))
        else:  # what is not a repeat of the headings is a row to correct
            tables[-1].body.extend([*(row for row in lead if row[1] not in above), *block])
    return tables


def _blocks(rows: list[Row]) -> Iterator[tuple[list[Row], list[Row]]]:
    """Each unbroken run of rows of values, after the other rows that lead up to it."""
    # NOAA's Physical Sciences Laboratory starts a table with its first and last year.
    spans = {
        line
        for (line, cells), (_, following) in itertools.pairwise(rows)
        if len(cells) == 2 < len(following) and all(map(YEAR_CELL.fullmatch, cells))
    }
    first = next((cells for line, cells in rows if _is_data(cells) and line not in spans), None)
    if first is None:
        return
    # A first or last row with a bad value is a row to correct, not a note.
    pattern = list(map(_is_when, first))
    lead: list[Row] = []
    block: list[Row] = []
    for line, cells in rows:
        is_data = line not in spans and (_is_data(cells) or list(map(_is_when, cells)) == pattern)
        if block and not (is_data and line == block[-1][0] + 1):
            yield lead, block
            lead = []
            block = []
        if line not in spans:
            (block if is_data else lead).append((line, cells))
    if block:
        yield lead, block


def _header_among(rows: list[list[str]]) -> list[str]:
    several = [cells for cells in rows if sum(map(bool, cells)) > 1]
    return ([cells for cells in several if _names_times(cells)] or several or [[]])[-1]


def _names_times(cells: list[str]) -> bool:
    return any(map(TIME_HEADING.fullmatch, cells)) or bool(calendar_columns(cells))


def _starts_anew(table: Table, header: list[str], block: list[Row], has_lead: bool) -> bool:
    if header != table.header and _names_times(header) and abs(len(header) - len(block[0][1])) <= 1:
        return True
    if len(block) < (2 if has_lead else 3):
        return False

    def times(rows: list[Row]) -> set[tuple[str, ...]]:
        return {tuple(cell for cell in cells[:3] if _is_when(cell) or part_of_year(cell)) for _, cells in rows}

    # A page may break within a year.
    return bool(times(block) & times(table.body) - times(table.body[-1:]))


def _side_by_side(table: Table) -> list[Table]:
    """Each has its own column of years or dates, under the same heading, and these need not line up."""
    header = table.header
    if not (header and TIME_HEADING.fullmatch(header[0])):
        return [table]
    starts = [at for at, heading in enumerate(header[:-1]) if heading == header[0]]
    if len(starts) < 2:
        return [table]
    parts = []
    for start, stop in itertools.pairwise([*starts, len(header)]):
        body = [(line, cells[start:stop]) for line, cells in table.body if any(cells[start:stop])]
        parts.append(Table(" ".join(filter(None, header[start:stop])), header[start:stop], body))
    return [part for part in parts if part.body]


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    plain = [
        cell for cell in filled if NUMBER.fullmatch(cell) or part_of_year(cell) or is_date(cell) or is_missing(cell)
    ]
    is_dated = any(map(_is_when, filled))
    return is_dated and len(cells) > 1 and len(plain) >= max(min(2, len(filled)), len(filled) / 2)


def _is_when(cell: str) -> bool:
    return bool(YEAR_CELL.fullmatch(cell)) or is_date(cell)


def is_date(cell: str) -> bool:
    return bool(TWO_YEARS.fullmatch(cell) or month_of(cell, day_first=False) or month_of(cell, day_first=True))


def part_of_year(cell: str) -> PartOfYear | None:
    """A month, or a run of three, by its name."""
    if cell in _SEASONS:
        return SEASON, _SEASONS.index(cell)
    named = [number for number, name in enumerate(MONTHS) if len(cell) > 2 and name.startswith(cell.rstrip("."))]
    return (MONTH, named[0]) if named else None


def calendar_columns(header: list[str]) -> dict[int, PartOfYear]:
    """The twelve columns that are headed by months, or else by runs of three. Any others only sum them up."""
    periods = {column: period for column, cell in enumerate(header) if (period := part_of_year(cell))}
    for step in (MONTH, SEASON):
        if len(found := {column: period for column, period in periods.items() if period[0] == step}) == 12:
            return found
    for twelve in ([name[0] for name in MONTHS], [str(month) for month in range(1, 13)]):
        if [cell.lstrip("0") for cell in header[1:13]] == twelve:
            return {month + 1: (MONTH, month) for month in range(12)}
    return {}


def month_of(cell: str, day_first: bool) -> tuple[str, int] | None:
    """A date's kind of period, and its month since year 0."""
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"[t ]\d\d?:\d\d.*", "", cell))
    if len(parts) == 1 and len(parts[0]) in (6, 8):
        parts = [parts[0][:4], parts[0][4:6]]
    elif NUMBER.fullmatch(cell):
        return None
    years = [at for at, part in enumerate(parts) if YEAR_CELL.fullmatch(part)]
    if len(parts) not in (2, 3) or len(years) != 1:
        return None
    year = int(parts.pop(years[0]))
    month = parts[-1] if day_first and years[0] else parts[0]
    period = next(filter(None, map(part_of_year, parts)), None)
    if not period and all(part.isdecimal() for part in parts) and 1 <= int(month) <= 12:
        period = MONTH, int(month) - 1
    return period and (period[0], 12 * year + period[1])
