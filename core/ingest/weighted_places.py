"""A user's table of places, such as towers or schools: a latitude, a longitude and a weight for each."""

import re
from pathlib import Path

import numpy as np

from core.errors import FiretailError
from core.geography.outlines import state_of
from core.geography.sites import Sites
from core.ingest.findings import Findings
from core.ingest.limits import CellBudget
from core.ingest.options import ImportOptions
from core.ingest.roles import role_of
from core.ingest.sources import open_sources
from core.ingest.tables.coordinates import parse_degrees
from core.ingest.tables.numbers import parse_numbers
from core.ingest.tables.rows import read_sheets
from core.ingest.tables.table import Table, find_tables
from core.ingest.tables.text import TextColumn
from core.study.weighted_places import WeightedPlaces
from core.wording import counted, some

_WEIGHT_HEADINGS = ("weight", "people", "population", "students", "enrolment", "customers", "beds", "value", "count")
"""In order of preference."""
_LARGEST_WEIGHT = 1e12
_FORM = "Give a CSV or xlsx table with the columns latitude, longitude and, if places differ, weight."


def read_places(path: Path) -> WeightedPlaces:
    """Without a column of weights, each place counts once."""
    table = _table_in(path)
    lat, lon = (_degrees(table, role) for role in ("lat", "lon"))
    column = _weight_column(table)
    weight = _weights(column, table.sheet.separator) if column else np.ones(len(lat))
    how = f"weighted by its column {column.name!r}" if column else "each counted once, as no column is headed 'weight'"
    source = f"The places are the reader's own: {counted(len(lat), 'row')} of {path.name}, {how}."
    if table.asides:
        source += f" Lines that are not places were passed over: {some(line for line, _ in table.asides)}."
    return WeightedPlaces(
        noun=_noun(column),
        source=source,
        points=Sites(table.lines, lat, lon),
        state=state_of(lat, lon),
        weight=weight,
    )


def _table_in(path: Path) -> Table:
    budget = CellBudget()
    with open_sources([path], Findings()) as sources:
        sheets = (sheet for source in sources if not source.is_grid for sheet in read_sheets(source, None))
        tables = [table for sheet in sheets for table in find_tables(sheet, ImportOptions(), budget)]
    located = [table for table in tables if {"lat", "lon"} <= set(map(role_of, table.columns)) and len(table.lines)]
    if not located:
        raise FiretailError(f"{path.name} has no rows with a latitude and a longitude. {_FORM}")
    if len(located) > 1:
        raise FiretailError(f"{path.name} has several tables of places: {some(t.name for t in located)}. Keep one.")
    return located[0]


def _degrees(table: Table, role: str) -> np.ndarray:
    column = next(column for name, column in table.columns.items() if role_of(name) == role)
    degrees = np.array([parse_degrees(column, text, role) for text in column.texts])
    if np.isnan(degrees).any():
        raise column.error(column.texts[np.isnan(degrees).argmax()], "gives no position. Fill it in, or drop the row.")
    return degrees[column.codes]


def _weight_column(table: Table) -> TextColumn | None:
    for heading in _WEIGHT_HEADINGS:
        for name, column in table.columns.items():
            if re.search(rf"(?<![a-z]){heading}s?(?![a-z])", name.casefold()):
                return column
    return None


def _weights(column: TextColumn, separator: str) -> np.ndarray:
    try:
        weight = parse_numbers(column, "value", separator, ImportOptions(), Findings())
    except FiretailError as error:  # its advice is of the importer's flags
        cause = re.split(r"\. (?=Correct|Use)", str(error))[0]
        raise FiretailError(f"{cause}. Write each weight as a plain number, such as 1200.") from None
    is_usable = (weight >= 0) & (weight <= _LARGEST_WEIGHT)
    if not is_usable.all():
        cell = column.texts[column.codes[is_usable.argmin()]]
        raise column.error(cell, f"cannot be a weight. Give a number from 0 to {_LARGEST_WEIGHT:,.0f}.")
    if not weight.any():
        raise FiretailError(f"{column.file}: every weight in the column {column.name!r} is 0.")
    return weight


def _noun(column: TextColumn | None) -> str:
    if column is None:
        return "places"
    heading = column.name.casefold()[:40]
    return heading if heading in ("people", "students", "customers", "beds") else f"units of {heading}"
