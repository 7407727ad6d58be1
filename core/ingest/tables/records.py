"""One table's values with their dates and stations, whatever its shape."""

import re
from dataclasses import dataclass, replace

import numpy as np

from core.errors import FiretailError
from core.geography.sites import cell_id
from core.ingest.choice import Contents
from core.ingest.findings import Findings
from core.ingest.missing import blank_missing_marks
from core.ingest.options import ImportOptions
from core.ingest.providers import bureau_months
from core.ingest.readings import UNNAMED, Input
from core.ingest.roles import WEATHER, Meaning, role_of, split_units
from core.ingest.tables.column_units import check_wind, units_of
from core.ingest.tables.coordinates import Position, parse_degrees, positions_in_rows, positions_under_header
from core.ingest.tables.flags import apply_flags
from core.ingest.tables.layout import Layout
from core.ingest.tables.numbers import parse_numbers
from core.ingest.tables.stamps import Stamps, read_stamps
from core.ingest.tables.table import Table
from core.ingest.tables.text import TextColumn
from core.ingest.units import fits_role, is_unit, split_scale, to_standard
from core.wording import some

_LONGEST_DROUGHT_DAYS = 300


@dataclass(eq=False)
class Records:
    """A table's rows. Its values are read when it is known which are wanted."""

    layout: Layout
    stamps: Stamps
    names: list[str]
    codes: np.ndarray
    """Indices into `names`: one for each row, or in a wide table for each column."""
    positions: list[Position]
    contents: Contents
    is_subdaily: bool
    shared_units: str = ""

    def spread(self, by_stamp: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Something for each stamp, the station codes and the line numbers, each in the shape of the values."""
        lines = self.layout.table.lines
        codes = self.codes
        shape = self.layout.shape
        if shape == "wide":
            by_stamp = by_stamp[:, None]
            lines = lines[:, None]
        elif shape == "days_across":
            codes = codes[:, None]
            lines = lines[:, None]
        by_stamp, codes, lines = np.broadcast_arrays(by_stamp, codes, lines)
        return by_stamp, codes, lines


def read_records(layout: Layout, date_order: str | None, options: ImportOptions, findings: Findings) -> Records:
    stamps = read_stamps(layout, date_order, options, findings)
    units = ""
    if layout.shape == "wide":
        names = [column.name for column in layout.series]
        positions = list(positions_under_header(layout))
        codes = np.arange(len(names))
        # In "Mildura (°C)", "Sale (°C)", the brackets are the units of the whole table.
        split = [split_units(name) for name in names]
        if len({units for _, units in split}) == 1 and is_unit(split[0][1]):
            names = [name for name, _ in split]
            units = split[0][1]
            positions = [replace(at, station=split_units(at.station)[0]) for at in positions]
    else:
        names, codes = _stations(layout, options)
        positions = list(positions_in_rows(layout, names, codes))
        if (position := layout.table.sheet.facts.position) and not positions:
            positions = [Position(names[0], *position, layout.table.name)]
    is_subdaily = stamps.are_subdaily(codes if layout.shape == "long" else np.zeros(len(stamps.days), int))
    contents = replace(
        layout.contents,
        subdaily=frozenset(layout.contents.names if is_subdaily else ()),
        held_over=_held_over(layout, codes) if is_subdaily and layout.shape == "long" else frozenset(),
        period=(stamps.days.min(), stamps.days.max()),
    )
    records = Records(layout, stamps, names, codes, positions, contents, is_subdaily, units)
    _check_names(records, findings)
    return records


def read_column(
    records: Records, role: str, name: str, is_for_ffdi: bool, options: ImportOptions, findings: Findings
) -> tuple[Input, np.ndarray]:
    """One column of a long table."""
    table = records.layout.table
    kind = records.contents.meanings.get(name, Meaning(role)).role
    values = _numbers(table, table.columns[name], kind if kind in ("rain", "wind") else role, options, findings)
    units = units_of(table, name, kind, values, options, findings)
    described = records.contents.input(role, name, split_units(name)[0], units)
    if role == "value":  # it keeps its own units, but not in tenths
        scale, units = split_scale(units)
        values = values if scale == 1 else (values * scale).round(5)
        described = replace(described, units=units)
    is_stepwise_rain = kind == "rain" and records.is_subdaily
    if is_stepwise_rain and table.sheet.facts.blank_rain_is_dry:
        _fill_dry_steps(records, values)
    elif is_stepwise_rain and 0.5 < np.isnan(values).mean() < 1 and not (values == 0).any():
        _fill_dry_steps(records, values)
        findings.warn(
            "blank_rain", f"{table.name}: {name!r} is mostly blank and never 0, so a blank was read as no rain."
        )
    apply_flags(table, name, values, kind == "rain" and is_for_ffdi, options, findings)
    if kind == "wind" and fits_role(units, kind):
        speeds = to_standard(values, kind, units, table.name, name)
        check_wind(table, name, units, speeds, not records.is_subdaily, options, findings)
    extremes = records.contents.step_extremes(kind)
    if role == "value" and options.variable == kind and options.daily == "max" and extremes and name not in extremes:
        findings.warn(
            "lost_extreme",
            f"{table.name}: {name!r} misses the extremes between its readings, which {extremes[0]!r} holds. "
            f'To keep them, use --variable "{extremes[0]}".',
        )
    return described, to_standard(values, kind if is_stepwise_rain else role, units, table.name, name)


def read_series(records: Records, options: ImportOptions, findings: Findings) -> tuple[Input, np.ndarray]:
    """All the values of a table that has a column for each station or day."""
    table = records.layout.table
    series = records.layout.series
    label = options.label or options.variable or UNNAMED
    role = "ffdi" if role_of(label) == "ffdi" else "value"
    stated = {table.units.get(column.name, "") for column in series}
    units = records.shared_units or (stated.pop() if len(stated) == 1 else "")
    described = Input(role, label, label, units, Meaning(role_of(label) or role), records.is_subdaily)
    return described, np.stack([_numbers(table, column, role, options, findings) for column in series], axis=1)


def _numbers(table: Table, column: TextColumn, role: str, options: ImportOptions, findings: Findings) -> np.ndarray:
    values = parse_numbers(column, role, table.sheet.separator, options, findings)
    blank_missing_marks(values, options.missing, table.name, findings)
    return values


def _held_over(layout: Layout, stations: np.ndarray) -> frozenset[str]:
    """The columns that change less often than another of their role, as a day's maximum does beside each hour's."""
    order = np.argsort(stations, kind="stable")
    roles = {name: meaning.role for name, meaning in layout.contents.meanings.items() if meaning.role in WEATHER}
    changes = {name: np.count_nonzero(np.diff(layout.table.columns[name].codes[order])) for name in roles}
    most = {role: max(changes[name] for name in roles if roles[name] == role) for role in roles.values()}
    return frozenset(name for name, role in roles.items() if changes[name] < 0.75 * most[role])


def _fill_dry_steps(records: Records, rain: np.ndarray) -> None:
    """In a year without zeros a blank is no rain, unless the gauge is silent for so long that there cannot be one."""
    days = records.stamps.days.astype(int)
    years = records.stamps.days.astype("datetime64[Y]")
    for code in range(len(records.names)):
        own = records.codes == code
        if len(wet := np.unique(days[own & ~np.isnan(rain)])):
            edges = np.concatenate([[days[own].min()], wet, [days[own].max() + 1]])
            spell = np.diff(edges)[np.clip(np.searchsorted(edges, days, "right") - 1, 0, len(wet))]
            writes_zeros = np.isin(years, years[own & (rain == 0)])
            rain[own & np.isnan(rain) & ~writes_zeros & (spell <= _LONGEST_DROUGHT_DAYS)] = 0


def _stations(layout: Layout, options: ImportOptions) -> tuple[list[str], np.ndarray]:
    table = layout.table
    site = layout.column("site")
    lat = layout.column("lat")
    lon = layout.column("lon")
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
    facts = table.sheet.facts
    known = facts.station or (cell_id(*facts.position) if facts.position else "")
    name = known or options.station or bureau_months.station_name(table) or table.sheet.title
    return [name], np.zeros(len(table.lines), int)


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
