"""Latitudes and longitudes in tables, and the names that join them to stations."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from core.ingest.roles import role_of
from core.ingest.tables.layout import Layout
from core.ingest.tables.numbers import is_missing
from core.ingest.tables.text import TextColumn

_PART = r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?|\.\d+)"
_DEGREES = re.compile(
    rf"([-+nsew]?) ?{_PART}(?:[°od: ] ?(?:{_PART}(?:[′': ] ?(?:{_PART}(?:′′|''|\")?)?)?)?)? ?([nsew]?)"
)


@dataclass(frozen=True)
class Position:
    station: str
    lat: float
    lon: float
    place: str
    """Where it is written."""


def station_key(name: str) -> str:
    """The same for "Alice Springs" and "ALICESPRINGS", or 086338 and 86338, but not for 1.1 and 11."""
    key = unicodedata.normalize("NFKC", name).casefold()
    key = re.sub(r"(?<!\d)[\s_.'’-]|[\s_.'’-](?!\d)", "", key)
    number = re.fullmatch(r"0*(\d+)(\.0)?", key)
    return number[1] if number else key


def parse_degrees(column: TextColumn, text: str, role: str) -> float:
    """Decimal degrees from -37.83, 37,83 S or 37°49'32"S; NaN if missing."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").replace(",", ".").lstrip("'")
    if is_missing(text) or re.fullmatch(r"-9{3,}(\.\d*)?|#.*", plain):
        return np.nan
    what, letters, lowest, highest = ("latitude", "ns", -90, 90) if role == "lat" else ("longitude", "ew", -180, 360)
    match = _DEGREES.fullmatch(plain)
    if not match or not set(match[1] + match[5]) <= set(f"+-{letters}"):
        raise column.error(text, f"is not a {what}. Write it in decimal degrees, such as -37.83 or 144.98.")
    degrees = sum(float(part) / 60**power for power, part in enumerate(match.groups()[1:4]) if part)
    if set(match[1] + match[5]) & set("-sw"):
        degrees = -degrees
    if not lowest <= degrees <= highest:
        raise column.error(text, f"cannot be a {what}. Check that the two coordinates are not swapped.")
    return round(degrees - 360 if degrees >= 180 else degrees, 8)


def _position(station: str, lat: TextColumn, lon: TextColumn, row: int) -> Iterator[Position]:
    north = parse_degrees(lat, lat.texts[lat.codes[row]], "lat")
    east = parse_degrees(lon, lon.texts[lon.codes[row]], "lon")
    if not np.isnan(north + east):
        yield Position(station, north, east, f"{lat.file}, line {lat.lines[row]}")


def positions_in_rows(layout: Layout, names: list[str], codes: np.ndarray) -> Iterator[Position]:
    """From a table's own latitude and longitude columns; `names[codes]` is each row's station."""
    lat = layout.column("lat")
    lon = layout.column("lon")
    if lat and lon:
        places = np.unique(lat.codes.astype(np.int64) * len(lon.texts) + lon.codes, return_inverse=True)[1]
        for row in np.sort(np.unique(places * len(names) + codes, return_index=True)[1]):
            if names[codes[row]]:
                yield from _position(names[codes[row]], lat, lon, row)


def positions_under_header(layout: Layout) -> Iterator[Position]:
    """From rows labelled latitude and longitude in a wide table."""
    table = layout.table
    rows = {}
    for line, cells in (*table.above, *table.asides):
        label = next(filter(None, cells), "")
        padded = cells + [""] * len(table.columns)
        rows[role_of(label)] = TextColumn.of(table.name, label, padded, line)
    if "lat" in rows and "lon" in rows:
        for index, name in enumerate(table.columns):
            if name in layout.contents.roles["series"]:
                yield from _position(name, rows["lat"], rows["lon"], index)


def listed_positions(layout: Layout, stations: Collection[str]) -> Iterator[Position]:
    """From a list of stations, joined on whichever of its columns names most of these station keys."""
    coordinates = (layout.contents.only("lat"), layout.contents.only("lon"))
    preferred = layout.contents.roles.get("site", [])
    columns = [column for name, column in layout.table.columns.items() if name not in coordinates]

    def fit(column: TextColumn) -> tuple[int, bool]:
        return sum(key in stations for key in set(map(station_key, column.texts))), column.name in preferred

    if columns:
        names = max(columns, key=fit)
        wanted = [name if station_key(name) in stations else "" for name in names.texts]
        yield from positions_in_rows(layout, wanted, names.codes)
