"""What a layer hands back once it has painted the map: its words, and its figures for the side panel."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from core.api.geography import Area, Geography, Resolution, Sites
from core.api.results import Caveat
from pages.common import words
from pages.common.view import View
from pages.figures.maps.geometry import are_districts
from pages.figures.scales import Scale

_LEAST_MEASURED_SHARE = 1 / 2  # below this, most of a region could be quite unlike its stations
_SCALES: WeakKeyDictionary[Resolution, dict[Hashable, Scale]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class Measure:
    """What a layer colours."""

    heading: str
    """Short, for a narrow column."""
    values: np.ndarray
    """One for each site, or for each region."""
    write: Callable[[Any], str]
    scale: Scale
    is_of_regions: bool = False
    is_clear: np.ndarray | None = None
    """Of a change: where it is unlikely to be natural variability."""
    table: Callable[[], pd.DataFrame] | None = None
    """A fuller table to download, with a row for each value."""

    def written(self, index: int) -> str:
        if not np.isfinite(self.values[index]):
            return words.NOTHING
        star = "*" if self.is_clear is not None and self.is_clear[index] else ""
        return f"{self.write(self.values[index])}{star}"

    def descending(self, among: np.ndarray) -> list[int]:
        """Those of `among` that have a value, the highest first."""
        known = among[np.isfinite(self.values[among])]
        return known[np.argsort(-self.values[known], kind="stable")].tolist()


@dataclass(frozen=True, kw_only=True)
class PaintedLayer:
    title: str
    finding: str
    """The answer in one sentence, which the saved image carries too."""
    detail: str = ""
    reading: str
    measure: Measure
    caveats: Sequence[Caveat] = ()
    method: Sequence[Any] = ()
    """Paragraphs for Details."""
    control: Any = None
    """For the foot of the map, on a layer that has no windows to play through."""
    start: int = 0
    """The first window that can be played."""
    about_region: Callable[[], list[Any]] | None = None
    """What a layer of regions says of the chosen one, if it can say anything at once."""
    share: float | None = None
    """Of a region's area, if the layer counts by one. A link to the same count carries it."""
    extras: Sequence[Any] = ()
    """More for the side panel."""


def mapped_districts(view: View) -> Resolution | None:
    resolution = view.study.resolutions[view.clusters]
    return resolution if are_districts(resolution) else None


def sparse_warning(sites: Sites, region: Area) -> str:
    """A sentence if the region's stations are near too little of its land to speak for it; otherwise empty."""
    share = Geography(sites).measured_share(region)
    if not len(region.own) or share >= _LEAST_MEASURED_SHARE:
        return ""
    stations = "its one station" if len(region.own) == 1 else f"its {len(region.own)} stations"
    return (
        f"Only {words.percent(share)} of {region.phrase} is within {Geography.reach_km:g} km of {stations}. "
        "These figures describe that part, not the whole."
    )


def steady_scale(view: View, name: Hashable, make: Callable[[], Scale]) -> Scale:
    """One that spans every window, so that colours hold still in play. It is kept for as long as its study is open."""
    kept = _SCALES.setdefault(view.study.resolutions[view.clusters], {})
    if name not in kept:
        kept[name] = make()
    return kept[name]


def in_units(view: View, values: Any, scale: Scale, **more: Any) -> Measure:
    """FFDI is written in whole numbers, as a forecast gives it."""
    figures = np.asarray(values, float)
    places = 0 if view.about.is_ffdi else words.decimals(np.nanmax(np.abs(figures), initial=0))
    heading = view.about.units or view.about.label
    return Measure(
        heading=heading, values=figures, write=lambda value: words.number(value, places), scale=scale, **more
    )


def of_changes(changes: pd.DataFrame, scale: Scale, heading: str = "Change", places: int = 1, **more: Any) -> Measure:
    return Measure(
        heading=heading,
        values=changes["value"].to_numpy(),
        write=lambda value: words.number(value, places, "+"),
        scale=scale,
        is_clear=changes["significant"].to_numpy(),
        **more,
    )


def ranged(view: View, measure: Measure, value: float, low: float, high: float) -> str:
    """As in "FFDI 87 (71 to 106)" or "41.2 °C (40.1 to 42.6)"."""
    figure = f"FFDI {measure.write(value)}" if view.about.is_ffdi else f"{measure.write(value)} {view.about.units}"
    return figure.rstrip() + (f" ({measure.write(low)} to {measure.write(high)})" if np.isfinite(low + high) else "")


def tally(changes: pd.DataFrame, joining: str) -> str:
    """As in "a clear rise at 6 and a clear fall at 1", where `joining` is "at"."""
    counts = changes["finding"][changes["significant"]].value_counts()
    found = " and ".join(f"{finding} {joining} {count:,}" for finding, count in counts.items())
    return found or f"no clear change {joining} any"
