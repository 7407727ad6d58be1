"""Readings of the weather turned into FFDI, with what that assumed."""

import numpy as np

from core.data.ffdi import RAIN_MEMORY_DAYS, ffdi_from_weather
from core.data.findings import Findings, some
from core.data.readings import Readings
from core.data.units import shown_units
from core.errors import FiretailError

_ASSUMED_UNITS = {"temperature": "°C", "dewpoint": "°C", "humidity": "%", "rain": "mm", "drought_factor": ""}
_LEAST_RAIN_RECORD = 0.8
_LEAST_YEARLY_RAIN_MM = 100  # under that of Australia's driest places


def computed_ffdi(readings: Readings, findings: Findings) -> np.ndarray:
    weather = readings.values
    _say_what_was_used(readings, findings)
    temperature = weather["temperature"]
    humidity = weather["humidity"] if "humidity" in weather else _relative_humidity(temperature, weather["dewpoint"])
    wind = weather["wind"] if "wind" in weather else np.hypot(weather["wind_east"], weather["wind_north"], dtype=float)
    if "rain" in weather:
        _check_rain_record(readings, findings)
        _check_rain_amount(readings, findings)
    return ffdi_from_weather(
        readings.dates, temperature, humidity, wind, weather.get("rain"), weather.get("drought_factor")
    )


def _relative_humidity(temperature: np.ndarray, dewpoint: np.ndarray) -> np.ndarray:
    """The Magnus formula, with Alduchov and Eskridge's constants."""
    air, dew = (17.625 * degrees.astype(float) / (243.04 + degrees) for degrees in (temperature, dewpoint))
    return np.minimum(100 * np.exp(dew - air), 100)


def _say_what_was_used(readings: Readings, findings: Findings) -> None:
    used = []
    for each in readings.inputs:
        if np.isnan(readings.values[each.role]).all():
            raise FiretailError(
                f"{readings.source}: {each.name!r} holds no values, and FFDI needs it. "
                f"Choose another column with --role NAME={each.role}."
            )
        units, assumed = shown_units(each.units), _ASSUMED_UNITS.get(each.role, "km/h")
        remark = f" ({units})" if units else f" (taken as {assumed})" if assumed else ""
        used.append(each.name if each.name.endswith((")", "]")) else each.name + remark)
    findings.note("computed", f"FFDI was computed from {some(used, 8)}.")


def _check_rain_record(readings: Readings, findings: Findings) -> None:
    measured = ~np.isnan(readings.values["rain"])
    first, last = measured.argmax(axis=0), len(measured) - 1 - measured[::-1].argmax(axis=0)
    spans = ((readings.dates[last] - readings.dates[first]).astype(int) + 1) * measured.any(axis=0)
    if spans.max() < RAIN_MEMORY_DAYS:
        raise FiretailError(
            f"{readings.source}: FFDI needs {RAIN_MEMORY_DAYS} days of rainfall for its drought factor, and the "
            f"record has {spans.max()}. Add the weeks before, or a column named drought_factor."
        )
    findings.note(
        "drought_start",
        f"A site's first {RAIN_MEMORY_DAYS - 1} days have no FFDI, and its first months (up to two years in arid "
        "places) rest on an assumed soil dryness.",
    )
    patchy = measured.sum(axis=0) < _LEAST_RAIN_RECORD * spans
    if patchy.any():
        findings.warn(
            "rain_gaps",
            f"Rainfall is missing on over a fifth of the days at {some(readings.sites.ids[patchy])}. Those days "
            "count as dry, so FFDI after them may be too high. Give rainfall for the whole year if you can.",
        )


def _check_rain_amount(readings: Readings, findings: Findings) -> None:
    """Metres taken for millimetres, or one hour's rain for the day's, are possible values that mean endless drought."""
    rain = readings.values["rain"]
    yearly = 365.25 * np.nanmean(rain, dtype=float)
    if len(readings.dates) >= 90 and yearly < _LEAST_YEARLY_RAIN_MM:
        name = next(each.name for each in readings.inputs if each.role == "rain")
        findings.warn(
            "little_rain",
            f"{readings.source}: {name!r} comes to only {yearly:.3g} mm a year, which raises FFDI. Check that it is "
            f"the whole day's total, not one hour's, and give its units with --input-units \"{name}=UNITS\".",
        )
