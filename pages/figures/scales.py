"""Colour scales. All are safe for colour-blind readers, but for the agencies' own rating colours."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.api.study import About
from pages.common import words
from pages.common.words import Ranged
from pages.figures.style import Spec

HEAT = ("#fff6d0", "#feeaa4", "#fed882", "#fdba61", "#f9954b", "#ee6c3e", "#d44335", "#a5232f")
DEPTH = ("#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")
_DIVERGING = ("#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7", "#fddbc7", "#f4a582", "#d6604d", "#b2182b")
RATING_COLOURS = ("#ffffb2", "#fed976", "#fd8d3c", "#f03b20", "#bd0026", "#54001a")
"""One for each of `words.RATINGS`, on every page."""
_AGENCY_BANDS = ("#79c141", "#00adef", "#fff002", "#f89829", "#ee2e24", "#710d08")
_TOP_OF_BANDS = 125
_KEY_STEPS = 49  # odd, so that no change has the middle colour
# Where the bands of days a season start, after the one from 0. A map takes the first set that its highest value fills.
_DAY_BANDS = (
    (1, 5, 10, 20, 40, 60, 80),
    (1, 2, 5, 10, 20, 35, 50),
    (0.5, 1, 2, 5, 10, 20, 30),
    (0.2, 0.5, 1, 2, 5, 10, 15),
    (0.1, 0.2, 0.5, 1, 2, 3, 5),
    (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1),
)


@dataclass(frozen=True, eq=False)
class Scale:
    title: str
    stops: list[tuple[float, str]]
    low: float
    high: float
    form: str = ".3~r"
    """How a value is written, in d3's notation."""
    bands: tuple[float, ...] = ()
    """Where each band of one colour starts, if the scale is not a smooth one."""

    def key(self) -> Spec:
        """For a map: its colours in turn, and its labels by their share of the way along. Bands are equally wide."""
        if self.bands:
            colours = [colour for _, colour in self.stops[::2]]
            labels = [(index / len(self.bands), f"{start:g}") for index, start in enumerate(self.bands)]
        else:
            colours = self._colours(np.linspace(self.low, self.high, _KEY_STEPS))
            span = self.high - self.low
            labels = [((tick - self.low) / span, self._written(tick)) for tick in self._round_values()]
        ends = {"low": self.low, "high": self.high, "bands": self.bands}
        return {"title": self.title, "form": self.form, "colours": colours, "labels": labels} | ends

    def _round_values(self) -> np.ndarray:
        rough = (self.high - self.low) / 6
        step = next(size for size in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if size >= rough)
        return step * np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1)

    def _written(self, value: float) -> str:
        if self.form.endswith("%"):
            return words.percent(value)
        sign = "+" if self.form.startswith("+") and value else ""
        return f"{value:{sign}z,.6g}".replace("-", "−")

    def colour(self, value: float) -> str:
        return self._colours(np.array([value]))[0]

    def _colours(self, values: np.ndarray) -> list[str]:
        places, colours = zip(*self.stops, strict=True)
        channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
        shares = (values - self.low) / (self.high - self.low)
        mixed = np.rint([np.interp(shares, places, channel) for channel in channels]).astype(np.uint8)
        return [f"#{colour.tobytes().hex()}" for colour in mixed.T]


def sequential(title: str, *values: Any, colours: tuple[str, ...] = HEAT, form: str = ".3~r") -> Scale:
    """Spans all the values given, so that panels can share it."""
    low, high = _bounds(values)
    return Scale(title, _even(colours), low, high if high > low else low + 1, form)


def diverging(title: str, *values: Any) -> Scale:
    reach = max(map(abs, _bounds(values))) or 1
    return Scale(title, _even(_DIVERGING), -reach, reach, "+.2~r")


def change(title: str, *estimates: Ranged) -> Scale:
    """Reaches a usual margin past the largest change, so that changes within chance stay pale."""
    margins = np.concatenate([np.ravel(estimate.high - estimate.low) / 2 for estimate in estimates])
    usual = np.median(margins[np.isfinite(margins)]) if np.isfinite(margins).any() else 0
    return diverging(title, *(np.abs(estimate.value) + usual for estimate in estimates))


def chance(title: str) -> Scale:
    return Scale(title, _even(DEPTH), 0, 1, ".0%")


def daily(about: About, *values: Any, agency_colours: bool = False) -> Scale:
    """For daily values: the rating bands for FFDI, and a plain scale for anything else."""
    if not about.is_ffdi:
        return sequential(words.quantity(about), *values)
    colours = _AGENCY_BANDS if agency_colours else RATING_COLOURS
    return _banded("FFDI, in the legacy rating bands", tuple(words.RATINGS), _TOP_OF_BANDS, colours, ".0f")


def days_a_season(title: str, values: np.ndarray) -> Scale:
    """Bands that widen as they rise, since the desert has a hundred times the days of the coast."""
    highest = _bounds((values,))[1]
    starts = (0, *next((bands for bands in _DAY_BANDS if bands[-1] < highest), _DAY_BANDS[-1]))
    return _banded(title, starts, max(highest, 1.2 * starts[-1]), HEAT, ".2~r")


def _banded(title: str, starts: tuple[float, ...], top: float, colours: tuple[str, ...], form: str) -> Scale:
    edges = [*starts, top]
    stops = [(edges[band + end] / top, colour) for band, colour in enumerate(colours) for end in (0, 1)]
    return Scale(title, stops, 0, top, form, bands=starts)


def _bounds(values: tuple[Any, ...]) -> tuple[float, float]:
    joined = np.concatenate([np.ravel(part) for part in values])
    finite = joined[np.isfinite(joined)]
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)


def _even(colours: tuple[str, ...]) -> list[tuple[float, str]]:
    return [(index / (len(colours) - 1), colour) for index, colour in enumerate(colours)]
