"""Tables in, readings out."""

import contextlib
from collections.abc import Sequence

import numpy as np

from core.data.choice import check_names_exist, choose_inputs
from core.data.findings import Findings, counted, some
from core.data.limits import CellBudget
from core.data.options import ImportOptions, Progress
from core.data.readings import Assembly, Column, Readings
from core.data.sources import Source
from core.data.tables import bureau
from core.data.tables.coordinates import station_key
from core.data.tables.dates import evident_order
from core.data.tables.layout import Layout, find_layout
from core.data.tables.records import Records, read_records
from core.data.tables.rows import read_sheets
from core.data.tables.stations import locate_stations
from core.data.tables.table import find_table
from core.errors import FiretailError


def read_tables(
    sources: Sequence[Source],
    site_sources: Sequence[Source],
    options: ImportOptions,
    findings: Findings,
    progress: Progress,
) -> Readings:
    """`site_sources` are known to hold coordinates; any among `sources` are recognised."""
    layouts, budget = [], CellBudget()
    for done, source in enumerate(sources, 1):
        layouts += _layouts(source, options, findings, budget)
        progress(done, len(sources) + 1)
    given = [layout for source in site_sources for layout in _coordinate_lists(source, options, budget)]
    lists = given + [layout for layout in layouts if layout.shape == "coordinates"]
    data = _dated(layouts, findings)
    source_names = some((layout.table.name for layout in data), 2)
    check_names_exist(source_names, [name for each in data + lists for name in each.table.columns], options)

    choices = _choices(data, options)
    tables = []
    for layout, chosen, order in zip(data, choices, _date_orders(data, options), strict=True):
        if layout.shape == "long" and not chosen:
            findings.warn("skipped_files", f"{layout.table.name} lacks the columns in use, and was not read.")
        else:
            tables.append(read_records(layout, chosen, order, options, findings))
            _report_unread(layout, findings)
    sites = locate_stations(source_names, tables, lists, options, findings)

    dates = np.unique(np.concatenate([records.dates.ravel() for records in tables]))
    assembly = Assembly(source_names, dates, sites, (role for each in tables for role in each.values), float)
    site_index = {station_key(name): index for index, name in enumerate(sites.ids)}
    for records in tables:
        _put(assembly, records, site_index)
    progress(len(sources) + 1, len(sources) + 1)
    return Readings(
        source_names,
        dates,
        sites,
        assembly.finish(findings),
        [each for records in tables for each in records.inputs],
        credit=bureau.CREDIT if any(bureau.is_bureau(layout.table) for layout in data) else "",
        columns=_columns(data, choices),
    )


def describe_tables(sources: Sequence[Source], options: ImportOptions) -> list[Column]:
    """The columns as they are understood, even if that is not enough to import them."""
    budget = CellBudget()
    layouts = [layout for source in sources for layout in _layouts(source, options, Findings(), budget)]
    data = [layout for layout in layouts if layout.shape != "coordinates"] or layouts
    with contextlib.suppress(FiretailError):
        return _columns(data, _choices(data, options))
    return _columns(data, [None] * len(data))


def _layouts(source: Source, options: ImportOptions, findings: Findings, budget: CellBudget) -> list[Layout]:
    layouts = []
    for sheet in read_sheets(source, options.encoding):
        if table := find_table(sheet, options.roles, budget):
            layouts.append(find_layout(table, options))
        elif sheet.is_optional:
            findings.note("skipped_files", f"{sheet.name} holds no table, and was not read.")
        else:
            raise FiretailError(
                f"{sheet.name}: no header was found. Above the data, put a row that names the columns, "
                "such as date,site,ffdi."
            )
    if not layouts:
        raise FiretailError(f"{source.name}: no sheet holds a table. Put a header row above the data.")
    return layouts


def _coordinate_lists(source: Source, options: ImportOptions, budget: CellBudget) -> list[Layout]:
    if source.is_grid:
        raise FiretailError(f"{source.name} is a grid. --sites takes a table of name, latitude and longitude.")
    layouts = _layouts(source, options, Findings(), budget)
    lists = [layout for layout in layouts if {"lat", "lon"} <= set(layout.offer.roles)]
    if not lists:
        raise FiretailError(
            f"{source.name}: among {some(map(repr, layouts[0].table.columns), 12)} there is no latitude and "
            "longitude. Name them with --role NAME=lat --role NAME=lon."
        )
    return lists


def _dated(layouts: Sequence[Layout], findings: Findings) -> list[Layout]:
    """The tables of daily values."""
    data = [each for each in layouts if each.shape not in ("coordinates", "undated") and len(each.table.lines)]
    for layout in layouts:
        table = layout.table
        if layout in data or (data and layout.shape == "coordinates" and not layout.offers_measures):
            continue
        if not len(table.lines):
            problem = f"{table.name} has no rows of data below its header. Check the export."
        elif layout.shape == "coordinates" and not layout.offers_measures:
            problem = f"{table.name} holds coordinates but no dates. Give the file of daily values too."
        else:
            problem = (
                f"{table.name}: among {some(map(repr, table.columns), 12)} there is no column of dates. "
                "Add one, or name it with --role NAME=date."
            )
        if not data or (len(table.lines) and not table.sheet.is_optional):
            raise FiretailError(problem)
        findings.warn("skipped_files", problem)
    return data


def _choices(data: Sequence[Layout], options: ImportOptions) -> list[dict[str, str]]:
    """For each long table, its column for each role. The other shapes have nothing to choose."""
    offers = [layout.offer for layout in data if layout.shape == "long"]
    chosen = iter(choose_inputs(offers, options) if offers else [])
    return [next(chosen) if layout.shape == "long" else {} for layout in data]


def _date_orders(data: Sequence[Layout], options: ImportOptions) -> list[str | None]:
    """A file that cannot settle the order of day and month follows the others, if they agree."""
    if options.date_order:
        return [options.date_order] * len(data)
    orders = [evident_order(layout.date_column()) for layout in data]
    evident = set(filter(None, orders))
    return [order or (min(evident) if len(evident) == 1 else None) for order in orders]


def _report_unread(layout: Layout, findings: Findings) -> None:
    table = layout.table
    if table.asides:
        lines = some(f"line {line} ({next(filter(None, cells))[:30]!r})" for line, cells in table.asides)
        findings.note("skipped_rows", f"{table.name}: not read as daily values: {lines}.")
    unread = [column.name for column in layout.described({}) if column.role == "ignore"]
    if layout.shape != "long" and unread:
        findings.note("skipped_columns", f"{table.name}: {counted(len(unread), 'column')} not read: {some(unread)}.")


def _put(assembly: Assembly, records: Records, site_index: dict[str, int]) -> None:
    sites = np.array([site_index.get(station_key(name), -1) for name in records.names])[records.codes]
    for role, values in records.values.items():
        placed = np.where(sites >= 0, values, np.nan)
        lines = np.broadcast_to(records.lines, values.shape)
        assembly.put(records.layout.table.name, role, records.dates, sites, placed, lines=lines)


def _columns(data: Sequence[Layout], choices: Sequence[dict[str, str] | None]) -> list[Column]:
    columns: dict[str, Column] = {}
    for layout, chosen in zip(data, choices, strict=True):
        for column in layout.described(chosen):
            columns.setdefault(column.name, column)
    return list(columns.values())
