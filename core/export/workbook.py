"""Tables as Excel workbooks: the rows on the first sheet, and their source, units and caveats on another."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from core.study.caveats import Caveat

ROWS_A_SHEET = 1_048_575  # Excel's limit, less the header
_COLUMN_WIDTHS = (12, 50)  # in characters
_NOTE_WIDTHS = (22, 110)
_ROWS_MEASURED = 200
_BOLD = Font(bold=True)
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def write_workbook(
    frames: Iterable[pd.DataFrame], about: Mapping[str, str], caveats: Sequence[Caveat], path: Path
) -> None:
    """A table that is too long for one sheet runs on to others.

    By column, `attrs["columns"]` says what each holds, and `attrs["number_formats"]` how Excel shows it.
    """
    frames = iter(frames)
    first = next(frames, pd.DataFrame())
    rows = (row for frame in itertools.chain([first], frames) for row in _rows(frame))
    book = Workbook(write_only=True)
    _add_table(book, "Table", first, itertools.islice(rows, ROWS_A_SHEET))
    for number, row in enumerate(rows, 2):
        _add_table(book, f"Table {number}", first, itertools.chain([row], itertools.islice(rows, ROWS_A_SHEET - 1)))

    notes = [(name.capitalize(), text) for name, text in about.items() if text]
    notes += [("Caveat", caveat.text) for caveat in caveats]
    notes += [(f"Column {name}", meaning) for name, meaning in first.attrs.get("columns", {}).items()]
    sheet = _new_sheet(book, "About", _NOTE_WIDTHS)
    for name, text in notes:
        sheet.append([_text(sheet, name, font=_BOLD, alignment=_WRAPPED), _text(sheet, text, alignment=_WRAPPED)])
    book.save(path)


def _add_table(book: Workbook, title: str, sample: pd.DataFrame, rows: Iterable[tuple[Any, ...]]) -> None:
    sheet = _new_sheet(book, title, [_width(name, column) for name, column in sample.items()])
    sheet.freeze_panes = "A2"
    sheet.append([_text(sheet, str(name), font=_BOLD) for name in sample])
    formats = [sample.attrs.get("number_formats", {}).get(name) for name in sample]
    last_row = 1
    for row in rows:
        sheet.append([_cell(sheet, value, form) for value, form in zip(row, formats, strict=False)])
        last_row += 1
    sheet.auto_filter.ref = f"A1:{get_column_letter(max(len(sample.columns), 1))}{last_row}"


def _new_sheet(book: Workbook, title: str, widths: Sequence[int]) -> Any:
    sheet = book.create_sheet(title)
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    return sheet


def _width(name: object, column: pd.Series) -> int:
    texts = [cell for cell in column[:_ROWS_MEASURED] if isinstance(cell, str)]
    longest = max(map(len, [str(name), *texts]))
    return int(np.clip(longest + 4, *_COLUMN_WIDTHS))  # with room for the filter's button


def _rows(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Plain Python values, with None for an empty cell."""
    columns = []
    for _, column in frame.items():
        if column.dtype == np.float32:  # widened directly, 0.3 would show as 0.30000001192
            column = column.astype(str).astype(float)
        cells = column.astype(object).replace({np.inf: "inf", -np.inf: "-inf"}).astype(object)
        columns.append(cells.where(cells.notna() & (cells != ""), None).tolist())
    return zip(*columns, strict=True)


def _cell(sheet: Any, value: Any, number_format: str | None) -> Any:
    if isinstance(value, str):
        return _text(sheet, value)
    if number_format is None:
        return value
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = number_format
    return cell


def _text(sheet: Any, text: str, **style: Any) -> Any:
    """A name such as =HYPERLINK(...) or #N/A stays text, where openpyxl would make it a formula or an error."""
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"
    for name, value in style.items():
        setattr(cell, name, value)
    return cell
