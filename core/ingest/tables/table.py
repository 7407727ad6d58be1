"""The table within a sheet: its header found, and titles, totals and footnotes set aside."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError
from core.ingest import limits
from core.ingest.options import ImportOptions
from core.ingest.roles import guess_roles, role_of
from core.ingest.tables.bulk import read_body
from core.ingest.tables.dates import looks_like_date
from core.ingest.tables.header import Header, is_words, read_header
from core.ingest.tables.numbers import SPREADSHEET_ERROR
from core.ingest.tables.rows import Row, Sheet, clean
from core.ingest.tables.text import TextColumn
from core.ingest.units import is_unit, shown_units

_HEADER_WITHIN = 200
_SAMPLE_ROWS = 20
_CELLS_AT_ONCE = 200_000
_SUMMARY = re.compile(r"((grand|sub) ?)?(totals?|sum|mean|average|lowest|highest|min|max|count):?", re.I)
_YEAR = re.compile(r"(18|19|20)\d\d")
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d(e[-+]?\d+)?", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    columns: dict[str, TextColumn]
    lines: np.ndarray
    header_line: int
    unnamed: frozenset[str]
    """The columns that the header leaves blank, such as row numbers."""
    units: dict[str, str]
    """By column, from a row of units under the header or from what is known of the provider."""
    above: list[Row]
    """The rows above the header."""
    asides: list[Row]
    """The rows below it that are not data."""
    quantity: str = ""
    """The column of values, where this is one quantity's part of a table with a row for each."""

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def notes(self) -> list[str]:
        """The text of the rows around the data."""
        rows = (list(filter(None, cells)) for _, cells in (*self.above, *self.asides))
        return [(" " if len(cells) < 4 else ",").join(cells) for cells in rows]


def find_tables(sheet: Sheet, options: ImportOptions, budget: limits.CellBudget) -> list[Table]:
    """One table, or one for each station if the columns are grouped so. None if nothing looks like a header."""
    filled = _filled_rows(sheet)
    is_tidied = bool(sheet.facts.credit)  # a provider's module puts the header first
    searched = itertools.islice(filled, _SAMPLE_ROWS if is_tidied else _HEADER_WITHIN)
    top = [(line, list(map(clean, cells))) for line, cells in searched]
    top_cells = [cells for _, cells in top]
    position = 0 if is_tidied and top else _header_position(top_cells, options.roles)
    if position is None:
        return []
    may_stack = not is_tidied and sheet.separator != " "  # spaces leave no blank cells to keep the rows in line
    header = read_header(top_cells, position, may_stack, may_name_stations=not (options.at or options.station))
    below = top[header.rows.stop :]
    if not (any(map(role_of, header.names)) or options.roles or _has_dates(top_cells)):
        return []
    width = max(index for index, name in enumerate(header.names) if name) + 1
    if any(any(map(looks_like_date, cells[width:])) for _, cells in below):
        width = max(width, len(top_cells[position]))  # a last column of dates without a name
    labelled = [f"{station} {name}".strip() for station, name in zip(header.stations, header.names, strict=True)]
    names = _distinct(labelled[:width])

    asides: list[Row] = []
    date_at = min(_date_position(below), width - 1)
    columns = read_body(sheet, below[0], names, date_at, budget) if below else None
    if columns is None:
        repeats = {_trimmed(top_cells[at]) for at in header.rows}
        body = _data_rows(sheet, itertools.chain(below, filled), width, repeats, date_at, asides)
        columns = _encode(sheet.name, names, body, budget)
    table = Table(
        sheet=sheet,
        columns=columns,
        lines=columns[names[0]].lines,
        header_line=top[position][0],
        unnamed=frozenset(name for name, written in zip(names, labelled, strict=False) if not written),
        units={**sheet.facts.units}
        | {name: each for name, each in zip(names, header.units, strict=False) if shown_units(each)},
        above=top[: header.rows.start],
        asides=asides,
    )
    stations = dict.fromkeys(filter(None, header.stations))
    return [_one_station(table, header, station) for station in stations] or [table]


def _has_dates(rows: list[list[str]]) -> bool:
    return any(looks_like_date(cell) for cells in rows for cell in cells)


def _one_station(table: Table, header: Header, station: str) -> Table:
    held = [(at, column) for at, column in enumerate(table.columns.values()) if header.stations[at] in ("", station)]
    names = _distinct([header.names[at] for at, _ in held])
    return replace(
        table,
        sheet=replace(table.sheet, facts=replace(table.sheet.facts, station=station)),
        columns={name: replace(column, name=name) for name, (_, column) in zip(names, held, strict=True)},
        units={name: header.units[at] for name, (at, _) in zip(names, held, strict=True)},
    )


def date_parts(roles: Collection[str]) -> tuple[str, ...]:
    """The roles that together make a date, if these hold any such."""
    ways = (("year", "month", "day"), ("year", "day_of_year"))
    return next((parts for parts in ways if set(parts) <= set(roles)), ())


def _filled_rows(sheet: Sheet) -> Iterator[Row]:
    for line, cells in sheet.rows:
        if len(cells) > limits.MAX_TABLE_COLUMNS:
            raise FiretailError(
                f"{sheet.name}, line {line}: {len(cells):,} columns is over the limit of "
                f"{limits.MAX_TABLE_COLUMNS:,}. Write a row for each station and day, or use NetCDF."
            )
        if any(cells):
            yield line, cells


def _header_position(rows: list[list[str]], given: Mapping[str, str]) -> int | None:
    """The row that names most roles; failing that, the fullest row above the first dates."""
    scores: dict[int, tuple[int, int]] = {}
    for position, cells in enumerate(rows):
        dates = sum(map(looks_like_date, cells))
        if dates > 1 and 2 * dates >= len(cells) and not looks_like_date(cells[0]) and not scores:
            roles = set(guess_roles(cells, given))
            if "site" in roles or roles >= {"lat", "lon"}:
                return position  # a column for each day
        if not dates and sum(map(bool, cells)) > 1:
            roles = set(guess_roles((cell for cell in cells if cell), given))
            if "date" in roles or date_parts(roles) or roles >= {"lat", "lon"}:
                scores[position] = (len(roles), sum(map(bool, cells)))
    if scores:
        return max(scores, key=lambda position: scores[position])

    is_dated = [sum(map(bool, cells)) > 1 and any(map(looks_like_date, cells)) for cells in rows]
    first = next((i for i in range(len(rows)) if all(is_dated[i : i + 3])), len(rows))
    candidates = [
        position
        for position, cells in enumerate(rows[:first])
        if any(cells) and not is_dated[position] and role_of(cells[0]) not in ("lat", "lon")
    ]
    if first == len(rows):  # no dates: the first of the fullest rows, if it can head a table at all
        fullest = max(candidates, key=lambda position: sum(map(bool, rows[position])), default=None)
        return fullest if fullest is not None and sum(map(bool, rows[fullest])) > 1 else None
    if candidates and is_words(rows[candidates[-1]]) and any(map(is_unit, rows[candidates[-1]])):
        candidates.pop()
    return max(reversed(candidates), key=lambda position: sum(map(bool, rows[position])), default=None)


def _distinct(header: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, name in enumerate(header, 1):
        if not name:
            name = f"column {position}"
        while name in names:
            name = f"{name} (column {position})"
        names[name] = None
    return list(names)


def _trimmed(cells: list[str]) -> tuple[str, ...]:
    return tuple(filter(None, cells))


def _date_position(rows: list[Row]) -> int:
    cells = [(i, cell) for _, cells in rows[:_SAMPLE_ROWS] for i, cell in enumerate(cells)]
    dates = [i for i, cell in cells if looks_like_date(cell)] or [i for i, cell in cells if _YEAR.fullmatch(cell)]
    return dates[0] if dates else 0


def _data_rows(
    sheet: Sheet, rows: Iterable[Row], width: int, header: set[tuple[str, ...]], date_at: int, asides: list[Row]
) -> Iterator[Row]:
    for line, cells in rows:
        if len(cells) == width and (looks_like_date(cells[date_at]) or _is_year_and_more(cells[date_at : date_at + 2])):
            yield line, cells
            continue
        cells = list(map(clean, cells))
        filled = [cell for cell in cells if cell]
        if not filled or _trimmed(cells) in header:  # files that were joined repeat their header
            continue
        if _is_aside(filled):
            asides.append((line, cells))
        elif any(cells[width:]) or (len(cells) < width and sheet.separator):
            raise FiretailError(
                f"{sheet.name}, line {line}: there are {len(cells)} fields, but the header names {width}. "
                "Give every column a name and every row all its fields, "
                "with quotes around any that hold the separator."
            )
        else:
            yield line, (cells + [""] * width)[:width]


def _is_year_and_more(cells: list[str]) -> bool:
    return len(cells[0]) == 4 and cells[0].isdigit() and cells[-1].isdigit()


def _is_aside(filled: list[str]) -> bool:
    if any(map(looks_like_date, filled)) and not filled[0].startswith("#"):
        return False
    if (
        len(filled) > 1 and SPREADSHEET_ERROR.fullmatch(filled[0].casefold()) and _NUMBER.fullmatch(filled[-1])
    ):  # a row that has lost its date
        return False
    if len(filled) == 1 and not _NUMBER.fullmatch(filled[0]):
        return True
    is_labelled = filled[0].startswith("#") or role_of(filled[0]) in ("lat", "lon")
    return is_labelled or any(map(_SUMMARY.fullmatch, filled))


def _encode(file: str, names: list[str], rows: Iterator[Row], budget: limits.CellBudget) -> dict[str, TextColumn]:
    seen: list[dict[str, int]] = [{} for _ in names]
    codes: list[list[np.ndarray]] = [[np.empty(0, np.int32)] for _ in names]
    lines = [np.empty(0, np.int32)]
    while batch := list(itertools.islice(rows, max(100, _CELLS_AT_ONCE // len(names)))):
        known_before = sum(map(len, seen))
        lines.append(np.array([line for line, _ in batch], np.int32))
        for known, parts, cells in zip(seen, codes, zip(*(row[1] for row in batch), strict=True), strict=True):
            parts.append(np.array([known.setdefault(cell, len(known)) for cell in cells], np.int32))
        budget.spend(file, len(batch) * len(names), sum(map(len, seen)) - known_before)
    numbers = np.concatenate(lines)
    return {
        name: TextColumn(file, name, list(map(clean, known)), np.concatenate(parts), numbers)
        for name, known, parts in zip(names, seen, codes, strict=True)
    }
