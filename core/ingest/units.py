"""Units as files spell them, converted to those that FFDI takes: °C, %, hPa, km/h, and mm or mm a day."""

import re
import unicodedata

import numpy as np

from core.errors import FiretailError


def _spelled(conversions: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    return {word: conversion for words, conversion in conversions.items() for word in words.split()}


# The words of spelled-out units, to their symbols: "metres per second" becomes "m/s".
_SYMBOLS = {
    "kilomet(?:er|re)s?": "km",
    "millimet(?:er|re)s?": "mm",
    "centimet(?:er|re)s?": "cm",
    "squaremet(?:er|re)s?|sqm": "m2",
    "met(?:er|re)s?": "m",
    "miles?": "mi",
    "inch(?:es)?": "in",
    "hours?|hrs?": "h",
    "seconds?|secs?": "s",
    "days?": "d",
    "kilograms?": "kg",
    "grams?": "g",
    "hectopascals?": "hpa",
    "kilopascals?": "kpa",
    "pascals?": "pa",
    "millibars?|mbar": "mb",
    "cel[sc]ius|centigrade": "c",
    "fahrenheit": "f",
    "kelvins?": "k",
    "percent(?:age)?%?|pct": "%",
    "per": "/",
}
_SCALES = {
    scale: re.compile(rf"(?:{before})[ _*x×]*(?:of[ _](?:an?[ _])?)?(.+)|(.+?) ?[*x×/] ?{1 / scale:g}", re.IGNORECASE)
    for scale, before in {
        0.1: r"0[.,]1|1/10(?:ths?)?(?!0)|tenths?",
        0.01: r"0[.,]01|1/100(?:ths?)?|hundredths?",
    }.items()
}
_SPELLED_OUT = re.compile("|".join(f"({word})" for word in _SYMBOLS))
# A spreadsheet that guessed the wrong encoding leaves "Â°C" or "�C" for "°C".
_DECORATION = re.compile(r"deg(ree)?s?|[\s_*^.()?]|[^\x00-\x7f]")

# Symbols, as `_plain` leaves them, to (scale, offset).
_TEMPERATURE = _spelled({"c oc": (1, 0), "k": (1, -273.15), "f": (5 / 9, -160 / 9)})
_SPEED = _spelled(
    {
        "km/h kmh kmh-1 kph kmph": (1, 0),
        "m/s ms-1 ms mps ms1": (3.6, 0),
        "kn kt kts knot knots": (1.852, 0),
        "mph mp/h mi/h mih-1": (1.609344, 0),
    }
)
_DEPTHS = {"mm kgm-2 kg/m2": 1, "cm": 10, "m mofwaterequivalent": 1000, "in": 25.4}
_TIMES_A_DAY = {"d": 1, "h": 24, "s": 86400} | {f"{hours:g}h": 24 / hours for hours in range(1, 25)}
_RATES = {
    rate: (depth * times, 0)
    for depths, depth in _DEPTHS.items()
    for period, times in _TIMES_A_DAY.items()
    for amount in depths.split()
    for rate in (f"{amount}/{period}", f"{amount}{period}-1")
}
_RAIN = _spelled({words: (depth, 0) for words, depth in _DEPTHS.items()}) | _RATES
_SHARE = _spelled({"% %rh": (1, 0), "fraction 0-1": (100, 0)})
_PRESSURE = _spelled({"hpa mb": (1, 0), "kpa": (10, 0), "pa": (0.01, 0)})
_MASS_RATIO = _spelled({"g/kg gkg-1 gkg": (1, 0), "kg/kg kgkg-1 kgkg g/g gg-1": (1000, 0)})
_CONVERSIONS = {
    "temperature": ("°C, K or °F", _TEMPERATURE),
    "dewpoint": ("°C, K or °F", _TEMPERATURE),
    "humidity": ("% or fraction", _SHARE),
    "vapour_pressure": ("hPa, kPa or Pa", _PRESSURE),
    "specific_humidity": ("kg/kg or g/kg", _MASS_RATIO),
    "mixing_ratio": ("kg/kg or g/kg", _MASS_RATIO),
    "pressure": ("hPa, kPa or Pa", _PRESSURE),
    "wind": ("km/h, m/s, knots or mph", _SPEED),
    "wind_east": ("km/h, m/s, knots or mph", _SPEED),
    "wind_north": ("km/h, m/s, knots or mph", _SPEED),
    "rain": ("mm, m, inches, mm/h or kg m-2 s-1", _RAIN),
}
STANDARD_UNITS = {
    "temperature": "°C",
    "dewpoint": "°C",
    "humidity": "%",
    "vapour_pressure": "hPa",
    "specific_humidity": "g/kg",
    "mixing_ratio": "g/kg",
    "pressure": "hPa",
    "rain": "mm",
    "wind": "km/h",
    "wind_east": "km/h",
    "wind_north": "km/h",
    "drought_factor": "",
}
_NONE = {"", "1", "-", "~", "numeric", "dimensionless", "unitless", "none", "index", "unknown"}
_SHOWN = {"c": "°C", "oc": "°C", "f": "°F", "k": "K", "%": "%", "mm": "mm", "mp/h": "mph"}
_SHOWN |= {"ms-1": "m/s", "kmh": "km/h", "kmh-1": "km/h"}
_ALL_SYMBOLS = {symbol for _, symbols in _CONVERSIONS.values() for symbol in symbols}
# A name's key has lost its punctuation, so "m s-1" is "ms1" there. The role "" has those of all roles.
_BY_KEY = {
    role: {re.sub("[-/]", "", symbol): symbol for symbol in reversed(symbols) if symbol not in ("0-1", "%rh")}
    for role, (_, symbols) in _CONVERSIONS.items()
}
_BY_KEY[""] = {key: symbol for symbols in _BY_KEY.values() for key, symbol in symbols.items()}


def split_scale(units: str) -> tuple[float, str]:
    """0.1 and "mm", from "0.1 mm", "tenths of a mm" or "mm*10"."""
    for scale, pattern in _SCALES.items():
        if scaled := pattern.fullmatch(units.strip()):
            return scale, scaled[1] or scaled[2]
    return 1, units


def _plain(units: str) -> str:
    """Without any scale."""
    text = unicodedata.normalize("NFKC", split_scale(units)[1].replace("º", "°")).casefold().replace("−", "-")
    symbols = list(_SYMBOLS.values())
    return _SPELLED_OUT.sub(lambda word: symbols[(word.lastindex or 0) - 1], _DECORATION.sub("", text))


def is_unit(text: str) -> bool:
    return _plain(text) in _ALL_SYMBOLS


def fits_role(units: str, role: str) -> bool:
    """Whether `to_standard` would take these units."""
    return role not in _CONVERSIONS or not shown_units(units) or _plain(units) in _CONVERSIONS[role][1]


def units_from_key(key: str, role: str = "") -> str:
    """The role's units that this part of a name's key spells, if any: "km/h" for "kilometresperhour"."""
    return _BY_KEY[role].get(_plain(key).replace("/", ""), "") if split_scale(key)[0] == 1 else ""


def is_rate(units: str) -> bool:
    """Whether this is rain in a given time, not in the reading's own interval."""
    return _plain(units) in _RATES


def units_among(text: str, role: str) -> str:
    """The role's units, if some words of the text are that: "m s-1" in "gust_m s-1_avg"."""
    words = [word for word in re.split(r"[\s_,;:=()\[\]\"]+|(?<=[a-z])(?=[A-Z])", text) if word]
    spellings = _CONVERSIONS.get(role, ("", {}))[1]
    for length in (5, 4, 3, 2, 1):
        for start in reversed(range(len(words) - length + 1)):
            units = " ".join(words[start : start + length])
            is_doubtful = (len(units) == 1 and units.isalpha()) or units.casefold() == "in"
            if _plain(units) in spellings and (not is_doubtful or 0 < start == len(words) - 1):
                return units
    return ""


def shown_units(units: str) -> str:
    """Units for a reader: "°C" for "degC", and nothing for an index."""
    if units.strip().casefold() in _NONE:
        return ""
    return _SHOWN.get(_plain(units), units.strip()) if split_scale(units)[0] == 1 else units.strip()


def to_standard(values: np.ndarray, role: str, units: str, where: str, name: str) -> np.ndarray:
    """A weather input in FFDI's units. One without units is taken to be in them already."""
    if units.strip() == "1" and _CONVERSIONS.get(role, ("", {}))[1] is _MASS_RATIO:
        units = "kg/kg"  # as the CF conventions write it
    if role not in _CONVERSIONS or not shown_units(units):
        return values
    known, spellings = _CONVERSIONS[role]
    if not fits_role(units, role):
        raise FiretailError(
            f"{where}: the units of {name!r}, {units!r}, are not understood. "
            f'Give them with --input-units "{name}=UNITS", as {known}.'
        )
    scale, offset = spellings[_plain(units)]
    scale *= split_scale(units)[0]
    # Rounding makes 0.002 m exactly 2 mm, which is a threshold of the drought factor.
    return values if (scale, offset) == (1, 0) else (values.astype(float) * scale + offset).round(5)
