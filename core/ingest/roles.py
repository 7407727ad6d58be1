"""What a column or variable is for, told from its name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from core.ingest.units import fits_role, is_unit
from core.ingest.vocabulary import WeatherName, is_weather_words, read_weather_name
from core.memo import memoize

ROLES = {
    "date": "Date",
    "year": "Year",
    "month": "Month",
    "day": "Day of the month",
    "day_of_year": "Day of the year",
    "hour": "Hour, or time of day",
    "minute": "Minute",
    "site": "Station name",
    "lat": "Latitude",
    "lon": "Longitude",
    "ffdi": "FFDI",
    "value": "Another daily value",
    "series": "One station's values",
    "temperature": "Temperature",
    "humidity": "Relative humidity",
    "dewpoint": "Dew point",
    "vapour_pressure": "Vapour pressure",
    "specific_humidity": "Specific humidity",
    "mixing_ratio": "Mixing ratio",
    "pressure": "Surface pressure",
    "wind": "Wind speed",
    "wind_east": "Eastward wind",
    "wind_north": "Northward wind",
    "rain": "Rainfall",
    "drought_factor": "Drought factor",
    "ignore": "Not used",
}
MOISTURE_BY_MASS = ("specific_humidity", "mixing_ratio")
"""These give relative humidity only together with the pressure."""
MOISTURE = ("humidity", "dewpoint", "vapour_pressure", *MOISTURE_BY_MASS)
WINDS = ("wind", "wind_east", "wind_north")
WEATHER = ("temperature", *MOISTURE, "pressure", *WINDS, "rain", "drought_factor")
DATE_PARTS = ("year", "month", "day", "day_of_year")
KEYS = ("date", *DATE_PARTS, "hour", "minute", "site", "lat", "lon")
"""The roles that say when and where."""
MEASURES = ("ffdi", "value", *WEATHER)


@dataclass(frozen=True)
class Meaning:
    role: str
    timing: str = ""
    """Which of a day's weather it is: such as "maximum" or "3 pm", or empty if nothing says.
    For rain, "running" is a total that builds up, and "since last" is all since the reading before."""
    rank: int = 0
    """Among names for one role, the lowest wins."""
    is_named: bool = False
    """By the user."""
    off_height: int | None = None
    """In metres, where it is not the screen's temperature, or not the wind 10 m up."""
    is_empty: bool = False

    @property
    def is_off_height(self) -> bool:
        return self.off_height is not None


# All patterns are for names as `name_key` leaves them. Among one role's, the earlier wins.
_STATION = "(station|site|stn|location)"
_NAMES = {
    "date": (
        "date",
        "(obs|observation|local|valid)date(time)?(full)?|date(local|time|timelocal)|yyyymmdd",
        "(valid|local|obs)?time(stamp)?|tmstamp",
        "(date|time|datetime|timestamp)(utc|gmt|lst|a[ecw][sd]t)|utc(date|time|datetime)?",
    ),
    "year": ("year|yr|yyyy",),
    "month": ("month|mon|mo|mm",),
    "day": ("day|dd|dy|dayofmonth",),
    "day_of_year": ("doy|dayof(the)?year|jday|yday|julianday",),
    "hour": ("(hour|hr|hh|hh24|hhmm|hourofday|timeofday)(local|lst)?", "(hour|hr|hhmm)(utc|gmt)|utchour"),
    "minute": ("minutes?|mi",),
    "site": (
        f"{_STATION}name",
        _STATION,
        "name|town|place|city",
        f"(bureauofmeteorology|bom)?{_STATION}(id|no|num|number|code)",
    ),
    "lat": (rf"{_STATION}?lat(itude)?(dd|deg|to\w+decimalplaces\w*)?",),
    "lon": (rf"{_STATION}?(lon|long|lng|longitude)(dd|deg|to\w+decimalplaces\w*)?",),
    "ffdi": ("ffdi(sfc)?|fdimrk|(mcarthur)?forestfiredangerindex", "(daily)?(max)?ffdi(max)?|fdi|firedangerindex"),
    "value": ("values?",),
    "drought_factor": ("(griffiths)?droughtfactor|df(sfc)?",),
}
_SHORT_FORMS = {"tx": "tmax", "mx2t": "tmax", "mx2t24": "tmax", "tg": "tmean", "awnd": "windmean"}
_SERIAL_NUMBERS = re.compile(r"\s*\((LGR S/N|column \d)[^()]*\)$")  # a HOBO logger's, and ours for a repeated name
_SCREEN_HEIGHT = re.compile(r"(?<![\d.])[12]\.\d+ ?m")
_RAIN_RANKS = {"running": 0, "rate": 2, "24 hours": 3, "some hours": 2}
_OFF_HEIGHT_RANK = 10  # after any timing at the standard height
_LONGEST_NAME = 200
# Climate models and reanalyses give these names to a day's mean.
_MEANS = {"tas", "hurs", "sfcwind", "tdps", "uas", "vas", "rh2m", "ws10m", "t2mdew", "hu", "fg", "huss", "qv2m"}
_BEST_TIMINGS = {
    "temperature": ("maximum", "3 pm", "", "noon", "mean"),
    "humidity": ("3 pm", "at maximum", "minimum", "", "noon", "mean", "9 am"),
    "wind": ("3 pm", "maximum", "", "noon", "mean", "9 am"),
}
_ANY_TIMING = ("3 pm", "", "noon", "mean", "9 am")


def split_units(name: str) -> tuple[str, str]:
    """ "Wind (m/s)", "wind_ms", "Wind in m/s" and 'wind[unit="m/s"]' as the name and its units."""
    name = _SERIAL_NUMBERS.sub("", name)
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](?:units?=)?\"?([^()\[\]]*?)\"?[)\]]\s*", name):
        remarks = (_weather_key(remark) for remark in bracketed[2].split(",") if not is_unit(remark))
        if not any(map(is_weather_words, remarks)):  # as "(3pm)" is
            return bracketed[1], bracketed[2]
    if (worded := re.fullmatch(r"(?i)(.+?)(?: measured)? in (?!.* in )(.+)", name)) and is_unit(worded[2]):
        return worded[1], worded[2]
    for gap in re.finditer(r"(?<=.)[\s_,]+|(?<=[a-z])(?=[A-Z])", name):
        stem = name[: gap.start()]
        units = name[gap.end() :]
        if is_unit(units) and (meaning := _meaning(stem)) and fits_role(units, meaning.role):
            return stem, units
    if (inner := re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]](.+)", name)) and is_unit(inner[2]):
        return inner[1] + inner[3], inner[2]
    return name, ""


def name_key(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _weather_key(name: str) -> str:
    key = name_key(_SCREEN_HEIGHT.sub("2m", name))  # without its point, 1.5 m would be 15 m
    return _SHORT_FORMS.get(key, key)


def weather_name(name: str) -> WeatherName | None:
    """What a name says of the weather, even if that is no use for FFDI, like the minimum temperature."""
    return read_weather_name(_weather_key(_stem(name)))


def _meaning(stem: str) -> Meaning | None:
    key = name_key(stem)
    for role, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, key):
                return Meaning(role, rank=rank)
    said = read_weather_name(_weather_key(stem))
    if said is None:
        return None
    if said.role == "rain":
        return Meaning("rain", "" if said.timing == "rate" else said.timing, _RAIN_RANKS.get(said.timing, 1))
    meaning = timed(said.role, "mean" if key.removeprefix("daily") in _MEANS else said.timing)
    standard_heights = (10,) if said.role in WINDS else (1, 2)
    if meaning and said.height not in (None, *standard_heights):
        return replace(meaning, rank=meaning.rank + _OFF_HEIGHT_RANK, off_height=said.height)
    return meaning


def timed(role: str, timing: str) -> Meaning | None:
    """None for what is no fire weather, such as the minimum temperature."""
    useful = _BEST_TIMINGS.get(role, _ANY_TIMING)
    return Meaning(role, timing, useful.index(timing)) if timing in useful else None


@memoize
def meaning_of(name: str) -> Meaning | None:
    # Only its units make sense of "T (°C)".
    has_units = is_unit(split_units(name[:_LONGEST_NAME])[1])
    return _meaning(_stem(name)) or (_meaning(name[:_LONGEST_NAME]) if has_units else None)


def _stem(name: str) -> str:
    """Without its units, and without the path of a NetCDF variable's group."""
    own = name.rpartition("/")[2] if name.startswith("/") else name
    return split_units(own[:_LONGEST_NAME])[0]


def role_of(name: str) -> str | None:
    meaning = meaning_of(name)
    return meaning.role if meaning else None


def is_named(name: str, typed: str) -> bool:
    """Whether a user who typed this meant the column or variable, with or without its units."""
    key = name_key(typed)
    return typed == name or (bool(key) and key in (name_key(name), name_key(_stem(name))))


def given_for(name: str, given: Mapping[str, str]) -> str | None:
    """What the user said of this name, in a mapping such as `ImportOptions.roles`."""
    return given.get(name) or next((said for typed, said in given.items() if is_named(name, typed)), None)


def find_meanings(
    names: Iterable[str], given: Mapping[str, str], stated: Mapping[str, Meaning | None] | None = None
) -> dict[str, Meaning]:
    """The names that mean something. The user's word comes first, then what the file has `stated`."""
    names = list(names)
    # A name that is typed in full means that column alone: "Wind" is not also "Wind (deg)".
    partly_typed = {typed: role for typed, role in given.items() if typed not in names}
    meanings = {}
    for name in names:
        meaning = stated[name] if stated and name in stated else meaning_of(name)
        if said := given.get(name) or given_for(name, partly_typed):
            known = meaning if meaning and meaning.role == said else Meaning(said)
            meaning = replace(known, rank=-1, is_named=True)
        if meaning:
            meanings[name] = meaning
    return meanings


def best_names(meanings: Mapping[str, Meaning]) -> dict[str, list[str]]:
    """Each role with the names that fit it best: several where they tie."""
    ranked: dict[str, list[tuple[int, str]]] = {}
    for name, meaning in meanings.items():
        ranked.setdefault(meaning.role, []).append((0 if meaning.role == "ignore" else meaning.rank, name))
    lowest = {role: min(found)[0] for role, found in ranked.items()}
    return {role: [name for rank, name in found if rank == lowest[role]] for role, found in ranked.items()}


def guess_roles(names: Iterable[str], given: Mapping[str, str]) -> dict[str, list[str]]:
    return best_names(find_meanings(names, given))
