"""What a column or variable is for, told from its name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from core.data.units import is_unit

ROLES = {
    "date": "Date",
    "year": "Year",
    "month": "Month",
    "day": "Day of the month",
    "site": "Station name",
    "lat": "Latitude",
    "lon": "Longitude",
    "ffdi": "FFDI",
    "value": "Another daily value",
    "series": "One station's values",
    "temperature": "Maximum temperature",
    "humidity": "Afternoon relative humidity",
    "dewpoint": "Afternoon dew point",
    "wind": "Afternoon wind speed",
    "wind_east": "Eastward wind",
    "wind_north": "Northward wind",
    "rain": "Rainfall",
    "drought_factor": "Drought factor",
    "ignore": "Not used",
}
WEATHER = ("temperature", "humidity", "dewpoint", "wind", "wind_east", "wind_north", "rain", "drought_factor")
MEASURES = ("ffdi", "value", *WEATHER)

# Names as `name_key` leaves them. Where a file has several for one role, the earlier pattern wins.
_TEMP, _RH, _WIND = "(air)?temp(erature)?", "(rh|(rel(ative)?)?hum(idity)?)", "(wind(speed|spd)?|wspd|ws)"
_STATION = "(station|site|stn|location)"
_NAMES = {
    "date": ("date", "(obs|observation|local|valid)date|date(local|time)|yyyymmdd", "(valid)?time(stamp)?"),
    "year": ("year|yr|yyyy",),
    "month": ("month|mon|mm",),
    "day": ("day|dd|dayofmonth",),
    "site": (
        f"{_STATION}name",
        _STATION,
        "name|town|place|city",
        f"(bureauofmeteorology|bom)?{_STATION}(id|no|num|number|code)",
    ),
    "lat": (f"{_STATION}?lat(itude)?(dd|deg)?",),
    "lon": (f"{_STATION}?(lon|long|lng|longitude)(dd|deg)?",),
    "ffdi": ("ffdi|fdimrk|(mcarthur)?forestfiredangerindex", "(daily)?(max)?ffdi(max)?|fdi|firedangerindex"),
    "value": ("values?",),
    "temperature": (
        f"(daily)?max(imum)?{_TEMP}|{_TEMP}max(imum)?|tmax|maxt|tasmax|tx|mx2t(24)?|t2mmax",
        f"3pm{_TEMP}|{_TEMP}3pm",
        f"{_TEMP}|t2m|2t|tas|2metretemperature",
    ),
    "humidity": (
        f"3pm{_RH}|{_RH}(3pm|15|1500|tmax)",
        f"min(imum)?{_RH}|{_RH}min|hursmin",
        f"{_RH}|hurs|r2|2r|rh2m|hu",
    ),
    "dewpoint": ("(3pm)?dewpoint(temp(erature)?)?(3pm)?|d2m|2d|tdps",),
    "wind": (f"3pm{_WIND}|{_WIND}(3pm|15|1500)", f"{_WIND}(10m?)?|sfcwind|si10|10si|fg", "sfcwindmax"),
    "wind_east": ("u10|10u|uas|eastwardwind",),
    "wind_north": ("v10|10v|vas|northwardwind",),
    "rain": ("(daily|total)?(rain(fall)?|precip(itation)?)(amount|flux)?|prcp|pr|tp|rr",),
    "drought_factor": ("(griffiths)?droughtfactor|df",),
}


def split_units(name: str) -> tuple[str, str]:
    """ "Wind (m/s)" and "wind_ms" as the name and its units."""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*", name):
        return bracketed[1], bracketed[2]
    for suffixed in (re.fullmatch(rf"(.+{greed})[\s_,]+(\S+)", name) for greed in ("?", "")):
        if suffixed and is_unit(suffixed[2]) and _ranked(name_key(suffixed[1])):
            return suffixed[1], suffixed[2]
    return name, ""


def name_key(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=4096)
def _ranked(key: str) -> tuple[int, str] | None:
    for role, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, key):
                return rank, role
    return None


def _recognised(name: str) -> tuple[int, str] | None:
    return _ranked(name_key(split_units(name[:200])[0]))


def role_of(name: str) -> str | None:
    ranked = _recognised(name)
    return ranked[1] if ranked else None


def is_named(name: str, typed: str) -> bool:
    """Whether a user who typed this meant the column or variable, with or without its units."""
    key = name_key(typed)
    return typed == name or (bool(key) and key in (name_key(name), name_key(split_units(name[:200])[0])))


def given_for(name: str, given: Mapping[str, str]) -> str | None:
    """What the user said of this name, in a mapping such as `ImportOptions.roles`."""
    return given.get(name) or next((said for typed, said in given.items() if is_named(name, typed)), None)


def guess_roles(
    names: Iterable[str], given: Mapping[str, str], long_names: Mapping[str, str] | None = None
) -> dict[str, list[str]]:
    """Each role with the names that fit it best: several where they tie. The user's word comes first."""
    candidates: dict[str, list[tuple[int, str]]] = {}
    for name in names:
        said = given_for(name, given)
        ranked = (-1, said) if said else _recognised(name) or _recognised((long_names or {}).get(name, ""))
        if ranked:
            candidates.setdefault(ranked[1], []).append((ranked[0], name))
    return {role: [name for rank, name in found if rank == min(found)[0]] for role, found in candidates.items()}
