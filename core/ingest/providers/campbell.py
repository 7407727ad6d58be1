"""A Campbell Scientific logger's table: a line on the station, names, and in TOA5 the units and the processing."""

import itertools
import re
from dataclasses import replace

from core.ingest.providers.parts import UNUSED, Top, next_filled
from core.ingest.roles import Meaning, meaning_of, timed, weather_name
from core.ingest.tables.header import is_words
from core.ingest.tables.rows import Facts, Sheet

_WITHIN_ROWS = 12
_FORMATS = ("TOA5", "TOACI1")
_FIRST_NAMES = (["TIMESTAMP", "RECORD"], ["TMSTAMP", "RECNBR"])
_STATISTICS = {"Avg": "mean", "WVc": "mean", "Max": "maximum", "Min": "minimum"}
_NOT_READINGS = {"TMx", "TMn", "Std"}  # the time of an extreme, and a standard deviation


def recognises(top: Top) -> bool:
    return _names_position(top) is not None


def _names_position(top: Top) -> int | None:
    """Any row but the names may have been cut off, or a title put above them."""
    pairs = list(enumerate(itertools.pairwise(top[:_WITHIN_ROWS])))
    named = (
        at
        for at, (names, below) in pairs
        if [name.upper() for name in names[:2]] in _FIRST_NAMES or (names[0], below[0]) == ("TIMESTAMP", "TS")
    )
    return next(itertools.chain(named, (at + 1 for at, (cells, _) in pairs if cells[0] in _FORMATS)), None)


def tidy(sheet: Sheet, top: Top) -> list[Sheet]:
    at = _names_position(top) or 0
    names = top[at]
    described = list(itertools.takewhile(is_words, top[at + 1 : at + 3]))
    header = [next_filled(sheet.rows) for _ in range(at + 1 + len(described))]
    units = dict(zip(names, described[0], strict=False)) if described else {}
    # Unless the program renamed it, a column's name ends with its processing.
    processing = {name: re.split("[ _]", name)[-1].capitalize() for name in names}
    if len(described) == 2:
        processing = dict(zip(names, described[1], strict=False))
    meanings = {name: _meaning(name, process) for name, process in processing.items() if weather_name(name)}
    winds = [name for name, meaning in meanings.items() if meaning.role == "wind"]
    gusts = [name for name in winds if meanings[name].timing == "maximum"]
    if len(gusts) < len(winds):  # the highest of readings a few seconds apart is a gust
        meanings |= dict.fromkeys(gusts, UNUSED)
    facts = Facts(
        station=next((cells[1] for cells in top[:at] if cells[0] in _FORMATS and cells[1:]), ""),
        units=units,
        meanings=meanings,
        is_stamped_at_end=bool({"Tot", *_STATISTICS} & set(processing.values())),
    )
    repeats = [cells for _, cells in header]  # downloads that were joined repeat the header
    rows = itertools.chain([header[at]], (row for row in sheet.rows if row[1] not in repeats))
    return [replace(sheet, rows=rows, facts=facts)]


def _meaning(name: str, process: str) -> Meaning:
    meaning = meaning_of(name)
    if meaning is None or process in _NOT_READINGS:
        return UNUSED
    if meaning.role == "rain" or meaning.timing or meaning.is_off_height or process not in _STATISTICS:
        return meaning
    return timed(meaning.role, _STATISTICS[process]) or UNUSED
