"""Columns that say how far to trust another: flags of quality, and the Bureau's days of accumulation."""

import re

import numpy as np

from core.ingest.findings import Findings
from core.ingest.options import ImportOptions
from core.ingest.roles import given_for, is_named, meaning_of, name_key
from core.ingest.tables.table import Table
from core.ingest.tables.text import TextColumn
from core.wording import counted, some

_REJECTED = {"w", "s", "i", "wrong", "suspect", "inconsistent", "bad", "invalid", "erroneous", "error", "rejected"}
_REJECTED |= {"fail", "failed", "poor", "doubtful", "dubious", "questionable"}
_KEPT = {"", "y", "n", "x", "f", "good", "ok", "pass", "passed", "valid", "verified", "provisional", "unchecked"}
_QUALITY = re.compile(
    r"quality( of)?|(?<![a-z])(qual|q[ac]|q?flags?|status|attributes)(?![a-z])|[_ ]q$|^q[_ ]", re.IGNORECASE
)
_NO_SUBJECT = re.compile("(code|data|control|value)*")
_MOST_CODES = 30
_PERIOD = re.compile(r"daysofaccumulationof|periodoverwhich|accumulatednumberofdays")
_COUNT = re.compile(rf"{_PERIOD.pattern}|numberofdaysofrain")


def is_quality_name(name: str) -> bool:
    return bool(_QUALITY.search(name)) and meaning_of(name) is None


def is_flag(column: TextColumn) -> bool:
    """Whether it is a column of quality, all of whose codes are understood."""
    return bool(_QUALITY.search(column.name)) and {text.casefold() for text in column.texts} <= _KEPT | _REJECTED


def is_count(name: str) -> bool:
    return bool(_COUNT.match(name_key(name)))


def apply_flags(
    table: Table, name: str, values: np.ndarray, keep_spells: bool, options: ImportOptions, findings: Findings
) -> None:
    """Blank, in place, the column's values that the table disowns. With `keep_spells`, several days' totals stay."""
    rejected, spells = np.zeros((2, len(values)), bool)
    present = ~np.isnan(values)
    flags = [column for column in table.columns.values() if column.name != name and _holds_codes(column)]
    for column in flags:
        if _qualifies(table, column, name, len(flags) == 1) and given_for(column.name, options.roles) != "ignore":
            rejected |= _rejected_by(column, name, present, options, findings)
    for column in table.columns.values():
        if _PERIOD.match(name_key(column.name)) and _measure_before(table, column.name) == name:
            spells |= np.array([text.isdigit() and int(text) > 1 for text in column.texts])[column.codes]
    if count := int((rejected & present).sum()):
        findings.warn(
            "quality_flags",
            f"{table.name}: {name!r} has {counted(count, 'value')} flagged as wrong, suspect or inconsistent, now "
            f"missing. The first is on line {table.lines[(rejected & present).argmax()]}.",
        )
    if count := int((spells & present).sum()):
        fate = "Each counts on its last day" if keep_spells else "They are missing"
        message = f"{table.name}: {name!r} has {counted(count, 'value')} for several days. {fate}"
        if not keep_spells and spells[np.nanargmax(values)]:
            findings.warn("accumulated", f"{message}, and one is the highest of all, {np.nanmax(values):g}.")
        else:
            findings.note("accumulated", f"{message}.")
    values[rejected | (spells & (not keep_spells))] = np.nan


def _holds_codes(column: TextColumn) -> bool:
    return is_flag(column) or (is_quality_name(column.name) and len(column.distinct) <= _MOST_CODES)


def _rejected_by(
    column: TextColumn, name: str, present: np.ndarray, options: ImportOptions, findings: Findings
) -> np.ndarray:
    """The rows that a column of quality rejects. Among the marks for no value, "COLUMN=CODE" adds a code of its own."""
    marks = (mark.rpartition("=") for mark in options.missing)
    given = {code.strip().casefold() for heading, _, code in marks if heading and is_named(column.name, heading)}
    codes = [text.casefold() for text in column.texts]
    # Among other letters, the Bureau's may mean anything.
    understood = {code for code in _REJECTED if len(code) > 1 or is_flag(column)}
    counts = np.bincount(column.codes[present], minlength=len(codes))
    rarer = np.argsort(-counts, kind="stable")[1 : np.count_nonzero(counts)]
    unknown = [at for at in rarer if codes[at] not in _KEPT | understood]
    if unknown and not given:
        findings.warn(
            "quality_flags",
            f"{column.file}: {column.name!r} marks {counted(int(counts[unknown].sum()), 'value')} of {name!r} with "
            f"{some(repr(column.texts[at]) for at in unknown)}, which is not understood, so they were kept. "
            f'To leave out those with a code, use --missing "{column.name}={column.texts[unknown[0]]}".',
        )
    return np.array([code in understood | given for code in codes])[column.codes]


def _qualifies(table: Table, column: TextColumn, name: str, is_only_flag: bool) -> bool:
    """A flag belongs to the column that it names, or else to the one before it. A lone "Quality" is the row's."""
    flag = column.name
    subject = re.sub(r"(?i)\b(value|code)$", "", _QUALITY.sub("", flag)).strip(" _")
    if _NO_SUBJECT.fullmatch(name_key(subject)):
        return is_only_flag or _measure_before(table, flag) == name
    if named := [other for other in table.columns if other != flag and is_named(other, subject)]:
        return name in named
    before = _measure_before(table, flag)
    meant = meaning_of(subject)
    own = meaning_of(name)
    if (
        meant
        and (not (previous := meaning_of(before)) or previous.role != meant.role)
        and not _shares_words(before, subject)
    ):
        return own is not None and own.role == meant.role and meant.timing in ("", own.timing)
    is_about_it = is_flag(column) or meant is not None or _shares_words(before, subject)  # as "Air quality" is not
    return before == name and is_about_it


def _shares_words(name: str, subject: str) -> bool:
    return name_key(subject) in name_key(name)


def _measure_before(table: Table, name: str) -> str:
    names = list(table.columns)
    earlier = reversed(names[: names.index(name)])
    return next((other for other in earlier if not is_count(other) and not _holds_codes(table.columns[other])), "")
