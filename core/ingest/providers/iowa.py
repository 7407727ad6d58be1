"""Airport reports from the Iowa Environmental Mesonet: unstated US units, and times in UTC unless asked otherwise."""

from core.ingest.providers.parts import UNUSED, Top, tidied
from core.ingest.roles import Meaning, name_key
from core.ingest.tables.rows import Facts, Sheet

CREDIT = "Iowa Environmental Mesonet"

# Of two for one role, the earlier is read.
_COLUMNS = {
    "tmpc": ("temperature", "°C"),
    "tmpf": ("temperature", "°F"),
    "dwpc": ("dewpoint", "°C"),
    "dwpf": ("dewpoint", "°F"),
    "relh": ("humidity", "%"),
    "sknt": ("wind", "knots"),
    "sped": ("wind", "mph"),
    "p01m": ("rain", "mm"),
    "p01i": ("rain", "inches"),
}
_WORDS = {"M": "", "T": "0"}


def recognises(top: Top) -> bool:
    return any(map(_is_header, top[:8]))


def _is_header(cells: list[str]) -> bool:
    names = set(map(name_key, cells))
    return {"station", "valid"} <= names and bool(_COLUMNS.keys() & names)


def tidy(sheet: Sheet, top: Top) -> list[Sheet]:
    line, header = next(row for row in sheet.rows if _is_header(row[1]))
    header = [name.strip().casefold() for name in header]
    rows = [(line, [_WORDS.get(cell, cell) for cell in cells]) for line, cells in sheet.rows if len(cells) > 1]
    meanings = {name: Meaning(role, rank=rank) for rank, (name, (role, _)) in enumerate(_COLUMNS.items())}
    meanings |= {"valid": Meaning("date"), "peak_wind_time": UNUSED}
    units = {name: units for name, (_, units) in _COLUMNS.items()}
    return [tidied(sheet, (line, header), rows, Facts(CREDIT, offset=0, units=units, meanings=meanings))]
