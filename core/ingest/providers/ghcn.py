"""NOAA's GHCN-Daily, as a station's CSV, its .dly, or a row for each element: unstated tenths, and flags."""

import re
from collections.abc import Iterator

from core.ingest.providers.parts import UNUSED, Top, next_filled, text_of, tidied
from core.ingest.tables.rows import Facts, Row, Sheet

CREDIT = "NOAA National Centers for Environmental Information, GHCN-Daily"

_TENTHS = dict.fromkeys(("TMAX", "TMIN", "TAVG", "TOBS", "ADPT"), "0.1 °C") | {"PRCP": "0.1 mm", "AWND": "0.1 m/s"}
_STATION = "[A-Z]{2}[A-Z0-9]{9}"
_MONTH_OF_VALUES = re.compile(rf"({_STATION})(\d{{6}})([A-Z][A-Z0-9]{{3}})(?=[ \d-]{{4}}\d)")
_ONE_VALUE = re.compile(rf"{_STATION},\d{{8}},[A-Z][A-Z0-9]{{3}},-?\d+,.?,.?,")
_BY_ELEMENT = ["station", "date", "element", "value", "quality"]
_ATTRIBUTES = "_ATTRIBUTES"


def recognises(top: Top) -> bool:
    return _is_fixed_width(top) or _is_by_element(top) or _is_by_day(top)


def _is_fixed_width(top: Top) -> bool:
    return bool(re.match(rf"{_STATION}\d{{6}}[A-Z][A-Z0-9]{{3}} ?-?\d", text_of(top[:1])))


def _is_by_element(top: Top) -> bool:
    return any(_ONE_VALUE.match(",".join(cells)) for cells in top[:2])


def _is_by_day(top: Top) -> bool:
    has_elements = {"STATION", "DATE"} <= set(top[0]) and bool(_TENTHS.keys() & set(top[0]))
    return has_elements and any(re.fullmatch(_STATION, cell) for cells in top[1:2] for cell in cells)


def tidy(sheet: Sheet, top: Top) -> list[Sheet]:
    if not _is_by_day(top):
        rows = _fixed_width(sheet) if _is_fixed_width(top) else _by_element(sheet)
        return [tidied(sheet, (1, _BY_ELEMENT), rows, Facts(CREDIT, units=_TENTHS))]
    line, header = next_filled(sheet.rows)
    flagged = [name.endswith(_ATTRIBUTES) for name in header]

    def with_quality(cells: list[str]) -> list[str]:
        """The attributes are three flags: of measurement, quality and source."""
        marked = zip(cells, flagged + [False] * len(cells), strict=False)
        return [_quality("".join(cell.split(",")[1:2])) if is_flags else cell for cell, is_flags in marked]

    # An order from Climate Data Online has its name before its date, and is in whole units, with decimals.
    numbers = " ".join(cell for cells in top[1:] for name, cell in zip(top[0], cells, strict=False) if name in _TENTHS)
    are_whole = "." not in numbers or (not re.search(r"\.0*[1-9]|\.00", numbers) and re.search("[1-9]", numbers))
    is_in_tenths = top[0][:2] == ["STATION", "DATE"] and are_whole
    title = "NAME" if "NAME" in header else ""
    facts = Facts(CREDIT, units=_TENTHS if is_in_tenths else {}, meanings={"NAME": UNUSED}, title_column=title)
    names = [name.replace(_ATTRIBUTES, " quality") for name in header]
    return [tidied(sheet, (line, names), ((at, with_quality(cells)) for at, cells in sheet.rows), facts)]


def _quality(flag: str) -> str:
    """Any flag is a check that the value failed."""
    return "failed" if flag.strip() else ""


def _by_element(sheet: Sheet) -> Iterator[Row]:
    for line, cells in sheet.rows:
        if len(cells) < 6:
            yield line, cells
        elif cells[1].isdigit():  # not a header
            yield line, [*cells[:4], _quality(cells[5])]


def _fixed_width(sheet: Sheet) -> Iterator[Row]:
    """A line is a month of one element. Each day has five characters of value, and then the three flags."""
    for line, text in enumerate(sheet.lines(), 1):
        if not (month := _MONTH_OF_VALUES.match(text)):
            yield line, text.split()
            continue
        for day, start in enumerate(range(month.end(), len(text.rstrip()), 8), 1):
            if (value := text[start : start + 5].strip()) != "-9999":
                yield line, [month[1], f"{month[2]}{day:02}", month[3], value, _quality(text[start + 6 : start + 7])]
