"""Climate indices such as ONI, from a table with a value for each month, run of three months, or year."""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.index_tables import (
    MONTH,
    MONTH_HEADING,
    MOST_ROWS,
    NUMBER,
    SEASON,
    TIME_HEADING,
    TWO_YEARS,
    YEAR,
    YEAR_CELL,
    Table,
    calendar_columns,
    find_tables,
    is_date,
    month_of,
    part_of_year,
)
from core.ingest.roles import name_key
from core.ingest.sources import open_sources
from core.ingest.tables.dates import MONTHS
from core.ingest.tables.numbers import is_missing
from core.ingest.tables.rows import read_sheets

_LEAD = 3  # months from the middle of the three that are used to the season's first
_NO_VALUE = re.compile(r"-?(99\.9+0*|9{3,}(\.9*0*)?)|-99(\.0+)?|-32768(\.0+)?")
_SMALL_NO_VALUE = (-9.9, -9.99)
_MONTH = re.compile(r"[1-9]|1[0-2]")
_VALUE_HEADINGS = ("anom.*", "value|index", "r?oni|dmi|iod|sam|soi")
_ENSO = re.compile(r"(?<![a-z])(r?oni)(?![a-z])")
_ENSO_NAMES = ("ONI", "RONI")
_LAYOUTS = "Give a year, then a month or a season such as JAS if it has them, then the value; or a year and 12 values."
_FEWEST_ROWS_OF_A_SHEET = 3
"""A workbook's sheet of notes may have a line or two that look like values."""


class _Entry(NamedTuple):
    line: int
    step: str
    time: int
    """A year, or a month since year 0."""
    text: str


@dataclass(frozen=True, eq=False)
class Index:
    name: str
    step: str
    """MONTH, SEASON (three months, by the middle one) or YEAR."""
    values: dict[int, float]
    """By year, or by month since year 0."""
    remark: str = ""
    """A sentence on anything that was assumed in reading it."""

    @property
    def is_enso(self) -> bool:
        return self.name in _ENSO_NAMES

    @property
    def span(self) -> str:
        first, last = (end // (1 if self.step == YEAR else 12) for end in (min(self.values), max(self.values)))
        return f"{first} to {last}"

    def before(self, season: int, first_month: int) -> float:
        """The mean of the last three months that are known a month before the season starts, or its year's value."""
        middle = 12 * season + first_month - 1 - _LEAD
        times = {YEAR: [season], SEASON: [middle], MONTH: [middle - 1, middle, middle + 1]}[self.step]
        return float(np.mean([self.values.get(time, np.nan) for time in times]))

    def timing(self, first_month: int) -> str:
        first, last = (MONTHS[(first_month - 1 - _LEAD + away) % 12].capitalize() for away in (-1, 1))
        return "" if self.step == YEAR else f"{first} to {last}"


def read_index(path: Path, column: str | int | None = None, table: str | int | None = None) -> Index:
    """`column` is a heading and `table` some words of a title or a sheet's name; either may be a number from 1."""
    with open_sources([path], Findings()) as sources:
        if len(sources) > 1 or sources[0].is_grid:
            raise FiretailError(f"{path.name} is not one table. An index is a text, CSV or xlsx file.")
        sheets = [
            (sheet, list(islice((row for row in sheet.rows if any(row[1])), MOST_ROWS + 1)))
            for sheet in read_sheets(sources[0], None)
        ]
    try:
        found = [(sheet, each) for sheet, rows in sheets for each in find_tables(rows)]
        tables = [
            replace(each, title=f"{sheet.title.casefold()}: {each.title}") if sheet.is_optional else each
            for sheet, each in found
            if not sheet.is_optional or len(each.body) >= _FEWEST_ROWS_OF_A_SHEET
        ]
        chosen = _chosen_table(tables or [each for _, each in found], _typed(table))
        return _index(path.name.partition(".")[0], chosen, _typed(column))
    except FiretailError as error:
        raise FiretailError(f"{path.name}: {error}") from None


def _typed(choice: str | int | None) -> str:
    return "" if choice is None else " ".join(str(choice).casefold().split())


def _chosen_table(tables: list[Table], typed: str) -> Table:
    if not tables:
        raise FiretailError(f"no row has a year or date and a value. {_LAYOUTS}")
    if typed.isdecimal() and 1 <= int(typed) <= len(tables):
        return tables[int(typed) - 1]
    fitting = [table for table in tables if typed in table.title]
    exact = [table for table in fitting if typed and typed == table.title.partition(":")[0]]
    if len(exact or fitting) == 1:
        return (exact or fitting)[0]
    listed = "; ".join(
        f"{number} is {table.title[:120] or 'untitled'!r}, from line {table.body[0][0]}"
        for number, table in enumerate(tables[:12], 1)
    )
    problem = f"{typed!r} does not pick out one table" if typed else f"it holds {len(tables)} tables"
    raise FiretailError(f"{problem}: {listed}. Choose one with --driver-table, by its number or a word of its title.")


def _index(stem: str, table: Table, column: str) -> Index:
    by_row = None if column else _year_to_a_row(table)
    entries, heading = (by_row, "") if by_row else _value_to_a_row(stem, table, column)
    step = entries[0].step
    values = _values(entries)
    remark = ""
    if table.has_serial_dates:
        first, last = (_time_in_words(step, time) for time in (min(values), max(values)))
        remark = f"Its dates were read as Excel's serial numbers, and run from {first} to {last}."
    name = _name(stem, table, heading, is_chosen=bool(column))
    if name in _ENSO_NAMES and step == MONTH:  # its months are means of three
        step = SEASON
    return Index(name, step, values, remark)


def _name(stem: str, table: Table, heading: str, is_chosen: bool) -> str:
    """The file's name speaks for its main column, and not for another that was chosen from it."""
    if is_chosen and not any(re.fullmatch(pattern, heading) for pattern in _VALUE_HEADINGS):
        if enso := _ENSO.search(heading):
            return enso[1].upper()
        return heading.upper() if heading and not calendar_columns(table.header) else f"{stem} {heading or 'column'}"
    if enso := _ENSO.search(f"{heading} {stem.casefold()}"):
        return enso[1].upper()
    if table.header == ["seas", "yr", "total", "anom"]:  # NOAA's own
        return "ONI"
    return heading.upper() if re.fullmatch(_VALUE_HEADINGS[-1], heading) else stem


def _year_to_a_row(table: Table) -> list[_Entry] | None:
    columns = calendar_columns(table.header)
    first = table.body[0][1]
    if not columns and len(first) in (13, 14) and YEAR_CELL.fullmatch(first[0]) and len(table.header) != len(first):
        columns = {month + 1: (MONTH, month) for month in range(12)}
    if not columns:
        return None
    at = next((column for column, cell in enumerate(first) if YEAR_CELL.fullmatch(cell)), 0)
    unnamed = at + 1 - min(columns) if at in columns else 0  # the year's column may have no heading
    entries = []
    for line, cells in table.body:
        if len(cells) <= min(columns) + 11 + unnamed:  # a very low value runs into its neighbour
            cells = [part for cell in cells for part in re.split(r"(?<=\d)(?=-)", cell)]
        year = _year(line, cells[at] if at < len(cells) else "")
        known = {column + unnamed: period for column, period in columns.items() if column + unnamed < len(cells)}
        if len(known) < 12 and line != table.body[-1][0]:
            raise FiretailError(f"line {line} has {len(known)} values, and a year needs 12.")
        entries += [_Entry(line, step, 12 * year + place, cells[column]) for column, (step, place) in known.items()]
    return entries


def _value_to_a_row(stem: str, table: Table, typed: str) -> tuple[list[_Entry], str]:
    """The entries of the index's column, and its heading."""
    header = table.header
    width = max(len(cells) for _, cells in table.body)
    lines = [line for line, _ in table.body]
    columns = [[(cells + [""] * width)[at] for _, cells in table.body] for at in range(width)]
    if len(header) == width - 1 and calendar_columns(header):  # the year's column has no heading
        header = ["", *header]
    headings = (header + [""] * width)[:width]

    def first(test: Callable[[str], object]) -> int | None:
        return next((at for at, column in enumerate(columns) if _mostly(test, column)), None)

    year = first(YEAR_CELL.fullmatch)
    named = first(part_of_year)
    date = first(is_date)
    month = next((at for at, column in enumerate(columns) if _holds_months(headings[at], column)), None)
    if year is not None and (period := month if named is None else named) is not None:
        periods = [_month_or_season(line, cell) for line, cell in zip(lines, columns[period], strict=True)]
        years = map(_year, lines, columns[year])
        times = [(step, 12 * when + place) for when, (step, place) in zip(years, periods, strict=True)]
    elif date is not None:
        times = _dates(lines, columns[date])
    elif year is not None:
        times = [(YEAR, when) for when in map(_year, lines, columns[year])]
    else:
        raise FiretailError(f"no column holds years or dates. {_LAYOUTS}")
    others = [at for at in range(width) if at not in (year, named, date, month)]
    labels = _labels(headings)
    value = _value_column(stem, labels, columns, others, typed)
    for line, cells in table.body:
        if len(cells) > len(header) > 1 and any(cells[len(header) :]) and any(map(TIME_HEADING.fullmatch, header)):
            raise FiretailError(f"line {line} has more cells than there are headings.")
    entries = [_Entry(line, *time, cell) for line, time, cell in zip(lines, times, columns[value], strict=True)]
    return entries, labels[value]


def _labels(headings: list[str]) -> list[str]:
    """A heading that repeats goes by the one before it too, as in NOAA's "nino3.4 anom"."""
    labels = []
    group = ""
    for heading in headings:
        is_repeated = bool(heading) and headings.count(heading) > 1
        group = group if is_repeated or TIME_HEADING.fullmatch(heading) else heading
        labels.append(f"{group} {heading}".strip() if is_repeated else heading)
    return labels


def _mostly(test: Callable[[str], object], column: list[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in column) > len(column)


def _holds_months(heading: str, column: list[str]) -> bool:
    is_named = MONTH_HEADING.fullmatch(heading) or (not heading and len(set(map(_whole, column))) == 12)
    return bool(is_named) and _mostly(lambda cell: _MONTH.fullmatch(_whole(cell)), column)


def _whole(cell: str) -> str:
    return re.sub(r"[.,]0+$", "", cell).lstrip("0")


def _value_column(stem: str, labels: list[str], columns: list[list[str]], others: list[int], typed: str) -> int:
    numeric = [
        at
        for at in others
        if not TIME_HEADING.fullmatch(labels[at])
        and _mostly(NUMBER.fullmatch, [cell for cell in columns[at] if not is_missing(cell)])
        and not (not labels[at] and at == 0)  # rows that are numbered
    ]
    if not numeric:
        raise FiretailError(f"no column holds the index's values. {_LAYOUTS}")
    if typed:
        fitting = [at for at in numeric if name_key(labels[at]) == name_key(typed) != ""]
        fitting = fitting or [at for at in numeric if str(at + 1) == typed]
        if len(fitting) == 1:
            return fitting[0]
    else:
        for pattern in (*_VALUE_HEADINGS, re.escape(stem.casefold()), ".*"):
            if len(fitting := [at for at in numeric if re.fullmatch(pattern, labels[at])]) == 1:
                return fitting[0]
    listed = ", ".join(f"{labels[at]!r} ({at + 1})" if labels[at] else f"column {at + 1}" for at in numeric)
    problem = f"{typed!r} does not pick out one of the columns" if typed else "several columns could be the index"
    raise FiretailError(f"{problem}: {listed}. Choose one with --driver-column, by its heading or its number.")


def _year(line: int, cell: str) -> int:
    if not (found := YEAR_CELL.fullmatch(cell)):
        raise FiretailError(f"line {line}: {cell[:40]!r} is not a year.")
    return int(found[1])


def _month_or_season(line: int, cell: str) -> tuple[str, int]:
    if _MONTH.fullmatch(_whole(cell)):
        return MONTH, int(_whole(cell)) - 1
    if not (period := part_of_year(cell)):
        raise FiretailError(f"line {line}: {cell[:40]!r} is not a month, or a season such as JAS.")
    return period


def _dates(lines: list[int], cells: list[str]) -> list[tuple[str, int]]:
    """Day and month are told apart by which gives more months. Dates a year apart make a yearly index."""
    spans = [TWO_YEARS.fullmatch(cell) for cell in cells]
    if all(span and (int(span[1]) + 1) % 100 == int(span[2]) % 100 for span in spans):
        return [(YEAR, int(span[1])) for span in spans if span]
    read = max(
        ([month_of(cell, order) for cell in cells] for order in (True, False)), key=lambda r: len(set(r) - {None})
    )
    if None in read:
        raise FiretailError(f"line {lines[read.index(None)]}: {cells[read.index(None)][:40]!r} is not a date.")
    times = [time for time in read if time]
    is_yearly = len({month % 12 for _, month in times}) == 1 and times[0][0] == MONTH
    return [(YEAR, month // 12) for _, month in times] if is_yearly else times


def _time_in_words(step: str, time: int) -> str:
    return str(time) if step == YEAR else f"{calendar.month_name[time % 12 + 1]} {time // 12}"


def _values(entries: list[_Entry]) -> dict[int, float]:
    values: dict[int, float] = {}
    lines: dict[int, int] = {}
    for line, step, time, text in entries:
        if step != entries[0].step:
            raise FiretailError(f"line {line} mixes single months with runs of three.")
        if is_missing(text) or _NO_VALUE.fullmatch(text.replace(",", ".")):
            continue
        if not NUMBER.fullmatch(text):
            raise FiretailError(f"line {line}: {text[:40]!r} is not a number. Correct it, or leave the cell empty.")
        if abs(value := float(text.replace(",", "."))) > 1e19:  # NetCDF's fill values
            continue
        if values.setdefault(time, value) != value:
            when = _time_in_words(step, time)
            raise FiretailError(f"lines {lines[time]} and {line} give two values for {when}. Keep one for each {step}.")
        lines.setdefault(time, line)
    if all(value > -6 or value in _SMALL_NO_VALUE for value in values.values()):
        values = {time: value for time, value in values.items() if value not in _SMALL_NO_VALUE}
    if not values:
        raise FiretailError("every value is missing.")
    return values
