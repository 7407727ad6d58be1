"""Airport reports from the Iowa Environmental Mesonet: unstated US units, and times in UTC unless asked otherwise."""

from core.ingest.providers.parts import UNUSED, Top, tidied
from core.ingest.roles import Meaning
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
    return any(cells[:2] == ["station", "valid"] and _COLUMNS.keys() & set(cells) for cells in top[:8])


def tidy(sheet: Sheet, top: Top) -> list[Sheet]:
    line, header = next(row for row in sheet.rows if row[1][:1] == ["station"])
    rows = [(line, [_WORDS.get(cell, cell) for cell in cells]) for line, cells in sheet.rows if len(cells) > 1]
    meanings = {name: Meaning(role, rank=rank) for rank, (name, (role, _)) in enumerate(_COLUMNS.items())}
    meanings |= {"valid": Meaning("date"), "peak_wind_time": UNUSED}
    units = {name: units for name, (_, units) in _COLUMNS.items()}
    return [tidied(sheet, (line, header), rows, Facts(CREDIT, offset=0, units=units, meanings=meanings))]
