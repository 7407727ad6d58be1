"""Numbers with either decimal mark, and the words that stand for a missing value."""

import re
import unicodedata

import numpy as np

from core.ingest.findings import Findings
from core.ingest.options import ImportOptions
from core.ingest.roles import split_units
from core.ingest.tables.text import TextColumn
from core.ingest.units import is_unit

_MISSING = {"", "na", "n/a", "n.a.", "<na>", "#n/a", "nan", "null", "none", "missing", "nodata", "no data"}
_MISSING_SIGNS = re.compile(r"[-–—.?*]+")
SPREADSHEET_ERROR = re.compile(r"#[a-z/0]+[!?]|#{3,}")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|∞)")
_PLAIN_NUMBER = re.compile(r"(-?[0-9]+(\.[0-9]*)?)?")
_WORDS = {"wind": {"calm": 0.0}, "rain": {"trace": 0.0, "tce": 0.0, "tr": 0.0, "nil": 0.0}}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+([.,]\d+)?") for mark in ".,"}


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return text.lower().lstrip("'")


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING or bool(_MISSING_SIGNS.fullmatch(text))


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _NUMBER.fullmatch(re.sub(r"[, ]", "", _plain(text))))


def holds_numbers(column: TextColumn) -> bool:
    """Whether numbers are the rule here, so that a stray word is an error and not a reason to ignore it."""
    texts = [text for text in column.texts[:200] if not is_missing(text)]
    numbers = sum(map(is_number, texts))
    return numbers > 0 and 2 * numbers >= len(texts)


def parse_numbers(
    column: TextColumn, role: str, separator: str, options: ImportOptions, findings: Findings
) -> np.ndarray:
    """Each row's number, NaN where it is missing."""
    if not options.missing and options.decimal != "," and all(map(_PLAIN_NUMBER.fullmatch, column.texts)):
        return np.array([float(text or "nan") for text in column.texts])[column.codes]
    texts = [_plain(text) for text in column.texts]
    decimal = options.decimal or _decimal_mark(column, texts, role, separator)
    grouping = "," if decimal == "." else "."
    marks = {_plain(mark) for mark in options.missing}
    words = _WORDS.get(role, {})
    units = "%" if role == "humidity" else _plain(split_units(column.name)[1])  # cells may repeat them
    units = units if is_unit(units) else ""
    numbers = np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        if text in marks:
            continue
        if role == "value" and _GROUPED[grouping].fullmatch(text):
            text = re.sub(f"[{grouping} ']", "", text)
        number = text.replace(decimal, ".").removesuffix(units).rstrip()
        if _NUMBER.fullmatch(number):
            numbers[index] = float(number.replace("∞", "inf"))
        elif text in words:
            numbers[index] = words[text]
        elif is_missing(text):
            continue
        elif SPREADSHEET_ERROR.fullmatch(text):
            cell = column.texts[index]
            findings.warn("spreadsheet_error", f"{column.place(cell)}: {cell} was read as a missing value.")
        else:
            cell = column.texts[index]
            raise column.error(
                cell, f'is not a number. Correct it, or if it means "no value" add --missing "{cell[:60]}".'
            )
    return numbers[column.codes]


def _decimal_mark(column: TextColumn, texts: list[str], role: str, separator: str) -> str:
    commas = [text for text in texts if "," in text and re.search(r"\d,\d", text)]
    if not commas:
        return "."
    if role != "value":  # the weather and FFDI never reach the thousands
        return ","
    if any(not _GROUPED[","].fullmatch(text) for text in commas):
        return ","
    if any(re.search(r"\.(\d{1,2}|\d{4,})$|,.*[.,]", text) for text in texts):
        return "."
    if separator == ";":
        return ","
    raise column.error(
        column.texts[texts.index(commas[0])],
        'could have a decimal comma or a comma between thousands. Use --decimal "," or --decimal ".".',
    )
