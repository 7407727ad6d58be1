"""What each column of a table is for, and so whether the table is long, wide or a list of coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core.geography.outlines import STATES
from core.ingest.choice import Contents
from core.ingest.options import ImportOptions
from core.ingest.readings import Column
from core.ingest.roles import (
    DATE_PARTS,
    KEYS,
    MEASURES,
    WEATHER,
    Meaning,
    best_names,
    find_meanings,
    given_for,
    is_named,
    role_of,
    split_units,
)
from core.ingest.tables.dates import join_dates, looks_like_date, parse_clock
from core.ingest.tables.flags import is_count, is_flag
from core.ingest.tables.numbers import holds_numbers, is_missing, is_number
from core.ingest.tables.table import Table, date_parts
from core.ingest.tables.text import TextColumn
from core.ingest.units import fits_role

Shape = Literal["long", "wide", "days_across", "coordinates", "undated"]
_LAST_RANK = 99


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table
    shape: Shape
    """long: a row for each station and day. wide: a column for each station. days_across: one for each day."""
    contents: Contents

    def column(self, role: str) -> TextColumn | None:
        name = self.contents.only(role)
        return self.table.columns[name] if name else None

    @property
    def series(self) -> list[TextColumn]:
        return [self.table.columns[name] for name in self.contents.roles.get("series", [])]

    @property
    def offers_measures(self) -> bool:
        return bool(set(MEASURES) & set(self.contents.roles))

    def date_column(self) -> TextColumn:
        if self.shape == "days_across":
            names = [column.name for column in self.series]
            return TextColumn.of(self.table.name, "the header", names, self.table.header_line)
        return self.column("date") or join_dates(*filter(None, map(self.column, date_parts(self.contents.roles))))

    def described(self, chosen: list[tuple[str, str]] | None) -> list[Column]:
        """The columns with their roles: those `chosen` for reading, or the guesses if none could be."""
        roles = {
            name: role
            for role, names in self.contents.roles.items()
            for name in names
            if chosen is None or role not in MEASURES
        } | {name: role for role, name in chosen or []}
        return [
            Column(name, roles.get(name, "ignore"), tuple(column.samples(3)), is_flag(column))
            for name, column in self.table.columns.items()
            if name in roles or any(column.texts)
        ]


def find_layout(table: Table, options: ImportOptions, stations: Sequence[str] = ()) -> Layout:
    """`stations` are the columns that are known to be named for stations."""
    meanings = _meanings(table, options, stations or _evident_stations(table))
    roles = best_names(meanings)
    if date_parts(roles) and not any(map(_holds_dates, _columns(table, roles.get("date", [])))):
        roles.pop("date", None)
    else:
        _find_dates_by_content(table, roles, options)
    taken = {name for role in (*KEYS, "ignore") for name in roles.get(role, [])}
    free = [column for name, column in table.columns.items() if name not in taken]
    measured = {name for name, meaning in meanings.items() if meaning.role in MEASURES}
    numbers = [column.name for column in free if column.name in measured or holds_numbers(column)]

    def layout(shape: Shape) -> Layout:
        return Layout(
            table, shape, Contents(table.name, numbers, roles, meanings, remoteness=table.sheet.facts.remoteness)
        )

    if "date" not in roles and not date_parts(roles):
        if days := [column.name for column in free if looks_like_date(column.name)]:
            roles["series"] = days
            return layout("days_across")
        return layout("coordinates" if {"lat", "lon"} <= set(roles) else "undated")

    is_one_site = "site" not in roles and "lat" not in roles
    if is_one_site and _dates_repeat(layout("long")):
        words = [column.name for column in free if column.name not in numbers and len(column.samples(2)) > 1]
        words = words or [column.name for column in free if column.name.casefold() == "id"]
        if len(words) == 1:
            roles["site"] = words
            numbers = [name for name in numbers if name not in words]
            is_one_site = False
    names_a_column = any(is_named(name, options.variable or "") for name in numbers)
    is_one_place = options.at or options.station or table.sheet.facts.credit
    is_plain = not (measured or names_a_column or table.quantity or is_one_place)
    if "series" in roles or (is_one_site and is_plain and numbers):
        roles["series"] = [
            column.name
            for column in free
            if column.name in roles.get("series", []) or (column.name in numbers and column.name not in table.unnamed)
        ]
        return layout("wide")
    return layout("long")


def _evident_stations(table: Table) -> list[str]:
    """Columns that have a latitude written above or below their names, or that are named for states."""
    for _, cells in (*table.above, *table.asides):
        if role_of(next(filter(None, cells), "")) == "lat" and sum(map(bool, cells)) > 2:
            placed = [name for name, cell in zip(table.columns, cells, strict=False) if cell]
            if len(placed) >= len(table.columns) - 1 and all(map(is_number, list(filter(None, cells))[1:])):
                return placed
    states = [name for name in table.columns if name.upper() in STATES]
    return states if len(states) > 1 else []


def _meanings(table: Table, options: ImportOptions, stations: Sequence[str]) -> dict[str, Meaning]:
    """By the columns' names, corrected by what they hold."""
    stated: dict[str, Meaning | None] = {name: None for name in stations if role_of(name) in MEASURES}
    stated |= {name: Meaning("ignore") for name, column in table.columns.items() if is_flag(column) or is_count(name)}
    meanings = find_meanings(table.columns, options.roles, stated | dict(table.sheet.facts.meanings))
    roles = {meaning.role for meaning in meanings.values()}
    dates = [name for name, meaning in meanings.items() if meaning.role == "date"]
    for name, meaning in list(meanings.items()):
        column = table.columns[name]
        if meaning.is_named:
            continue
        if meaning.role == "date" and (len(dates) > 1 or date_parts(roles)) and _holds_clocks(column):
            meanings[name] = Meaning("hour", rank=1)
        elif meaning.role == "day" and "month" not in roles and "60" in column.texts:
            meanings[name] = Meaning("day_of_year")
        elif meaning.role in WEATHER and all(map(is_missing, column.texts)) and len(table.lines):
            # An empty column must not beat a full one, but is still named if there is no other.
            meanings[name] = replace(meaning, rank=_LAST_RANK, is_empty=True)
        elif not fits_role(split_units(name)[1] or table.units.get(name, ""), meaning.role):
            meanings[name] = replace(meaning, rank=_LAST_RANK)  # "Wind" in km/h before "Wind" in degrees
    return meanings


def _holds_clocks(column: TextColumn) -> bool:
    return all(parse_clock(text) or (text.isdigit() and len(text) <= 4) for text in column.samples(20))


def _columns(table: Table, names: list[str]) -> list[TextColumn]:
    return [table.columns[name] for name in names]


def _holds_dates(column: TextColumn) -> bool:
    texts = [text for text in column.samples(20) if not is_missing(text)]
    return 2 * sum(map(looks_like_date, texts)) > len(texts)


def _find_dates_by_content(table: Table, roles: dict[str, list[str]], options: ImportOptions) -> None:
    if "date" not in roles:
        unassigned = [name for name in table.columns if not given_for(name, options.roles)]
        dated = [column.name for column in _columns(table, unassigned) if _holds_dates(column)]
        is_station_list = {"lat", "lon"} <= set(roles) and not set(MEASURES) & set(roles)
        # A list of stations may say when each one opened; there, no station comes twice.
        sites = _columns(table, roles.get("site", []))
        if dated and not (is_station_list and sites and len(sites[0].texts) == len(table.lines)):
            roles["date"] = dated
    if "date" in roles:
        for part in DATE_PARTS:
            if roles.get(part) == roles["date"]:
                del roles[part]


def _dates_repeat(layout: Layout) -> bool:
    roles = layout.contents.roles
    names = roles["date"][:1] if "date" in roles else [roles[part][0] for part in date_parts(roles)]
    names += [roles[part][0] for part in ("hour", "minute") if part in roles]
    first, *others = _columns(layout.table, names)
    codes = first.codes.astype(np.int64)
    for column in others:
        codes = np.unique(codes * len(column.distinct) + column.codes, return_inverse=True)[1]
    return codes.max(initial=0) + 1 < 0.75 * len(codes)
