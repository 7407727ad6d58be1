"""Readings of the weather turned into FFDI, with what that assumed."""

import functools
from collections.abc import Iterator, Mapping

import numpy as np

from core.dataset.ffdi import RAIN_MEMORY_DAYS, SETTLING_YEARS
from core.dataset.weather import Weather
from core.errors import FiretailError
from core.ingest.findings import Findings
from core.ingest.readings import PARTIAL_RAIN, STEP_TEMPERATURE, Input, Readings
from core.ingest.roles import MOISTURE_BY_MASS, split_units
from core.ingest.subdaily.rain import span_by_name
from core.ingest.units import STANDARD_UNITS, shown_units
from core.wording import counted, some

_MOLAR_MASS_RATIO = 0.622  # of water vapour to dry air
_LEAST_RAIN_RECORD = 0.8


def computed_weather(readings: Readings, findings: Findings) -> Weather:
    """The weather of a whole record, with its drought factor and FFDI."""
    _check_not_empty(readings)
    if PARTIAL_RAIN in readings.values:
        _check_whole_days(readings, findings)
    if "rain" in readings.values:
        _check_rain_record(readings, findings)
    weather = weather_of(readings).computed()
    readings.keep_used_inputs(weather.values["ffdi"])
    findings.note("computed", f"FFDI was computed from {some(map(_with_units, readings.inputs), 8)}.")
    return weather


def weather_of(readings: Readings) -> Weather:
    """The readings as the one set of ingredients that a dataset keeps, whatever measures the files used."""
    read = readings.values
    temperature = _temperature_of(read)
    values = {
        "temperature": temperature,
        "humidity": humidity_of(read, temperature),
        "wind": wind_of(read),
        "rain": read.get("rain"),
        "hottest": read["temperature"] if STEP_TEMPERATURE in read else None,
        "partial_rain": read.get(PARTIAL_RAIN),
        "given_drought_factor": read.get("drought_factor"),
    }
    return Weather(readings.dates, readings.sites, {name: each for name, each in values.items() if each is not None})


def one_quantity(readings: Readings) -> np.ndarray:
    """The weather role that was asked for in place of FFDI."""
    weather = readings.values
    if readings.quantity == "humidity" and "temperature" in weather:
        return humidity_of(weather, _temperature_of(weather))
    return wind_of(weather) if readings.quantity == "wind" else weather[readings.quantity]


def _temperature_of(weather: Mapping[str, np.ndarray]) -> np.ndarray:
    return _first_known([weather[role] for role in (STEP_TEMPERATURE, "temperature") if role in weather])


def humidity_of(weather: Mapping[str, np.ndarray], temperature: np.ndarray) -> np.ndarray:
    """Relative humidity in %, from whichever measure of moisture each site has."""
    ways = [weather["humidity"]] if "humidity" in weather else []
    ways += [np.minimum(100 * vapour / _saturation_hpa(temperature), 100) for vapour in _vapour_pressures(weather)]
    return _first_known(ways)


def _vapour_pressures(weather: Mapping[str, np.ndarray]) -> Iterator[np.ndarray]:
    """The vapour pressure in hPa, from each measure of moisture but relative humidity."""
    if "dewpoint" in weather:
        yield _saturation_hpa(weather["dewpoint"])
    if "vapour_pressure" in weather:
        yield weather["vapour_pressure"]
    for role in MOISTURE_BY_MASS:
        if role in weather:
            kg_per_kg = weather[role].astype(float) / 1000
            mixing_ratio = kg_per_kg / (1 - kg_per_kg) if role == "specific_humidity" else kg_per_kg
            yield weather["pressure"] * mixing_ratio / (_MOLAR_MASS_RATIO + mixing_ratio)


def wind_of(weather: Mapping[str, np.ndarray]) -> np.ndarray:
    ways = [weather["wind"]] if "wind" in weather else []
    if "wind_east" in weather and "wind_north" in weather:
        ways.append(np.hypot(weather["wind_east"], weather["wind_north"], dtype=float))
    return _first_known(ways)


def _first_known(ways: list[np.ndarray]) -> np.ndarray:
    return functools.reduce(lambda first, later: np.where(np.isnan(first), later, first), ways)


def _saturation_hpa(degrees: np.ndarray) -> np.ndarray:
    """The Magnus formula, with Alduchov and Eskridge's constants."""
    return 6.1094 * np.exp(17.625 * degrees.astype(float) / (243.04 + degrees))


def _check_not_empty(readings: Readings) -> None:
    empty = {role for role, values in readings.values.items() if np.isnan(values).all()}
    for each in readings.inputs:
        if each.role in empty and each.is_subdaily and each.role != "rain":
            raise FiretailError(
                f"{readings.source}: no day has temperature, humidity and wind together around 3 pm local time. "
                f"Check that {each.name!r} and the others hold values, that the afternoon is there, and the --timezone."
            )
        if each.role in empty:
            raise FiretailError(
                f"{readings.source}: {each.name!r} holds no values, and FFDI needs it. "
                f"Choose another column with --role NAME={each.role}."
            )


def _with_units(described: Input) -> str:
    if described.units and split_units(described.name)[1] == described.units:
        return described.name
    if units := shown_units(described.units):
        return f"{described.name} ({units})"
    # The size of these shows their units, and `check_ranges` says what it made of them.
    if described.role in (*MOISTURE_BY_MASS, "pressure", "drought_factor"):
        return described.name
    return f"{described.name} (taken as {STANDARD_UNITS[described.role]})"


def _check_whole_days(readings: Readings, findings: Findings) -> None:
    partial = int((readings.values[PARTIAL_RAIN] == 1).sum())
    measured = np.count_nonzero(~np.isnan(readings.values["rain"]))
    rain = next(each for each in readings.inputs if each.role == "rain" and each.is_subdaily)
    name = rain.name
    if partial > 0.9 * measured:
        summed = f' If each value was summed over its step, say so, as in --input-units "{name}={rain.units}/3h".'
        raise FiretailError(
            f"{readings.source}: {name!r} covers only a part of each day, and the drought factor needs all the rain. "
            "Download rain for all 24 hours, or add a file of daily totals."
            + (summed if span_by_name(rain) == 60 else "")
        )
    findings.note("rain_day", "A day's rain is that of the 24 hours to 9 am.")
    inner = partial - 2 * len(readings.sites)  # a record begins and ends within a day
    if inner > 0:
        findings.warn(
            "partial_rain",
            f"{name!r} lacks some hours on {counted(inner, 'day')} ({inner / measured:.1%} of all). "
            "Those days have no FFDI.",
        )


def _check_rain_record(readings: Readings, findings: Findings) -> None:
    measured = ~np.isnan(readings.values["rain"])
    first = measured.argmax(axis=0)
    last = len(measured) - 1 - measured[::-1].argmax(axis=0)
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
    if spans.max() < SETTLING_YEARS * 365:
        findings.note(
            "short_record",
            f"The record is under {SETTLING_YEARS} years, so the mean rainfall behind the drought factor is rough. "
            f"Past FFDI will move a little until there are {SETTLING_YEARS} years, and not after.",
        )
    patchy = measured.sum(axis=0) < _LEAST_RAIN_RECORD * spans
    if patchy.any():
        findings.warn(
            "rain_gaps",
            f"Rainfall is missing on over a fifth of the days at {some(readings.sites.ids[patchy])}. Those days "
            "count as dry, so FFDI after them may be too high. Give rainfall for the whole year if you can.",
        )
