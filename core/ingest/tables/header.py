"""A header that takes several rows, made into one name for each column.

Names may be stacked down the rows ("Maximum" over "Temperature"), or grouped under a label that is written once, as a
spreadsheet's merged cell is ("3 pm" over "Temp", "RH" and "Wind"). One row may hold units, and one stations.
"""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

from core.ingest.roles import KEYS, MEASURES, name_key, role_of, split_units, weather_name
from core.ingest.tables.dates import looks_like_date
from core.ingest.units import is_unit
from core.ingest.vocabulary import is_statistic, is_weather_words

Cells = list[str]

_MOST_ROWS = 4
"""On each side of the main row."""
_OTHER_THAN_AIR = re.compile(
    r"\b(soil|ground|grass|water|sea|msl|fuel|leaf|in|indoor|inside|internal|panel|logger|wet|apparent|feels|gusts?"
    r"|peak|dir|direction|std|month(ly)?|year(ly)?|annual|forecast|time|quality)\b",
    re.IGNORECASE,
)
_DURATION = re.compile("minutes|mins", re.IGNORECASE)  # units, though they read as a name
_WEATHER_WORD = re.compile("wind|gust|temp|humid|rain", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    rows: range
    """Its place among the sheet's rows."""
    names: Cells
    units: Cells
    stations: Cells
    """Where the columns are grouped by station, each one's station. Empty for a column that they share."""


def read_header(rows: list[Cells], main: int, may_stack: bool, may_name_stations: bool) -> Header:
    """`main` is the row that looks most like a header."""
    most_below = _MOST_ROWS if may_stack else 1
    below = list(itertools.takewhile(lambda cells: is_words(cells) and cells != rows[main], rows[main + 1 :]))
    below = below[:most_below]
    width = max(len(cells) for cells in rows[max(main - _MOST_ROWS, 0) : main + len(below) + 1])
    block = [_padded(cells, width) for cells in (rows[main], *below)]
    end = main + len(block)
    plain = Header(range(main, end), block[0], _padded(_bare(below[0]) if below else [], width), [""] * width)
    if not may_stack:
        return plain

    name_rows = block[:1]
    units = [""] * width
    for cells in block[1:]:
        name_rows, units = _with_row(name_rows, units, cells, is_above=False)
    first = main
    while first > max(main - _MOST_ROWS, 0) and _belongs_above(_padded(rows[first - 1], width), name_rows):
        first -= 1
        name_rows, units = _with_row(name_rows, units, _padded(rows[first], width), is_above=True)

    stations = [""] * width
    if may_name_stations:
        name_rows, stations = _without_stations(name_rows)
    names = _joined(name_rows)
    is_telling = any(stations) or _is_about_weather(names) or len(set(names)) > len(set(block[0]))
    if len(name_rows) > 1 and not is_telling:  # such as "max" under each station's name
        return plain
    if len(name_rows) > 1:
        units = _spread_units(names, units)
    return Header(range(first, end), names, units, stations)


def _padded(cells: Cells, width: int) -> Cells:
    return cells + [""] * (width - len(cells))


def _bare(cells: Cells) -> Cells:
    return [cell.strip("()[]") for cell in cells]


def _is_known(cell: str) -> bool:
    return bool(cell) and not is_unit(cell) and (is_weather_words(name_key(cell)) or role_of(cell) is not None)


def is_words(cells: Cells) -> bool:
    """A cell that starts with a digit is data, unless it is like "9am", "0900-0900" or "10m Wind"."""
    if any(map(looks_like_date, cells)) or role_of(next(filter(None, cells), "")) in ("lat", "lon"):
        return False
    numeric = [cell for cell in cells if re.match(r"\W*\d", cell)]
    return all(
        re.fullmatch(r"\d{4}[-–]\d{4}|0900|1500", cell) or (re.search("[a-z:]", cell.lower()) and _is_known(cell))
        for cell in numeric
    )


def _is_units_row(cells: Cells) -> bool:
    units = sum(is_unit(cell) or (cell.startswith(("(", "[")) and not _is_known(cell)) for cell in cells if cell)
    return units >= max(sum(_is_known(cell) and not _DURATION.fullmatch(cell) for cell in cells[1:]), 1)


def _with_row(name_rows: list[Cells], units: Cells, cells: Cells, is_above: bool) -> tuple[list[Cells], Cells]:
    """The rows of names and the units, with one more row shared out between them."""
    names = cells
    if _is_units_row(cells):
        names = [cell if _is_known(cell) and not _DURATION.fullmatch(cell) else "" for cell in cells]
    elif not any(map(_is_known, cells)) and not is_above and not _needs_telling_apart(name_rows[-1], cells):
        names = [""] * len(cells)  # units that we do not know, such as ML/day
    units = [known or ("" if name else cell) for known, name, cell in zip(units, names, _bare(cells), strict=True)]
    if not any(names):
        return name_rows, units
    return ([names, *name_rows] if is_above else [*name_rows, names]), units


def _needs_telling_apart(names: Cells, under: Cells) -> bool:
    uses = Counter(names)
    return any(cell and (not name or uses[name] > 1) for name, cell in zip(names, under, strict=True))


def _belongs_above(cells: Cells, name_rows: list[Cells]) -> bool:
    """Whether a row is a part of the header under it, and not a title or a note."""
    names = _joined(name_rows)
    start = next(at for at, name in enumerate(names) if name)
    is_note = cells[0].startswith(("#", "!")) or any(cell.endswith(":") for cell in cells)
    if is_note or not any(cells[start + 1 :]) or not is_words(cells):
        return False
    labelled = {(label, name) for label, name in zip(_filled_right(cells), names, strict=True) if name}
    if _is_units_row(cells) or len(labelled) > len(set(names) - {""}):
        return True
    stacked = _joined([cells, *name_rows])
    # "Soil" over "Temp" rightly loses a name, but a note such as "Parameter, Rain" must not.
    if cells[start] and _weather_count(stacked) < _weather_count(names):
        return False
    is_telling = any(_is_known(cell) or _OTHER_THAN_AIR.search(cell) for cell in cells[start + 1 :])
    return is_telling and _is_about_weather(stacked)


def _weather_count(names: Cells) -> int:
    return sum(weather_name(name) is not None for name in names)


def _is_about_weather(names: Cells) -> bool:
    """One name among many proves nothing: it may be a station's, such as TAS."""
    return _weather_count(names) >= (2 if sum(map(bool, names)) > 2 else 1)


def _filled_right(cells: Cells) -> Cells:
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _joined(name_rows: list[Cells]) -> Cells:
    """From the bottom up. A label reaches over the blanks to its right for as long as the names there need it."""
    names = name_rows[-1]
    for cells in reversed(name_rows[:-1]):
        uses = Counter(names)
        joined = []
        label = ""
        for cell, name in zip(cells, names, strict=True):
            if cell or not _reaches(label, name, uses[name] > 1):
                label = cell
            joined.append(_stacked(label, name, uses[name] > 1))
        names = joined
    return names


def _reaches(label: str, name: str, is_repeated: bool) -> bool:
    if not (label and name) or role_of(label) in KEYS:
        return False
    if is_repeated or not (weather_name(name) or role_of(name)):
        return True
    # "3 pm" and "Wind (m/s)" are said of a group. "Maximum" is as likely to be said of one column.
    return bool(weather_name(f"{label} {name}")) and not is_statistic(name_key(label))


def _stacked(upper: str, lower: str, is_repeated: bool) -> str:
    name = f"{upper} {lower}".strip() if upper != lower else lower
    is_mere_heading = not (is_repeated or _is_known(upper) or _OTHER_THAN_AIR.search(upper))
    if is_mere_heading and weather_name(lower) and not weather_name(name):  # as "Moisture" is over "RH"
        units = split_units(upper)[1]
        return f"{lower} ({units})" if is_unit(units) and not split_units(lower)[1] else lower
    if role_of(name) or _WEATHER_WORD.search(name) or is_statistic(name_key(upper)):
        return name
    return next((part for part in (lower, upper) if role_of(part) in (*KEYS, "ffdi", "drought_factor")), name)


def _without_stations(name_rows: list[Cells]) -> tuple[list[Cells], Cells]:
    """The other rows and each column's station, if one row tells apart columns that otherwise hold the same thing."""
    columns = list(zip(*name_rows, strict=True))
    is_shared = [at == 0 or not any(cells) or role_of(cells[0]) in KEYS for at, cells in enumerate(columns)]
    for at, row in enumerate(name_rows if len(name_rows) > 1 else []):
        others = name_rows[:at] + name_rows[at + 1 :]
        names = _joined(others)
        labels = _filled_right(["" if shared else cell for cell, shared in zip(row, is_shared, strict=True)])
        stations = ["" if shared else label for label, shared in zip(labels, is_shared, strict=True)]
        measures = [(station, name) for station, name in zip(stations, names, strict=True) if role_of(name) in MEASURES]
        is_repeated = len(set(measures)) > len({name for _, name in measures})
        is_placed = all(station for station, _ in measures)
        if is_repeated and is_placed and not any(map(_describes_weather, stations)):
            return [_with_shared(cells, row, is_shared) for cells in others], stations
    return name_rows, [""] * len(columns)


def _with_shared(cells: Cells, station_row: Cells, is_shared: list[bool]) -> Cells:
    """ "Date" and "Time" may stand in the row of the stations."""
    return [
        cell or (label if shared and role_of(label) != "site" else "")
        for cell, label, shared in zip(cells, station_row, is_shared, strict=True)
    ]


def _describes_weather(label: str) -> bool:
    return _is_known(label) and label != "TAS"  # Tasmania


def _spread_units(names: Cells, units: Cells) -> Cells:
    """Units too may be written once for a group, such as the mean and the maximum wind."""
    units = units.copy()
    for at, (left, own) in enumerate(itertools.pairwise(map(weather_name, names)), 1):
        if left and own and left.role == own.role and not own.units:
            units[at] = units[at] or units[at - 1]
    return units
