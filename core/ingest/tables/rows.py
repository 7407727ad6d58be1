"""A text file or workbook as numbered rows of text, whatever its encoding and separator."""

import codecs
import csv
import datetime
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from core.errors import FiretailError
from core.ingest.roles import Meaning
from core.ingest.sources import Source, check_table_bytes

Row = tuple[int, list[str]]
"""A line number and its cells."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_QUOTED = re.compile(r'"[^"]*"')
_LONGEST_LINE = 2**24
_SNIFFED_BYTES = 4096
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")


@dataclass(frozen=True)
class Facts:
    """What is known of a provider's table beyond its rows."""

    credit: str = ""
    station: str = ""
    """The number or name that joins it to other files, if no column gives one."""
    title: str = ""
    """The name to show for that station."""
    position: tuple[float, float] | None = None
    offset: int | None = None
    """The zone of its times, in minutes east of UTC."""
    units: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    title_column: str = ""
    """The column of the names to show, where the stations go by their numbers."""
    remoteness: int = 0
    """As in `Contents`."""
    rain_lag: int = 0
    """The minutes from a stamp to the end of its rain's interval."""
    blank_rain_is_dry: bool = False
    is_stamped_at_end: bool = False
    """Each row sums up the time since the row before, as a logger's does."""


@dataclass(frozen=True)
class Sheet:
    name: str
    """For messages."""
    title: str
    """The file's stem or the sheet's name: a station's name when nothing else gives one."""
    rows: Iterator[Row]
    separator: str = ""
    encoding_is_guessed: bool = False
    is_optional: bool = False
    """One sheet of several, which may hold only notes."""
    facts: Facts = field(default_factory=Facts)
    path: Path | None = None
    """Set where the rows of data are just the lines of this UTF-8 file, so that they can be read in bulk."""
    lines: Callable[[], Iterator[str]] = lambda: iter(())
    """A text file's lines as they are, for columns of fixed width."""


def clean(cell: str) -> str:
    if cell.isascii() and cell.isprintable():
        return " ".join(cell.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())


def read_sheets(source: Source, encoding: str | None) -> Iterator[Sheet]:
    """Each sheet's rows must be read before the next sheet is asked for."""
    stem = re.sub(r"(\.[A-Za-z]\w{1,3}|\.snappy|\.parquet)+$", "", PurePosixPath(source.name).name)
    return _workbook_sheets(source, stem) if source.format == "xlsx" else _text_sheet(source, stem, encoding)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("firetail-windows-1252", _as_windows_1252)


def _text_sheet(source: Source, stem: str, encoding: str | None) -> Iterator[Sheet]:
    check_table_bytes(source.name, source.path.stat().st_size)
    encoding, is_guessed = (encoding, False) if encoding else _detect_encoding(source)
    errors = "firetail-windows-1252" if is_guessed else "strict"

    def lines() -> Iterator[str]:
        try:
            with source.path.open(encoding=encoding, errors=errors) as file:
                yield file.readline(_LONGEST_LINE).removeprefix("\ufeff")
                yield from iter(lambda: file.readline(_LONGEST_LINE), "")
        except UnicodeError as error:
            raise FiretailError(
                f"{source.name} is not {encoding} text. Save it as CSV UTF-8, or give its --encoding."
            ) from error

    separator = _detect_separator(list(itertools.islice(lines(), 200)))
    is_plain = encoding == "utf-8" and not is_guessed and separator in "\t;|,"
    rows = _split(source.name, lines(), separator)
    yield Sheet(source.name, stem, rows, separator, is_guessed, path=source.path if is_plain else None, lines=lines)


def _detect_encoding(source: Source) -> tuple[str, bool]:
    """The encoding, and whether some bytes have to be guessed at."""
    with source.path.open("rb") as file:
        chunk = file.read(2**20)
        for mark, encoding in _BYTE_ORDER_MARKS:
            if chunk.startswith(mark):
                return encoding, False
        for encoding, high_bytes in (("utf-16-le", chunk[1:_SNIFFED_BYTES:2]), ("utf-16-be", chunk[:_SNIFFED_BYTES:2])):
            if high_bytes.count(0) > 0.8 * len(high_bytes):
                return encoding, False
        if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", chunk[:_SNIFFED_BYTES])) > 0.02 * len(chunk[:_SNIFFED_BYTES]):
            raise FiretailError(f"{source.name} is not a format that can be read. Use NetCDF, CSV, xlsx or Parquet.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while chunk:
                decoder.decode(chunk)
                chunk = file.read(2**20)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return "utf-8", True
    return "utf-8", False


def _detect_separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE):
        return declared[1]
    unquoted = [_QUOTED.sub("", line) if '"' in line else line for line in lines if line.strip()]
    text = "".join(unquoted)
    counts = {mark: sum(mark in line for line in unquoted) if mark in text else 0 for mark in "\t;|,"}
    most = max(counts.values())
    if most < 0.3 * len(unquoted) and not any(counts[mark] for mark in counts if mark in unquoted[-1]):
        return " "
    # The comma comes last, because it is also a decimal mark.
    return next(mark for mark, count in counts.items() if count >= 0.85 * most)


def _split(name: str, lines: Iterator[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        # Notes above such tables have stray quotation marks, which must not run on into the next line.
        lines = ((line.replace('"', "") if line.count('"') % 2 else line).strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    width = 2
    try:
        for cells in reader:
            if reader.line_num > line and any("\n" in cell and cell.count(separator) >= width for cell in cells):
                raise csv.Error  # an open quote is swallowing rows
            yield line, cells
            line = reader.line_num + 1
            width = max(width, len(cells))
    except csv.Error:
        raise FiretailError(
            f"{name}, line {line}: a quotation mark is never closed, or this is not a table. Correct the line."
        ) from None


def _workbook_sheets(source: Source, stem: str) -> Iterator[Sheet]:
    import openpyxl

    damaged = FiretailError(f"{source.name} is a damaged workbook. Open it and save it again, or as CSV.")

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs declare too few rows
        try:
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield line, [_as_text(value) for value in values]
        except Exception as error:  # openpyxl lets any error of its parsers through
            raise damaged from error

    with source.path.open("rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        except Exception as error:
            raise damaged from error
        sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        for sheet in sheets:
            if len(sheets) == 1:
                yield Sheet(source.name, stem, rows(sheet))
            else:
                title = stem if re.fullmatch(r"Sheet ?\d*", sheet.title) else sheet.title
                yield Sheet(f"{source.name}, sheet {sheet.title!r}", title, rows(sheet), is_optional=True)


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
