"""One table's values with their dates and stations, whatever its shape."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from core.data.findings import Findings, some
from core.data.missing import blank_missing_marks
from core.data.options import ImportOptions
from core.data.readings import UNNAMED, Input
from core.data.roles import given_for, role_of, split_units
from core.data.tables import bureau
from core.data.tables.coordinates import Position, parse_degrees, positions_in_rows, positions_under_header
from core.data.tables.dates import parse_dates
from core.data.tables.layout import Layout
from core.data.tables.numbers import parse_numbers
from core.data.tables.text import TextColumn
from core.data.units import is_unit, to_standard
from core.errors import FiretailError
from core.geography.sites import cell_id


@dataclass(eq=False)
class Records:
    """`dates`, `codes` and `lines` broadcast to the shape of each array in `values`."""

    layout: Layout
    dates: np.ndarray
    names: list[str]
    codes: np.ndarray
    """Indices into `names`."""
    lines: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)


def read_records(
    layout: Layout, chosen: dict[str, str], date_order: str | None, options: ImportOptions, findings: Findings
) -> Records:
    """`chosen` is a long table's column for each role."""
    table = layout.table
    dates, clocks = parse_dates(layout.date_column(), date_order, findings)

    def numbers(column: TextColumn, role: str) -> np.ndarray:
        values = parse_numbers(column, role, table.sheet.separator, options, findings)
        blank_missing_marks(values, options.missing, table.name, findings)
        return values

    if layout.shape == "wide":
        names = [column.name for column in layout.series]
        records = Records(layout, dates[:, None], names, np.arange(len(names)), table.lines[:, None])
        records.positions = list(positions_under_header(layout))
        _check_daily(layout, dates, clocks, np.zeros(len(dates), int))
    else:
        names, codes = _stations(layout, options)
        records = Records(layout, dates, names, codes, table.lines)
        records.positions = list(positions_in_rows(layout, names, codes))
        if layout.shape == "days_across":
            records.codes, records.lines = codes[:, None], table.lines[:, None]
        else:
            _check_daily(layout, dates, clocks, codes)

    if layout.shape == "long":
        for role, name in chosen.items():
            label, units = split_units(name)
            units = given_for(name, options.input_units) or units or table.units.get(name, "")
            records.values[role] = to_standard(numbers(table.columns[name], role), role, units, table.name, name)
            records.inputs.append(Input(role, name, label, units))
    else:
        label = options.label or options.variable or UNNAMED
        role = "ffdi" if role_of(label) == "ffdi" else "value"
        records.values[role] = np.stack([numbers(column, role) for column in layout.series], axis=1)
        stated = {table.units.get(column.name, "") for column in layout.series}
        records.inputs.append(Input(role, label, label, stated.pop() if len(stated) == 1 else ""))
        _name_stations_without_units(records)
    _check_names(records, findings)
    return records


def _name_stations_without_units(records: Records) -> None:
    """In "Mildura (°C)", "Sale (°C)", the brackets are the units of the whole table."""
    split = [split_units(name) for name in records.names]
    if records.layout.shape == "wide" and len({units for _, units in split}) == 1 and is_unit(split[0][1]):
        records.names = [name for name, _ in split]
        records.inputs = [replace(records.inputs[0], units=split[0][1])]
        records.positions = [replace(at, station=split_units(at.station)[0]) for at in records.positions]


def _stations(layout: Layout, options: ImportOptions) -> tuple[list[str], np.ndarray]:
    table, site, lat, lon = layout.table, layout.column("site"), layout.column("lat"), layout.column("lon")
    if site:
        if "" in site.texts:
            raise site.error("", "names no station. Fill in the name on every row.")
        return site.texts, site.codes
    if lat and lon and (len(lat.texts) > 1 or len(lon.texts) > 1 or not options.station):
        north = [parse_degrees(lat, text, "lat") for text in lat.texts]
        east = [parse_degrees(lon, text, "lon") for text in lon.texts]
        for column, degrees in ((lat, north), (lon, east)):
            if np.isnan(degrees).any():
                raise column.error(column.texts[np.isnan(degrees).argmax()], "is no coordinate. Fill it in.")
        pairs, codes = np.unique(lat.codes.astype(np.int64) * len(east) + lon.codes, return_inverse=True)
        return [cell_id(north[pair // len(east)], east[pair % len(east)]) for pair in pairs], codes
    name = options.station or bureau.station_name(table) or table.sheet.title
    return [name], np.zeros(len(table.lines), int)


def _check_daily(layout: Layout, dates: np.ndarray, clocks: np.ndarray, stations: np.ndarray) -> None:
    if clocks.any():
        days = np.unique(np.stack([stations, dates.astype(int), clocks], axis=1), axis=0)[:, :2]
        distinct, counts = np.unique(days, axis=0, return_counts=True)
        if np.mean(counts > 1) > 0.2:
            day = np.datetime64(int(distinct[counts.argmax(), 1]), "D")
            raise FiretailError(
                f"{layout.table.name} has several readings a day, as on {day}. "
                "Keep one row a day for each station: its maximum, or its 3 pm reading."
            )


def _check_names(records: Records, findings: Findings) -> None:
    """Bytes that are not UTF-8 are read as Western European, which matters only in stations' names."""
    table = records.layout.table
    doubtful = [name for name in records.names if table.sheet.encoding_is_guessed and not name.isascii()]
    fix = "Save it as CSV UTF-8, or give its --encoding (such as cp1251 or gbk)."
    for name in doubtful:
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", name):
            raise FiretailError(f"{table.name} is in an unknown encoding: a station reads as {name!r}. {fix}")
    if doubtful:
        findings.warn(
            "encoding",
            f"{table.name} is not UTF-8, so it was read in the encoding cp1252, giving {some(doubtful)}. "
            f"Is that wrong? {fix}",
        )
