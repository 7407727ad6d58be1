"""Tables in, readings out."""

import contextlib
from collections.abc import Sequence

import numpy as np

from core.errors import FiretailError
from core.ingest.choice import Plan, check_names_exist, choose_inputs, make_plan
from core.ingest.findings import Findings
from core.ingest.limits import CellBudget
from core.ingest.options import ImportOptions, Progress
from core.ingest.providers import bureau, bureau_months
from core.ingest.providers.recognition import provider_sheets
from core.ingest.readings import Column, Readings
from core.ingest.sources import Source
from core.ingest.tables.coordinates import station_key
from core.ingest.tables.dates import evident_order
from core.ingest.tables.layout import Layout, find_layout
from core.ingest.tables.merge import TableMerger
from core.ingest.tables.quantities import one_for_each_quantity
from core.ingest.tables.records import read_records
from core.ingest.tables.stations import locate_stations
from core.ingest.tables.table import find_tables
from core.wording import counted, some

_LAYOUTS = "It reads a row that names the columns, such as date,site,ffdi, over rows that each have their date."


def read_tables(
    sources: Sequence[Source],
    site_sources: Sequence[Source],
    options: ImportOptions,
    findings: Findings,
    progress: Progress,
) -> Readings:
    """`site_sources` are known to hold coordinates; any among `sources` are recognised."""
    budget = CellBudget()
    layouts = []
    for done, source in enumerate(sources, 1):
        layouts += _layouts(source, options, findings, budget)
        progress(done, len(sources) + 1)
    given = [layout for source in site_sources for layout in _coordinate_lists(source, options, budget)]
    lists = given + [layout for layout in layouts if layout.shape == "coordinates"]
    layouts = _with_listed_stations(layouts, lists, options)
    if not layouts:
        raise FiretailError(
            f"{some(source.name for source in sources)}: there is no table of values. Give the data file, not its "
            "notes. JSON is read from SILO, NASA POWER and Open-Meteo; save any other as CSV."
        )
    data = _dated(layouts, findings)
    source_names = some((layout.table.name for layout in data), 2)
    check_names_exist(source_names, [name for each in data + lists for name in each.table.columns], options)

    plan = _plan(data, options)
    tables = []
    drawn_on = [layout for layout in data if layout.shape != "long" or plan.draws_on(layout.contents)]
    files_in_use = {layout.table.name for layout in drawn_on}
    for layout, order in zip(data, _date_orders(data, options), strict=True):
        if layout in drawn_on:
            tables.append(read_records(layout, order, options, findings))
            _report_unread(layout, findings)
        elif not (layout.table.quantity and layout.table.name in files_in_use):
            say = findings.note if plan.quantity else findings.warn
            say("skipped_files", f"{layout.table.name} lacks the columns in use, and was not read.")
    sites, index = locate_stations(source_names, tables, lists, plan, options, findings)

    merger = TableMerger(source_names, sites, plan, options, findings)
    readings = merger.readings({each: np.array([index[station_key(name)] for name in each.names]) for each in tables})
    chosen = {each.layout: list(merger.chosen[each]) for each in tables}
    used = [each.layout for each in tables if chosen[each.layout] or each.layout.shape != "long"]
    readings.credit = "; ".join(dict.fromkeys(filter(None, map(_credit, used))))
    readings.columns = _columns(data, [chosen.get(layout, []) for layout in data])
    progress(len(sources) + 1, len(sources) + 1)
    return readings


def _credit(layout: Layout) -> str:
    return layout.table.sheet.facts.credit or (bureau.CREDIT if bureau_months.is_bureau(layout.table) else "")


def _with_listed_stations(layouts: list[Layout], lists: list[Layout], options: ImportOptions) -> list[Layout]:
    """A column that a list of coordinates names is a station, even if it is called TAS or Rain."""
    columns = [column for layout in lists for column in layout.table.columns.values()]
    listed = {station_key(text) for column in columns for text in column.texts}

    def reconsidered(layout: Layout) -> Layout:
        stations = [name for name in layout.table.columns if station_key(name) in listed]
        is_misread = (
            len(stations) > 1 and layout not in lists and not layout.contents.meanings.keys().isdisjoint(stations)
        )
        return find_layout(layout.table, options, stations) if is_misread else layout

    return list(map(reconsidered, layouts))


def describe_tables(sources: Sequence[Source], options: ImportOptions) -> list[Column]:
    """The columns as they are understood, even if that is not enough to import them."""
    budget = CellBudget()
    layouts = [layout for source in sources for layout in _layouts(source, options, Findings(), budget)]
    data = [layout for layout in layouts if layout.shape != "coordinates"] or layouts
    with contextlib.suppress(FiretailError):
        choices = choose_inputs(_plan(data, options), [layout.contents for layout in data])
        return _columns(data, [list(chosen.items()) for chosen in choices])
    return _columns(data, [None] * len(data))


def _layouts(source: Source, options: ImportOptions, findings: Findings, budget: CellBudget) -> list[Layout]:
    layouts = []
    has_sheets = False
    for sheet in provider_sheets(source, options.encoding):
        has_sheets = True
        if tables := find_tables(sheet, options, budget):
            parts = (part for table in tables for part in one_for_each_quantity(table, options))
            layouts += [find_layout(part, options) for part in parts]
        elif sheet.is_optional:
            findings.note("skipped_files", f"{sheet.name} holds no table, and was not read.")
        else:
            raise FiretailError(
                f"{sheet.name}: no header was found, so its layout is not one that Firetail knows. {_LAYOUTS}"
            )
    if has_sheets and not layouts and source.format != "json":
        raise FiretailError(f"{source.name}: no sheet holds a table. Put a header row above the data.")
    return layouts


def _coordinate_lists(source: Source, options: ImportOptions, budget: CellBudget) -> list[Layout]:
    if source.is_grid:
        raise FiretailError(f"{source.name} is a grid. --sites takes a table of name, latitude and longitude.")
    layouts = _layouts(source, options, Findings(), budget)
    lists = [layout for layout in layouts if {"lat", "lon"} <= set(layout.contents.roles)]
    if not lists:
        names = some((repr(name) for each in layouts for name in each.table.columns), 12) or "its lines"
        raise FiretailError(
            f"{source.name}: among {names} there is no latitude and longitude. "
            "Name them with --role NAME=lat --role NAME=lon."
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
                f"Name it with --role NAME=date. Otherwise Firetail does not know this layout. {_LAYOUTS}"
            )
        if not data or (len(table.lines) and not table.sheet.is_optional):
            raise FiretailError(problem)
        findings.warn("skipped_files", problem)
    return data


def _plan(data: Sequence[Layout], options: ImportOptions) -> Plan:
    """Only long tables have anything to choose."""
    all_contents = [layout.contents for layout in data if layout.shape == "long"]
    return make_plan(all_contents, options) if all_contents else Plan()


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
    unread = [column.name for column in layout.described([]) if column.role == "ignore"]
    if layout.shape != "long" and unread:
        findings.note("skipped_columns", f"{table.name}: {counted(len(unread), 'column')} not read: {some(unread)}.")


def _columns(data: Sequence[Layout], choices: Sequence[list[tuple[str, str]] | None]) -> list[Column]:
    columns: dict[str, Column] = {}
    for layout, chosen in zip(data, choices, strict=True):
        for column in layout.described(chosen):
            if column.name not in columns or columns[column.name].role == "ignore":
                columns[column.name] = column
    return list(columns.values())
