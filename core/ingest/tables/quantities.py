"""A table with a row for each quantity, such as `date,element,value`, parted into a table for each."""

import re
from dataclasses import replace

import numpy as np

from core.geography.outlines import STATES
from core.ingest.options import ImportOptions
from core.ingest.roles import KEYS, MEASURES, given_for, is_named, name_key, role_of, split_units, weather_name
from core.ingest.tables.flags import is_quality_name
from core.ingest.tables.numbers import holds_numbers
from core.ingest.tables.table import Table
from core.ingest.tables.text import TextColumn
from core.ingest.vocabulary import is_statistic

_MOST_QUANTITIES = 200
_QUANTITY_HEADING = re.compile(r"(element|param(eter)?|quantity|datatype|measurand|sensor)(name|code|id)?")
_VALUE_HEADING = re.compile(r"(data|obs|observed|measured|result)?(values?|val)|reading|result|measurement|observation")
_UNITS_HEADING = re.compile(r"(value)?units?(name|code|ofmeasure(ment)?)?|uom")


def one_for_each_quantity(table: Table, options: ImportOptions) -> list[Table]:
    """Any other table is left as it is. The parts are joined again as files for one place are."""
    if any(role_of(name) in MEASURES and role_of(name) != "value" for name in table.columns):
        return [table]
    quantity = next((column for column in table.columns.values() if _names_quantities(column, options)), None)
    value = _value_column(table) if quantity else None
    if not (quantity and value) or is_named(value.name, options.variable or "") or given_for(value.name, options.roles):
        return [table]
    others = [column for column in table.columns.values() if column not in (quantity, value)]
    units = [column for column in others if _UNITS_HEADING.fullmatch(name_key(column.name))][:1]
    statistics = [column for column in others if _names_statistics(column)][:1]
    labels = [quantity, *statistics, *units]
    # Any other numbers, such as a height, would pass for quantities.
    kept = [
        column for column in others if column not in labels and (_places_a_row(column) or not holds_numbers(column))
    ]

    groups = np.ravel_multi_index([each.codes for each in labels], [len(each.distinct) for each in labels])
    parts = []
    for group in np.unique(groups):
        rows = np.flatnonzero(groups == group)
        said = {column: column.texts[column.codes[rows[0]]] for column in labels}
        if not said[quantity]:
            raise quantity.error("", "names no quantity. Fill in the name on every row.")
        name = " ".join(said[column] for column in (quantity, *statistics)).strip()
        columns = {name: replace(value.take(rows), name=name)} | {column.name: column.take(rows) for column in kept}
        stated = said[units[0]] if units else split_units(value.name)[1] or table.units.get(name, "")
        parts.append(
            replace(table, columns=columns, lines=table.lines[rows], units=table.units | {name: stated}, quantity=name)
        )
    return parts


def _names_quantities(column: TextColumn, options: ImportOptions) -> bool:
    if len(column.distinct) > _MOST_QUANTITIES or given_for(column.name, options.roles):
        return False
    if holds_numbers(column) or (role_of(column.name) in KEYS and name_key(column.name) != "name"):
        return False
    known = sum(
        text not in STATES and bool(weather_name(text) or role_of(text) in MEASURES or given_for(text, options.roles))
        for text in column.texts
    )
    is_headed_so = _QUANTITY_HEADING.fullmatch(name_key(column.name))
    # A station may happen to be called Rain, and several sensors of one kind may be stations.
    return known >= 2 or 2 * known >= len(column.texts) > 0 or bool(is_headed_so and (known or options.variable))


def _value_column(table: Table) -> TextColumn | None:
    """The one that is headed so, or else the only one of numbers."""
    numbers = [column for column in table.columns.values() if not _places_a_row(column) and holds_numbers(column)]
    headed = [column for column in numbers if _VALUE_HEADING.fullmatch(name_key(split_units(column.name)[0]))]
    found = headed or [column for column in numbers if column.name not in table.unnamed]
    return found[0] if len(found) == 1 else None


def _places_a_row(column: TextColumn) -> bool:
    """Whether it says when, where or how well a value was measured."""
    is_id_or_zone = name_key(column.name) == "id" or re.search("zone|offset|tz", column.name, re.IGNORECASE)
    return role_of(column.name) in KEYS or is_quality_name(column.name) or bool(is_id_or_zone)


def _names_statistics(column: TextColumn) -> bool:
    return len(column.distinct) < 10 and any(is_statistic(name_key(text)) for text in column.texts)
