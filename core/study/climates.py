"""Climates: the whole record's fit at one level of global warming."""

import re
from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.record_margins import PLANNING_SEASONS, SeasonWeighting
from core.extremes.climate.season_bootstrap import effective_seasons
from core.extremes.climate.warming import GLOBAL_WARMING, MIDDLE_PATH, WarmingCurve
from core.study.windows import Window

NOW = "now"
LAST_YEAR = 2070
"""After it, the paths of emissions differ too much for the middle one to stand for them."""

_MOST_WARMING = 4.0  # °C; about the end of the century on a high path
_WARMING_LEVEL = re.compile(r"([+\-−]?\d{1,3}(?:\.\d{1,6})?)\s*°?\s*C", re.IGNORECASE)


@dataclass(frozen=True)
class Climate:
    key: str
    """As links, commands and tables write it: "now", "1990", "2050" or "+2C"."""
    label: str
    """For a legend or a heading, such as "Today (2026–2036)"."""
    phrase: str
    """For a sentence, such as "in today's climate"."""
    warming: float
    """In °C above 1850-1900."""
    record: Window
    """All of the seasons that were fitted."""
    nearest: Window
    """The recorded seasons that are most like it, whose counts stand beside the model's answers."""
    length: int
    """The effective number of seasons behind it, since old seasons count for less."""
    scenario: str = ""
    """What a scenario supposes, such as "2 °C of global warming". Empty for today and for a recorded year."""

    @property
    def season_days(self) -> float:
        return self.record.season_days


Period = Window | Climate
"""What a planning question is asked of."""


def counted_seasons(period: Period) -> Window:
    """The seasons whose recorded days stand beside the model's answer."""
    return period.nearest if isinstance(period, Climate) else period


def during(period: Period) -> str:
    """As in "in 2016–2026" or "in today's climate"."""
    return period.phrase if isinstance(period, Climate) else f"in {period.label}"


def season_warming(seasons: Window, curve: WarmingCurve = GLOBAL_WARMING) -> np.ndarray:
    """Global warming at the middle of each season, in °C above 1850-1900."""
    months_to_middle = seasons.months[0] - 1 + ((seasons.months[-1] - seasons.months[0]) % 12 + 1) / 2
    # The curve's value for a year belongs to the middle of that year.
    return curve.at(np.array(seasons.seasons) + months_to_middle / 12 - 0.5)


def seasons_after(record: Window) -> Window:
    return Window(record.seasons.stop, PLANNING_SEASONS, record.months)


def parse_climate(given: str | int, record: Window, weighting: SeasonWeighting) -> Climate:
    """From "now", a year such as 1990 or 2050, or a level of global warming such as "+2C"."""
    text = str(given).strip()
    scenario = ""
    if text.casefold() == NOW:
        coming = seasons_after(record)
        is_current = coming.seasons[-1] >= GLOBAL_WARMING.years[-1]
        key = NOW
        label = f"Today ({coming.label})" if is_current else f"Climate of {coming.label}"
        phrase = "in today's climate" if is_current else f"in the climate of {coming.label}"
        warming = weighting.reference_warming
    elif re.fullmatch("[0-9]{4}", text):
        key = text
        label = f"Climate of {text}"
        phrase = f"in the climate of {text}"
        warming = _warming_in(int(text), record, weighting)
        if int(text) not in record.seasons:
            label = f"{text} (scenario)"
            scenario = f"{warming:.1f} °C of global warming in {text}, on the IPCC's middle path (SSP2-4.5)"
    elif level := _WARMING_LEVEL.fullmatch(text):
        warming = _supported_warming(float(level[1].replace("−", "-")), weighting)
        key = f"{warming:+g}C"
        label = f"{warming:+g} °C (scenario)"
        phrase = f"at {warming:g} °C of global warming"
        scenario = f"{warming:g} °C of global warming"
    else:
        raise FiretailError(
            f"A climate is 'now', a year up to {LAST_YEAR}, or a level of global warming such as +2C, "
            f"not '{text[:40]}'."
        )
    middle = int(text) if key.isdecimal() else record.first + int(np.abs(weighting.warming - warming).argmin())
    return Climate(
        key=key,
        label=label,
        phrase=phrase,
        warming=warming,
        record=record,
        nearest=_seasons_around(middle, record),
        length=round(effective_seasons(weighting.weights)),
        scenario=scenario,
    )


def _warming_in(year: int, record: Window, weighting: SeasonWeighting) -> float:
    if year in record.seasons:
        return float(weighting.warming[year - record.first])
    if not record.first < year <= LAST_YEAR:
        raise FiretailError(
            f"There is no climate of {year}. Choose a year from the record's first, {record.first}, to {LAST_YEAR}; "
            "or 'now', or a level of warming such as +2C."
        )
    return float(MIDDLE_PATH.at(np.array(year)))


def _supported_warming(warming: float, weighting: SeasonWeighting) -> float:
    """A record that spans much warming also reaches that far below its start."""
    lowest = min(float(weighting.warming.min() - np.ptp(weighting.warming)), 0)
    if not lowest <= warming <= _MOST_WARMING:
        raise FiretailError(
            f"{warming:+g} °C is too far beyond the record, which spans {weighting.warming.min():+.2f} to "
            f"{weighting.warming.max():+.2f} °C of global warming. Choose a level from "
            f"{np.ceil(100 * lowest) / 100:+zg} to {_MOST_WARMING:+g} °C."
        )
    return warming


def _seasons_around(middle: int, record: Window) -> Window:
    length = min(PLANNING_SEASONS, record.length)
    first = min(max(middle - length // 2, record.first), record.seasons.stop - length)
    return Window(first, length, record.months)
