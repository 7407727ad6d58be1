"""The names of weather columns, read by their parts: "AirTC_Avg" is air + t + c + avg.

A name is understood only if every part of it is known. So "soil temp", "wind gust" and a logger's "PTemp" are not.
"""

import re
from collections import defaultdict
from dataclasses import dataclass

from core.ingest.units import STANDARD_UNITS, units_from_key

# The words for each quantity, in lower case and without spaces.
_QUANTITIES = {
    "temperature": "temperature temperatures temp temps tmp tas t2 2t tsfc t ta",
    "humidity": "humidity humid hum rh rhum relh hurs r2 2r hu",
    "dewpoint": "dewpoint dewpt dewp dew dwpt dpt dp td tdps d2m 2d",
    "vapour_pressure": "vapourpressure vaporpressure vapourpres vaporpres vappres vp vprp "
    "watervapourpressure watervaporpressure watervaporpartialpressureinair",
    "specific_humidity": "specifichumidity spechumidity spechum huss q qv sh2 2sh shum spfh",
    "mixing_ratio": "mixingratio humiditymixingratio vapourmixingratio vapormixingratio "
    "watervapourmixingratio watervapormixingratio q2 mixr",
    "pressure": "pressure stationpressure stationlevelpressure atmosphericpressure ps psfc psurf sp",
    "wind": "wind winds wnd ws wspd wspeed si10 10si fg",
    "speed": "speed spd velocity vel magnitude mag",
    "wind_east": "eastward zonal uas 10u u ua",
    "wind_north": "northward meridional vas 10v v va",
    "rain": "rain rainfall precipitation precip prec prcp pcp ppt pr tp rr prectot prectotcorr mtpr avgtprate "
    "lwethicknessofprecipitation",
}
_TOO_SHORT_ALONE = {"t", "ta", "u", "ua", "v", "va"}
# Words for two quantities that together name one.
_COMPOUNDS = {
    frozenset({"dewpoint", "temperature"}): "dewpoint",
    frozenset({"wind", "speed"}): "wind",
    **{frozenset({part, "wind", *more}): part for part in ("wind_east", "wind_north") for more in ((), ("speed",))},
}
_TIMINGS = {
    "at maximum": "attmax atmaxt atmaxtemp atmaxtemperature atmaximumtemperature",
    "maximum": "max maximum high highest hi",
    "minimum": "min minimum low lowest lo",
    "mean": "mean avg ave av average swvt",  # a Campbell logger's scalar mean wind
    "3 pm": "3pm 300pm 15 1500 h15 h1500 15h 1500h 15hours 1500hours 1500hrs afternoon",
    "noon": "noon midday 12pm 12 1200 h12 h1200 12h 1200h 12hours 1200hours 1200hrs",
    "9 am": "9am 900am 09 0900 h09 h0900 09h 0900h 09hours 0900hours 0900hrs morning",
}
_CLOCK_TIMINGS = {"3 pm", "noon", "9 am"}
_KINDS_OF_RAIN = {
    "running": "since9am since0900 sincemidnight trace cumulative accumulated accum cum",
    "24 hours": "24h 24hr 24hrs 24hour 24hours",
    "rate": "rate",
    "some hours": "1h 1hr 1hour onehour 3h 3hr 3hrs 3hour 3hours 6h 6hr 6hrs 6hour 6hours 12hr 12hrs 12hour",
    "amount": "amount flux sum total tot hourly depth to last past rolling 09000900 9am9am 00002400",
}
_AIR = "air drybulb out outside outdoor ambient screen"
_FILLERS = (
    "daily relative rel actual surface nearsurface sfc at for of the component observation observed obs "
    "localtime lst sample smp instantaneous inst aboveground agl "
    "in24hoursafter9am in24hoursbefore9am inthe24hoursafter9am inthe24hoursbefore9am"
)
_PATTERNS = (
    ("height", re.compile(r"(\d{1,3})(?:m|metres?|meters?)")),
    ("bare height", re.compile("(100?)")),  # as in u10
    ("filler", re.compile(r"(\d\d?)min(?:utes?)?")),
    ("rain", re.compile(r"(sincelast)\w*")),
)
_LONGEST_WORD = 40

Part = tuple[str, str]
"""A kind of word, and what this one says."""

_WORDS: dict[str, Part] = {
    word: (kind, meaning)
    for kind, listed in {
        "quantity": _QUANTITIES,
        "timing": _TIMINGS,
        "rain": _KINDS_OF_RAIN,
        "air": {"": _AIR},
        "filler": {"": _FILLERS},
    }.items()
    for meaning, words in listed.items()
    for word in words.split()
} | {word: ("letter", word) for word in _TOO_SHORT_ALONE}
_LETTERS = {word: role for role, words in _QUANTITIES.items() for word in words.split() if word in _TOO_SHORT_ALONE}


@dataclass(frozen=True)
class WeatherName:
    role: str
    timing: str = ""
    """A key of `_TIMINGS`. For rain, "running", "since last", a length of time or "rate". Empty if it does not say."""
    height: int | None = None
    """In metres."""
    units: str = ""


def read_weather_name(key: str) -> WeatherName | None:
    """What a name says, given as `name_key` leaves it. None unless all of it describes one quantity."""
    parts = _split(key) or []
    said: dict[str, list[str]] = defaultdict(list)
    for kind, meaning in parts:
        said[kind].append(meaning)
    if not said["quantity"] and not any(said[kind] for kind in ("timing", "height", "bare height", "units", "air")):
        return None
    quantities = frozenset(said["quantity"]) | {_LETTERS[letter] for letter in said["letter"]}
    timings = set(said["timing"])
    if quantities == {"humidity", "temperature"} and parts[0] == ("quantity", "humidity") and timings == {"maximum"}:
        quantities = frozenset({"humidity"})
        timings = {"at maximum"}  # as in rh_tmax
    if quantities == {"speed"} and timings & _CLOCK_TIMINGS:
        quantities = frozenset({"wind"})
    role = min(quantities) if len(quantities) == 1 else _COMPOUNDS.get(quantities, "")
    heights = said["height"] + said["bare height"]
    if role not in STANDARD_UNITS or len(heights) > 1 or len(said["units"]) > 1:
        return None
    if said["bare height"] and not role.startswith("wind"):
        return None
    timing = _rain_timing(timings, set(said["rain"])) if role == "rain" else _air_timing(timings, set(said["rain"]))
    units = units_from_key(said["units"][0], role) if said["units"] else ""
    if timing is None or (said["units"] and not units):
        return None
    return WeatherName(role, timing, int(heights[0]) if heights else None, units)


def is_weather_words(key: str) -> bool:
    """Whether this could be a part of such a name, as "3pm", "Maximum" and "10m Wind" could."""
    return any(kind not in ("letter", "units") for kind, _ in _split(key) or [])


def is_statistic(key: str) -> bool:
    return any(kind == "timing" and meaning not in _CLOCK_TIMINGS for kind, meaning in _split(key) or [])


def _air_timing(timings: set[str], kinds_of_rain: set[str]) -> str | None:
    if len(timings) > 1:
        timings = timings - {"mean"}  # "mean 3pm wind" is the wind at 3 pm
    return None if len(timings) > 1 or kinds_of_rain - {"24 hours"} else min(timings, default="")


def _rain_timing(timings: set[str], kinds: set[str]) -> str | None:
    if timings - {"9 am"}:
        return None
    if "sincelast" in kinds:
        return "since last"
    return next((kind for kind in ("running", "24 hours", "some hours", "rate") if kind in kinds), "")


def _split(key: str) -> list[Part] | None:
    """The fewest known parts that spell the key."""
    best: dict[int, list[Part]] = {0: []}
    for start in range(len(key)):
        if start not in best:
            continue
        for end in range(min(start + _LONGEST_WORD, len(key)), start, -1):
            is_shorter = end not in best or len(best[start]) + 1 < len(best[end])
            if is_shorter and (part := _part(key[start:end], is_first=start == 0)):
                best[end] = [*best[start], part]
    return best.get(len(key))


def _part(word: str, is_first: bool) -> Part | None:
    if word in _WORDS:
        return _WORDS[word]
    for kind, pattern in _PATTERNS:
        if match := pattern.fullmatch(word):
            return kind, match[1]
    # Units never come first: "In Temp" is indoors, not in inches.
    return ("units", word) if not is_first and units_from_key(word) else None
