"""Readings become a dataset: checked, turned into FFDI if they are weather, and described."""

import base64
import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from core.dataset.record import FFDI, About, Dataset
from core.errors import FiretailError
from core.geography.sites import Sites
from core.ingest.basis import basis_of, quantity_label
from core.ingest.findings import Findings
from core.ingest.options import NO_CAP, ImportOptions
from core.ingest.providers import copernicus as product
from core.ingest.quality.cap import detect_cap, settle_at_cap
from core.ingest.quality.rain import check_enough_rain, check_rain
from core.ingest.quality.ranges import check_ranges
from core.ingest.quality.report import QualityReport, make_report
from core.ingest.quality.steps import find_steps
from core.ingest.readings import UNNAMED, Column, Readings
from core.ingest.roles import WEATHER, given_for, name_key, role_of
from core.ingest.units import STANDARD_UNITS, shown_units
from core.ingest.weather import computed_weather, one_quantity
from core.wording import counted, some

# The options that describe a source's files, and so hold for its later ones too.
_LASTING = ("variable", "domain", "date_order", "step", "label", "missing", "decimal", "encoding", "daily", "timezone")
_LARGEST_KEPT_LIST = 2**20  # bytes
_STEP_WORDS = {
    "temperature": ("temperature", " °C"),
    "humidity": ("humidity", "%"),
    "wind": ("wind speed", " km/h"),
    "ffdi": (FFDI, ""),
    "value": ("value", ""),
}


@dataclass(frozen=True, eq=False)
class Imported:
    dataset: Dataset
    report: QualityReport
    columns: list[Column]
    """A table's columns and their roles; empty for grids."""
    change: str = ""
    """What it adds to, or takes from, the data that was stored before, in sentences."""


def finish(readings: Readings, options: ImportOptions, findings: Findings) -> Imported:
    check_readings(readings, findings)
    check_enough_rain(readings, findings)
    if not readings.sites.is_grid:
        _report_steps(readings, findings)
    weather = None
    if readings.quantity:
        values = one_quantity(readings)
        readings.keep_used_inputs(values)
    elif readings.inputs[0].role in WEATHER:
        weather = computed_weather(readings, findings)
        values = weather.values["ffdi"]
    else:
        values = readings.values[readings.inputs[0].role]
    label, units = label_and_units(readings, options, findings)

    _report_empty(readings, values, findings)
    dates, sites, values = without_empty(readings.dates, readings.sites, values)
    values = values.astype(np.float32, copy=False)
    cap = _cap(values, readings, options, findings)
    basis = readings.basis or ("noon" if readings.product == product.ID else basis_of(readings, findings))
    credit = options.credit or readings.credit
    about = About(
        label=label, units=units, cap=cap, source=readings.source, credit=credit, product=readings.product, basis=basis
    )
    dataset = Dataset(dates, sites, values, about, weather, _lasting(options, readings))
    report = make_report(dataset, options.months, findings)
    about = dataclasses.replace(about, notes=tuple(finding.message for finding in report.findings))
    return Imported(dataclasses.replace(dataset, about=about), report, readings.columns)


def _lasting(options: ImportOptions, readings: Readings) -> dict[str, Any]:
    """What later files will be read with. A column goes by its full name, so that one in other units is not it."""
    defaults = ImportOptions()
    kept = {key: getattr(options, key) for key in _LASTING if getattr(options, key) != getattr(defaults, key)}
    names = [column.name for column in readings.columns] + [each.name for each in readings.inputs]
    for key, given in (("roles", options.roles), ("input_units", options.input_units)):
        if said := {name: value for name in names if (value := given_for(name, given))}:
            kept[key] = said
    # The list may name stations that have yet to open.
    if options.sites and (listed := Path(options.sites)).is_file() and listed.stat().st_size < _LARGEST_KEPT_LIST:
        kept["sites"] = {"name": listed.name, "content": base64.b64encode(listed.read_bytes()).decode()}
    return kept


def check_readings(readings: Readings, findings: Findings) -> None:
    """Refuse what is mixed or impossible, and blank or correct single values in place."""
    _check_one_quantity(readings)
    check_ranges(readings, findings)
    check_rain(readings, findings)


def without_empty(dates: np.ndarray, sites: Sites, values: np.ndarray) -> tuple[np.ndarray, Sites, np.ndarray]:
    """Only the days and sites that hold anything."""
    present = ~np.isnan(values)
    rows = np.flatnonzero(present.any(axis=1))
    columns = np.flatnonzero(present.any(axis=0))
    is_whole = (len(rows), len(columns)) == values.shape
    return dates[rows], sites.take(columns), values if is_whole else values[np.ix_(rows, columns)]


def _check_one_quantity(readings: Readings) -> None:
    first = readings.inputs[0]
    for other in readings.inputs:
        if first.role in WEATHER and other.role in WEATHER:
            continue
        if other.role != first.role or (first.role == "value" and shown_units(other.units) != shown_units(first.units)):
            described = (f"{each.name!r} in {each.units or 'no units'}" for each in (first, other))
            raise FiretailError(
                f"{readings.source}: the files hold different things, {' and '.join(described)}. "
                "Import them apart, or take one kind of weather from all with a role, as in --variable temperature."
            )


def label_and_units(readings: Readings, options: ImportOptions, findings: Findings) -> tuple[str, str]:
    first = readings.inputs[0]
    label, units = (first.label, shown_units(first.units)) if first.role == "value" else (FFDI, "")
    if readings.quantity:
        label = quantity_label(readings)
        units = STANDARD_UNITS[readings.quantity]
    elif first.is_subdaily and first.meaning.role == "rain" and first.role == "value":
        units = "mm"
    if options.label:
        label = FFDI if role_of(options.label) == "ffdi" else options.label
    elif name_key(label) == UNNAMED:
        label = UNNAMED
        findings.note("label", 'The values are not named. If they are FFDI, say so with --label "FFDI".')
    return label, units if options.units is None else shown_units(options.units)


def _report_steps(readings: Readings, findings: Findings) -> None:
    steps = [
        (step, *_STEP_WORDS[role])
        for role, values in readings.values.items()
        if role in _STEP_WORDS
        for step in find_steps(readings.dates, readings.sites, values)
    ]
    for step, what, units in sorted(steps, key=lambda found: -found[0].size):
        findings.warn(
            "step_change",
            f"{readings.sites.ids[step.site]}: mean {what} steps from {step.before:.1f} to {step.after:.1f}{units} "
            f"around {step.month.item():%B %Y}. A new site or instrument does this, and it can pass for a trend.",
        )


def _report_empty(readings: Readings, values: np.ndarray, findings: Findings) -> None:
    held = ~np.isnan(values).all(axis=0)
    if not held.any():
        names = some(repr(each.name) for each in readings.inputs)
        needs = " A day needs its afternoon, and all 24 hours of its rain." if readings.inputs[0].is_subdaily else ""
        raise FiretailError(
            f"{readings.source}: no site has a value on any day, from {names}. "
            f"Check the --variable, the columns' roles and the --domain.{needs}"
        )
    if not held.all() and not readings.sites.is_grid:  # a grid's empty cells are the sea
        empty = readings.sites.ids[~held]
        findings.warn("no_values", f"Left out {counted(len(empty), 'station')} without any value: {some(empty)}.")


def _cap(values: np.ndarray, readings: Readings, options: ImportOptions, findings: Findings) -> float | None:
    expected = product.CAP if readings.product == product.ID else None
    cap = detect_cap(values, expected) if options.cap is None else options.cap
    if cap is None or cap == NO_CAP:
        return None
    capped = settle_at_cap(values, cap)
    findings.warn(
        "cap",
        f"The values are capped at {cap:g}: {capped:,} of them stand at the cap, and are fitted as "
        f'"{cap:g} or more". If there is no cap, use --cap none.',
    )
    return float(np.float32(cap))
