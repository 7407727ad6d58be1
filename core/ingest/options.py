"""What a user can tell an import. Each field is also a flag of `firetail import`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from core.errors import FiretailError
from core.ingest.roles import ROLES
from core.ingest.subdaily.zones import parse_zone
from core.study.settings import parse_number

DOMAINS = ("mainland", "australia", "all")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DAILY = ("max", "3pm")
DEFAULT_STEP = 0.5
COASTAL_STATION_DEG = 0.2
"""A station this near to a domain's coast is in it."""
FIRE_SEASON = (11, 12, 1, 2)
NO_CAP = math.inf

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class ImportOptions:
    variable: str | None = None
    """The one variable or column to import as it is, or a role such as temperature."""
    sites: Path | None = None
    """A table of station names with their latitudes and longitudes."""
    domain: str | None = None
    """One of DOMAINS; by default mainland for a grid over Australia, else all."""
    roles: dict[str, str] = field(default_factory=dict)
    """A column's or variable's name, to one of ROLES."""
    date_order: str | None = None
    step: float | None = None
    """Thin a finer grid to about this many degrees; by default DEFAULT_STEP, and 0 keeps every cell."""
    label: str | None = None
    units: str | None = None
    credit: str | None = None
    cap: float | None = None
    """None detects a cap; NO_CAP says that there is none."""
    input_units: dict[str, str] = field(default_factory=dict)
    """A weather column's or variable's name, to the units that it is in."""
    at: tuple[float, float] | None = None
    """Latitude and longitude of the only station."""
    station: str | None = None
    """The station's name, for tables that have no column for it."""
    missing: tuple[str, ...] = ()
    """More marks that stand for a missing value."""
    decimal: str | None = None
    encoding: str | None = None
    months: tuple[int, ...] = FIRE_SEASON
    """The season that the coverage report counts, in order. Every month is imported."""
    daily: str = "max"
    """One of DAILY: what a day keeps of several readings."""
    timezone: str | None = None
    """The zone of times that name none, and of the days for times in UTC. By default the place's."""
    locate: Callable[[str], tuple[float, float] | None] | None = field(default=None, repr=False)
    """Not a flag: the latitude and longitude of a station that the files do not place, or None if it is unknown."""
    needs_rain: bool = field(default=True, repr=False)
    """Not a flag: False takes weather that has neither rain nor a drought factor, as a forecast may."""

    def __post_init__(self) -> None:
        _check_choice("--domain", self.domain, DOMAINS)
        _check_choice("--date-order", self.date_order, DATE_ORDERS)
        _check_choice("--decimal", self.decimal, (".", ","))
        _check_choice("--daily", self.daily, DAILY)
        if self.timezone is not None:
            parse_zone(self.timezone)
        for role in self.roles.values():
            _check_choice("A role", role, tuple(ROLES))
        if self.step is not None and not 0 <= self.step <= 30:
            raise FiretailError("--step must be from 0 (keep every cell) to 30 degrees.")
        if self.cap is not None and not self.cap > -math.inf:
            raise FiretailError("--cap must be a number, or 'none'.")
        if self.at is not None and not (abs(self.at[0]) <= 90 and -180 <= self.at[1] <= 360):
            raise FiretailError("--at takes the latitude first, with south negative: --at=-37.83,144.98.")
        if not self.months or len(set(self.months) & set(range(1, 13))) != len(self.months):
            raise FiretailError("--months takes different months from 1 to 12, such as 11,12,1,2.")
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise FiretailError(
                f"--encoding {self.encoding!r} is unknown. Use a name such as utf-8, cp1252 or gbk."
            ) from None

    def with_typed(self, name: str, text: str) -> "ImportOptions":
        """A copy with one option as it is typed into a form, where semicolons part what a flag would repeat."""
        parsers: dict[str, Callable[[str], Any]] = {
            "step": lambda text: parse_number(text, "The grid step", float),
            "at": parse_position,
            "input_units": lambda text: parse_pairs("--input-units", text.strip("; ").split(";"), "Wind=m/s"),
            "missing": lambda text: tuple(mark.strip() for mark in text.split(";")),
            "cap": parse_cap,
        }
        return replace(self, **{name: parsers.get(name, str)(text)})


def parse_pairs(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    pairs = [pair.rpartition("=") for pair in given or ()]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise FiretailError(f"{flag} takes a name, '=' and a value, such as {flag} {example}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def parse_cap(text: str | None) -> float | None:
    try:
        return None if text is None else NO_CAP if text.casefold() == "none" else float(text)
    except ValueError:
        raise FiretailError(f"--cap takes a number or 'none', not {text!r}.") from None


def parse_position(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise FiretailError("--at takes decimal degrees, such as --at=-37.83,144.98.") from None
    return lat, lon


def _check_choice(what: str, chosen: str | None, choices: tuple[str, ...]) -> None:
    if chosen is not None and chosen not in choices:
        raise FiretailError(f"{what} cannot be {chosen!r}. Choose from {', '.join(map(repr, choices))}.")
