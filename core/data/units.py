"""Units as files spell them, converted to those that FFDI takes: °C, %, km/h and mm a day."""

import re
import unicodedata

import numpy as np

from core.errors import FiretailError


def _spelled(conversions: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    return {word: conversion for words, conversion in conversions.items() for word in words.split()}


# Spellings, as `_plain` leaves them, to (scale, offset).
_TEMPERATURE = _spelled({"c celsius": (1, 0), "k kelvin": (1, -273.15), "f fahrenheit": (5 / 9, -160 / 9)})
_SPEED = _spelled(
    {
        "km/h km/hr kmh kmh-1 kmhr kph kmph": (1, 0),
        "m/s ms-1 ms mps m/sec": (3.6, 0),
        "kn kt kts knot knots": (1.852, 0),
        "mph mi/h": (1.609344, 0),
    }
)
_RAIN = _spelled(
    {
        "mm mm/day mm/d mmday-1 mmd-1 millimetres millimeters kgm-2 kg/m2 kgm-2d-1 kgm-2day-1": (1, 0),
        "cm": (10, 0),
        "m m/day mofwaterequivalent": (1000, 0),
        "in inch inches": (25.4, 0),
        "kgm-2s-1 kg/m2/s mm/s mms-1": (86400, 0),
    }
)
_SHARE = _spelled({"% percent pct percentage": (1, 0), "fraction 0-1": (100, 0)})
_CONVERSIONS = {
    "temperature": ("°C, K or °F", _TEMPERATURE),
    "dewpoint": ("°C, K or °F", _TEMPERATURE),
    "humidity": ("% or fraction", _SHARE),
    "wind": ("km/h, m/s, knots or mph", _SPEED),
    "wind_east": ("km/h, m/s, knots or mph", _SPEED),
    "wind_north": ("km/h, m/s, knots or mph", _SPEED),
    "rain": ("mm, m, inches or kg m-2 s-1", _RAIN),
}
_NONE = {"", "1", "-", "~", "numeric", "dimensionless", "unitless", "none", "index", "unknown"}
_SHOWN = {"c": "°C", "celsius": "°C", "f": "°F", "fahrenheit": "°F", "k": "K", "kelvin": "K"} | {
    "ms-1": "m/s",
    "kmh": "km/h",
    "kmh-1": "km/h",
    "percent": "%",
    "pct": "%",
}


def _plain(units: str) -> str:
    text = unicodedata.normalize("NFKC", units.replace("º", "°")).casefold().replace("−", "-")
    # A spreadsheet that guessed the wrong encoding leaves "Â°C" or "�C" for "°C".
    return re.sub(r"deg(ree)?s?|[\s_*^.()?]|[^\x00-\x7f]", "", text)


def is_unit(text: str) -> bool:
    return any(_plain(text) in spellings for _, spellings in _CONVERSIONS.values())


def shown_units(units: str) -> str:
    """Units for a reader: "°C" for "degC", and nothing for an index."""
    if units.strip().casefold() in _NONE:
        return ""
    return _SHOWN.get(_plain(units), units.strip())


def to_standard(values: np.ndarray, role: str, units: str, where: str, name: str) -> np.ndarray:
    """A weather input in FFDI's units. One without units is taken to be in them already."""
    if role not in _CONVERSIONS or not shown_units(units):
        return values
    known, spellings = _CONVERSIONS[role]
    if _plain(units) not in spellings:
        raise FiretailError(
            f"{where}: the units of {name!r}, {units!r}, are not understood. "
            f'Give them with --input-units "{name}=UNITS", as {known}.'
        )
    scale, offset = spellings[_plain(units)]
    # Rounding makes 0.002 m exactly 2 mm, which is a threshold of the drought factor.
    return values if (scale, offset) == (1, 0) else (values.astype(float) * scale + offset).round(5)
