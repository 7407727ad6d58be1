"""Climates: the whole record's fit at one level of global warming."""

import re
from dataclasses import dataclass

import numpy as np

from core.errors import FiretailError
from core.extremes.climate.record_margins import PLANNING_SEASONS, SeasonWeighting
from core.extremes.climate.season_bootstrap import effective_seasons
from core.extremes.climate.warming import GLOBAL_WARMING, WarmingCurve
from core.study.windows import Window

NOW = "now"

_WARMING_LEVEL = re.compile(r"([+\-−]?\d{1,3}(?:\.\d{1,6})?)\s*°?\s*C", re.IGNORECASE)


@dataclass(frozen=True)
class Climate:
    key: str
    """As links, commands and tables write it: "now", "1990" or "+2C"."""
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
    is_warming_level: bool = False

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


def warming_limits(weighting: SeasonWeighting) -> tuple[float, float]:
    """The lowest and highest level that can be asked for: no further beyond the record than the warming it spans."""
    low = float(weighting.warming.min())
    high = float(weighting.warming.max())
    return low - (high - low), high + (high - low)


def parse_climate(given: str | int, record: Window, weighting: SeasonWeighting) -> Climate:
    """From "now", a season of the record such as 1990, or a level of global warming such as "+2C"."""
    text = str(given).strip()
    if text.casefold() == NOW:
        coming = seasons_after(record)
        is_current = coming.seasons[-1] >= GLOBAL_WARMING.years[-1]
        key = NOW
        label = f"Today ({coming.label})" if is_current else f"Climate of {coming.label}"
        phrase = "in today's climate" if is_current else f"in the climate of {coming.label}"
        warming = weighting.reference_warming
    elif re.fullmatch("[0-9]{4}", text):
        if int(text) not in record.seasons:
            raise FiretailError(
                f"The record's seasons run from {record.seasons[0]} to {record.seasons[-1]}, so it has no climate of "
                f"{text}. Choose one of those years, 'now', or a level of warming such as +1.5C."
            )
        key = text
        label = f"Climate of {text}"
        phrase = f"in the climate of {text}"
        warming = float(weighting.warming[int(text) - record.first])
    elif level := _WARMING_LEVEL.fullmatch(text):
        warming = _supported_warming(float(level[1].replace("−", "-")), weighting)
        key = f"{warming:+g}C"
        label = f"{warming:+g} °C of warming"
        phrase = f"at {warming:g} °C of global warming"
    else:
        raise FiretailError(
            f"A climate is 'now', a year of the record, or a level of global warming such as +2C, not '{text[:40]}'."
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
        is_warming_level=key.endswith("C"),
    )


def _supported_warming(warming: float, weighting: SeasonWeighting) -> float:
    lowest, highest = warming_limits(weighting)
    if not lowest <= warming <= highest:
        raise FiretailError(
            f"{warming:+g} °C is too far beyond the record, which spans {weighting.warming.min():+.2f} to "
            f"{weighting.warming.max():+.2f} °C of global warming. A level of warming extrapolates the record, so it "
            f"may lie at most that span beyond it: from {np.ceil(100 * lowest) / 100:+.2f} to "
            f"{np.floor(100 * highest) / 100:+.2f} °C. A longer record would reach further."
        )
    return warming


def _seasons_around(middle: int, record: Window) -> Window:
    length = min(PLANNING_SEASONS, record.length)
    first = min(max(middle - length // 2, record.first), record.seasons.stop - length)
    return Window(first, length, record.months)
