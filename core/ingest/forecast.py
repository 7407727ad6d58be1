"""A forecast's files, read as an import would read them, and checked to hold what the study does."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.dataset.record import About
from core.errors import FiretailError
from core.ingest.basis import basis_of
from core.ingest.build import check_readings, label_and_units
from core.ingest.findings import Findings
from core.ingest.importer import gather_readings
from core.ingest.options import ImportOptions
from core.ingest.readings import UNNAMED, Readings
from core.ingest.roles import WEATHER, name_key
from core.ingest.weather import one_quantity, weather_of
from core.study.caveats import Caveat, Weight
from core.study.forecast import MOST_DAYS, ForecastDays

_PLAIN_LABELS = (UNNAMED, "forecast")  # these say nothing of the quantity, so they are taken to be the study's
_FLAG = re.compile(r"(?<![\w-])--[a-z]")


def read_forecast(paths: Sequence[Path], about: About, options: ImportOptions) -> ForecastDays:
    """Read up to 16 days of the quantity in `about`, or for FFDI of the weather. Nothing is stored."""
    findings = Findings()
    try:
        readings = _gather(paths, about, options, findings)
    except FiretailError as error:
        raise FiretailError(_without_flags(str(error)), f"{_flags_of(str(error))} {error.advice}".strip()) from None
    if readings.quantity:
        values = {"value": one_quantity(readings)}
    elif readings.inputs[0].role in WEATHER:
        values = weather_of(readings).values
    else:
        values = {"value": readings.values[readings.inputs[0].role]}
    _check_quantity(readings, about)

    needed = [values[name] for name in ("value", "temperature", "humidity", "wind") if name in values]
    dates = readings.dates[np.isfinite(np.sum(needed, axis=0)).any(axis=1)]
    if not len(dates):
        raise FiretailError(f"{readings.source} has no whole day. Hourly weather needs the hours around 3 pm.")
    if dates[-1] - dates[0] >= np.timedelta64(MOST_DAYS, "D"):
        raise FiretailError(
            f"{readings.source} runs from {dates[0]} to {dates[-1]}, and a forecast may span {MOST_DAYS} days. "
            "Check its dates, or leave some out."
        )
    caveats = [_basis_caveat(readings.basis or basis_of(readings, Findings()), about)]
    for finding in findings.listed():
        if finding.kind != "no_coordinates":  # the caller names the places that it could not find
            weight = Weight.CAUTION if finding.severity == "warning" else Weight.DETAIL
            caveats.append(Caveat(finding.kind, weight, _without_flags(finding.message)))
    rows = np.isin(readings.dates, dates)
    return ForecastDays(
        source=readings.source,
        dates=dates,
        sites=readings.sites,
        values={name: each[rows].astype(np.float32) for name, each in values.items()},
        caveats=tuple(filter(None, caveats)),
    )


def _gather(paths: Sequence[Path], about: About, options: ImportOptions, findings: Findings) -> Readings:
    """Of several readings a day, take the one that the record took."""
    daily = "3pm" if about.basis.startswith("3 pm") else "max"
    options = replace(options, daily=daily, step=0, domain="all", needs_rain=False)
    quantities = [role for role in ("temperature", "humidity", "wind", "rain") if role in about.label.casefold()]
    if options.variable or not quantities:
        readings = gather_readings(paths, options, findings)
    else:
        try:
            readings = gather_readings(paths, replace(options, variable=quantities[0]), findings)
        except FiretailError:
            readings = gather_readings(paths, options, findings)
    check_readings(readings, findings)
    return readings


def _check_quantity(readings: Readings, about: About) -> None:
    label, units = label_and_units(readings, ImportOptions(), Findings())
    is_named_alike = name_key(label) in (name_key(about.label), *_PLAIN_LABELS)
    is_same_weather = bool(readings.quantity) and readings.quantity in about.label.casefold()
    if not (is_named_alike or is_same_weather) or (units and about.units and units != about.units):
        given = f"{label} in {units}" if units else label
        wanted = "FFDI, or temperature, humidity and wind" if about.is_ffdi else f"{about.label} {about.units}".strip()
        raise FiretailError(f"{readings.source} holds {given}, which the record does not. Give {wanted}.")


def _basis_caveat(basis: str, about: About) -> Caveat | None:
    if not about.basis or basis == about.basis:
        return None
    if not basis or "unstated" in basis:
        text = f"The forecast does not state its basis, so it is taken to be the record's: {about.basis}."
        return Caveat("basis", Weight.DETAIL, text)
    text = f"The forecast's basis is “{basis}”, and the record's is “{about.basis}”, so ranks and rarities may be off."
    return Caveat("basis", Weight.CAUTION, text)


def _without_flags(message: str) -> str:
    """Leave out the sentences that name a flag, which a page cannot offer. The first, which is the cause, stays."""
    first, *rest = _sentences(message)
    kept = " ".join([first, *(sentence for sentence in rest if not _FLAG.search(sentence))])
    return re.sub(r";$", ".", kept)


def _flags_of(message: str) -> str:
    return " ".join(sentence for sentence in _sentences(message)[1:] if _FLAG.search(sentence))


def _sentences(message: str) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z\d])|(?<=;) (?=[^.;]* --[a-z])", message)
