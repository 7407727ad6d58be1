"""A column's units: as the table states them anywhere, or as its values and the columns beside it betray them."""

import re

import numpy as np

from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.missing import blank_missing_marks
from core.ingest.options import ImportOptions
from core.ingest.quality.ranges import SLOWEST_USUAL_WIND, are_whole, typical
from core.ingest.roles import given_for, split_units, weather_name
from core.ingest.tables.numbers import parse_numbers
from core.ingest.tables.table import Table
from core.ingest.units import STANDARD_UNITS, fits_role, is_unit, shown_units, split_scale, to_standard, units_among

_WORDS_IN_NOTES = {"temperature": "temperatures?", "wind": "winds?(?: ?speeds?)?", "rain": "rain(?:fall)?|precip\\w*"}
_UNITS_COLUMN = re.compile(r"units?$|^units?(?![a-z])", re.IGNORECASE)
_GUST = re.compile(r"^(?!.*(dir|time|deg)).*(gust|gst|wpgt)", re.IGNORECASE)
_HOTTEST_FAHRENHEIT = 140
_USUAL_KELVIN = (255, 325)
# In km/h, the least median of a day's mean, maximum and gust. Most winds in m/s come to less.
_SLOWEST_USUAL = {"mean": SLOWEST_USUAL_WIND, "maximum": 12, "gust": 17}


def units_of(table: Table, name: str, role: str, values: np.ndarray, options: ImportOptions, findings: Findings) -> str:
    """Empty if nothing shows them."""
    if given := given_for(name, options.input_units):
        return given
    if units := _stated_units(table, name, role):
        scale, unscaled = split_scale(units)
        return units if scale == 1 or are_whole(values) else unscaled  # beside decimals, "0.1 mm" is their fineness
    if role in ("temperature", "dewpoint", "rain", "wind") and are_whole(values) and (heat := _tenths(table, options)):
        cause = f"{table.name}: {name!r} has no units, and {heat!r} can only be tenths of a degree"
        if role != "wind":
            units = f"0.1 {STANDARD_UNITS[role]}"
            findings.warn("units", f'{cause}, so it was read as {units}. If not, use --input-units "{name}=UNITS".')
            return units
        findings.warn("units", f'{cause}. It was read as km/h; for tenths, use --input-units "{name}=0.1 m/s".')
    return ""


def _stated_units(table: Table, name: str, role: str) -> str:
    """From the name, a row or column of units, the provider, or a note that names the column or its quantity."""
    if units := next(filter(shown_units, (split_units(name)[1], table.units.get(name, ""))), ""):
        return units
    if (said := weather_name(name)) and said.units and said.role == role:
        return said.units
    if units := units_among(name, role) or _in_a_column(table, name, role):
        return units
    for subject in filter(None, (re.escape(name), _WORDS_IN_NOTES.get(role))):
        for note in table.notes:
            mention = re.search(rf"(?<!\w)(?:{subject})(?!\w)([^;,]*)", note, re.IGNORECASE)
            if mention and (units := units_among(f"{name} {mention[1]}", role)):
                return units
    return ""


def _in_a_column(table: Table, name: str, role: str) -> str:
    """From a column such as "wind_unit", of which the first after this one is the likeliest."""
    names = list(table.columns)
    at = names.index(name)
    for other in filter(_UNITS_COLUMN.search, names[at:] + names[:at] if role in STANDARD_UNITS else []):
        stated = [text for text in table.columns[other].texts if is_unit(text) and fits_role(text, role)]
        if len(set(map(shown_units, stated))) > 1:
            raise table.columns[other].error(stated[1], f"differs from {stated[0]!r}. Give each its own file.")
        if stated:
            return stated[0]
    return ""


def _numbers_beside(table: Table, name: str, options: ImportOptions) -> np.ndarray:
    """A column that is only consulted must not stop the import, nor add to its report."""
    try:
        values = parse_numbers(table.columns[name], "wind", table.sheet.separator, options, Findings())
    except FiretailError:
        return np.empty(0)
    blank_missing_marks(values, options.missing, table.name, Findings())
    return values[~np.isnan(values)]


def _tenths(table: Table, options: ImportOptions) -> str:
    """A column of temperatures without units that are whole numbers, too high for °F and too varied for kelvin."""
    for name in table.columns:
        if (said := weather_name(name)) and said.role == "temperature" and not _stated_units(table, name, said.role):
            values = _numbers_beside(table, name, options)
            if len(values) and are_whole(values) and np.quantile(values, 0.75) > _HOTTEST_FAHRENHEIT:
                coldest, hottest = np.quantile(values, [0.02, 0.98])
                if coldest < _USUAL_KELVIN[0] or hottest > _USUAL_KELVIN[1]:
                    return name
    return ""


def check_wind(
    table: Table, name: str, units: str, speeds: np.ndarray, is_daily: bool, options: ImportOptions, findings: Findings
) -> None:
    """Warn if the wind in use, whose `speeds` were read as km/h, does not fit the table's other winds."""
    own = typical(speeds)
    if given_for(name, options.input_units) or (
        not units and own < SLOWEST_USUAL_WIND
    ):  # of which `check_ranges` warns
        return
    order = list(_SLOWEST_USUAL)
    own_kind = _kind_of_wind(name)
    for other in sorted(table.columns, key=lambda other: other == name):
        if not (kind := _kind_of_wind(other)):
            continue
        stated = given_for(other, options.input_units) or _stated_units(table, other, "wind")
        if not fits_role(stated, "wind"):
            continue
        usual = typical(to_standard(_numbers_beside(table, other, options), "wind", stated, table.name, other))
        gap = order.index(kind) - order.index(own_kind or "mean")
        if not (units or stated) and 0 < usual < _SLOWEST_USUAL[kind if is_daily else "mean"]:
            doubt = f"{other!r} is typically only {usual:.1f}, as a wind in m/s would be"
        elif not units and shown_units(stated) not in ("", "km/h"):
            doubt = f"{other!r} beside it is in {stated}"
        elif (gap > 0 and 0 < 1.2 * usual < own) or (gap < 0 and usual > 1.2 * own):
            doubt = f"it is then typically {own:.0f} km/h, while the {kind}, {other!r}, is {usual:.0f} km/h"
        else:
            continue
        findings.warn(
            "units",
            f"{table.name}: {name!r} was read as {units or 'km/h'}, but {doubt}. "
            f'Give its units, as in --input-units "{name}=m/s".',
        )
        return


def _kind_of_wind(name: str) -> str:
    """A key of `_SLOWEST_USUAL`; empty for other columns, and for winds that are often light."""
    if _GUST.search(name):
        return "gust"
    said = weather_name(name)
    if not said or said.role != "wind" or said.timing in ("minimum", "9 am") or (said.height or 10) > 10:
        return ""
    return "maximum" if said.timing == "maximum" else "mean"
