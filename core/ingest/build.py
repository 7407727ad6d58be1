"""Readings become a dataset: checked, turned into FFDI if they are weather, and described."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.dataset.record import FFDI, About, Dataset
from core.errors import FiretailError
from core.ingest.basis import basis_of, quantity_label
from core.ingest.findings import Findings
from core.ingest.options import NO_CAP, ImportOptions
from core.ingest.providers import copernicus as product
from core.ingest.quality.cap import detect_cap, settle_at_cap
from core.ingest.quality.ranges import check_ranges
from core.ingest.quality.report import QualityReport, make_report
from core.ingest.quality.steps import find_steps
from core.ingest.readings import UNNAMED, Column, Readings
from core.ingest.roles import WEATHER, name_key, role_of
from core.ingest.units import STANDARD_UNITS, shown_units
from core.ingest.weather import computed_weather, one_quantity
from core.wording import counted, some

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


def finish(readings: Readings, options: ImportOptions, findings: Findings) -> Imported:
    _check_one_quantity(readings)
    check_ranges(readings, findings)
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
    label, units = _label_and_units(readings, options, findings)

    days, sites = _with_values(readings, values, findings)
    if (len(days), len(sites)) != values.shape:
        values = values[np.ix_(days, sites)]
    values = values.astype(np.float32, copy=False)
    cap = _cap(values, readings, options, findings)
    basis = readings.basis or ("noon" if readings.product == product.ID else basis_of(readings, findings))
    credit = options.credit or readings.credit
    about = About(
        label=label, units=units, cap=cap, source=readings.source, credit=credit, product=readings.product, basis=basis
    )
    dataset = Dataset(readings.dates[days], readings.sites.take(sites), values, about, weather, _lasting(options))
    report = make_report(dataset, options.months, findings)
    about = dataclasses.replace(about, notes=tuple(finding.message for finding in report.findings))
    return Imported(dataclasses.replace(dataset, about=about), report, readings.columns)


def _lasting(options: ImportOptions) -> dict[str, Any]:
    """The options that were given, less those that the dataset itself answers."""
    defaults = dataclasses.asdict(ImportOptions())
    given = {name: value for name, value in dataclasses.asdict(options).items() if value != defaults[name]}
    return {name: value for name, value in given.items() if name not in ("sites", "at", "cap", "credit", "months")}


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


def _label_and_units(readings: Readings, options: ImportOptions, findings: Findings) -> tuple[str, str]:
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
        findings.note("label", "The values are not named. Name them with --label, such as --label FFDI.")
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


def _with_values(readings: Readings, values: np.ndarray, findings: Findings) -> tuple[np.ndarray, np.ndarray]:
    """The days and sites that hold anything."""
    present = ~np.isnan(values)
    held = present.any(axis=0)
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
    return np.flatnonzero(present.any(axis=1)), np.flatnonzero(held)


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
