"""What the reader chooses on this page, beyond the shared selection: the regions, and what makes one of them hit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from dash import html

from core.api.planning import Climate
from core.api.region import Region
from core.api.resourcing import places_noun
from core.api.results import Caveat
from core.api.study import Window
from core.errors import FiretailError, NoDailyValuesError
from pages.common import words
from pages.common.contents import PAGES
from pages.common.view import View
from pages.components import controls, selectors, tables

if TYPE_CHECKING:
    from core.api.resourcing import Demand

_SOUTH_EAST = ("VIC", "NSW", "SA", "TAS")
_FEWEST_STATES = 3  # of those four; the paper's grid leaves out Tasmania
_DEFAULT_SHARE = 0.25
_FEW_REGIONS = 10  # a resolution of no more than this opens with all of them
_NEIGHBOURS = 4
_MILLION = 1_000_000
_OWN = "own"  # stands for a drawn or uploaded region, whose key is long and has commas
_COUNTS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True, kw_only=True)
class Group:
    """Some regions, and what makes one of them hit."""

    regions: dict[str, Region]
    """By what stands for each in a link."""
    share: float
    of: str
    """"area", "people" or the token of the reader's places."""

    @property
    def name(self) -> str:
        """As in "Victoria and Tasmania" or "these four states"."""
        regions = list(self.regions.values())
        if len(regions) <= 2:
            return words.listed([region.phrase for region in regions])
        return f"these {count_word(len(regions))} {self.noun}s"

    @property
    def noun(self) -> str:
        if all(key.isupper() for key in self.regions):
            return "state"
        return "district" if all((region.clusters or 0) < 0 for region in self.regions.values()) else "region"

    @property
    def listed(self) -> str:
        return words.listed([region.phrase for region in self.regions.values()])

    def definition(self, view: View) -> str:
        what = "its area" if self.of == "area" else f"its {places_noun(self.of)}"
        level = words.level(view.about, view.level)
        return f"A {self.noun} is hit when {words.at_least(self.share)} of {what} is at or above {level}."

    def demand(
        self, view: View, needs: list[Any] | None = None, climate: Any = None, committed_days: int = 1
    ) -> Demand:
        regions = list(self.regions.values())
        asked: Any = regions if needs is None else dict(zip(regions, needs, strict=True))
        period = climate or period_of(view)
        return view.study.demand(asked, view.level, self.share, period, of=self.of, committed_days=committed_days)


def read_group(view: View) -> Group:
    regions = view.query.parsed("regions", lambda text: {key: _region(view, key) for key in text.split(",")})
    has_places = view.query.parsed("places", places_noun) is not None
    of = view.query.choice("of", ["area", "people", *["places"] * has_places], "area")
    group = Group(
        regions=regions or {_key(region): region for region in _opening_regions(view)},
        share=read_share(view),
        of=view.query.text("places") if of == "places" else of,
    )
    view.subject = words.listed([region.name for region in group.regions.values()])
    return group


def read_share(view: View) -> float:
    """An address of the pages that this one replaced keeps their default."""
    is_released = view.path in PAGES["resourcing"].also
    return view.share if is_released or "share" in view.query.values else _DEFAULT_SHARE


def period_of(view: View) -> Climate | Window:
    return view.climate or view.focus


def compared(view: View) -> list[Climate | Window]:
    """The chosen climate, or both windows."""
    return [view.climate] if view.climate else [*view.distinct_windows]


def recorded_seasons(demand: Demand) -> pd.DataFrame | None:
    """Those that have a day on which every region is known. None if there are none, as without daily values."""
    try:
        seasons = demand.record_seasons().query("days_known > 0")
    except NoDailyValuesError:
        return None
    return seasons if len(seasons) else None


def column_name(period: Climate | Window) -> str:
    """What a download's columns call it."""
    return period.key.replace("+", "plus ") if isinstance(period, Climate) else str(period.first)


def during(view: View) -> str:
    return view.climate.phrase if view.climate else f"in {view.focus.label}"


def counted_heading(view: View) -> str:
    """A count is of recorded seasons, whatever climate the figures beside it are for."""
    return f"Counted in {(view.climate.nearest if view.climate else view.focus).label}"


def with_coverage_in_sight(caveats: Iterable[Caveat]) -> list[Caveat]:
    """One caveat is shown, so a region that is mostly unmeasured is named in it."""
    ordered = sorted(dict.fromkeys(caveats), key=lambda caveat: -caveat.weight)
    sparse = [caveat for caveat in ordered[1:] if caveat.kind == "coverage"]
    if not sparse:
        return ordered
    first, *rest = (caveat for caveat in ordered if caveat not in sparse)
    return [replace(first, text=" ".join(caveat.text for caveat in [first, *sparse])), *rest]


def group_controls(view: View, group: Group) -> Any:
    kinds = {"area": "Area", "people": "People"} | ({"places": "Your places"} if "places" in view.query.values else {})
    return controls.row(
        region_control(view, group),
        *selectors.level_controls(view),
        share_slider(view, "Share that makes it hit"),
        controls.select(view, "of", "Of its", kinds, group.of if group.of in kinds else "places", className="narrow"),
        None if view.climate else selectors.window_tabs(view),
    )


def region_control(view: View, group: Group) -> Any:
    divisions = sorted(view.study.regions(view.clusters), key=lambda region: region.name)
    states = view.study.states()
    offered = [*divisions, *states] if view.clusters < 0 else [*states, *divisions]
    if _key(view.region) == _OWN:
        offered.insert(0, view.region)
    options = {_key(region): region.name for region in [*group.regions.values(), *offered]}
    return controls.several(view, "regions", "Regions", options, group.regions, className="wide")


def share_slider(view: View, label: str = "Share of the area") -> Any:
    share = read_share(view)
    marks = {mark: words.percent(mark) for mark in words.NAMED_SHARES}
    return controls.slider(view, "share", label, f"{words.percent(share)} or more", share, (0.05, 1, 0.05), marks)


def count_word(count: int) -> str:
    return _COUNTS[count] if count < len(_COUNTS) else str(count)


def ranged(row: Any, name: str, write: Callable[[Any], str] = words.days, unit: str = "") -> str:
    """A table's figure with its range, as in "4.1 days (3.0 to 5.5)". A range that reads as no width is left out."""
    value, low, high = (write(row[column]) for column in (name, f"{name}_low", f"{name}_high"))
    figure = f"{value} {unit}".rstrip()
    if low == high:
        return figure
    return f"{figure} ({low.removesuffix(' million')} to {high})"


def wide_table(headings: list[str], rows: list[list[str]]) -> Any:
    """On a phone it scrolls sideways, so that no figure is parted from its range."""
    return html.Div(tables.plain(headings, rows), className="scrolls", tabIndex=0)


def whole(value: Any) -> str:
    return words.number(value, 0)


def rounded(count: float) -> str:
    """To two figures, as in "4.2 million" or "38,000"."""
    if not count >= 100:
        return words.number(count, 0) if count >= 10 or count % 1 == 0 else words.days(count)
    count = float(f"{count:.2g}")
    return f"{words.days(count / _MILLION)} million" if count >= _MILLION else f"{count:,.0f}"


def _key(region: Region) -> str:
    """A cluster's number comes with its resolution, so that it keeps its meaning when the reader changes that."""
    if region.clusters is not None:
        return f"{region.clusters}_{region.key}"
    return region.key if region.key.isalpha() else _OWN


def _region(view: View, key: str) -> Region:
    if key == _OWN:
        return view.region
    clusters, _, number = key.rpartition("_")
    if not clusters:
        return view.study.region(key, view.clusters)
    if clusters not in map(str, view.study.clusters):
        raise FiretailError(f"'{view.study.name}' has no region '{key[:40]}'.")
    return view.study.region(number, int(clusters))


def _opening_regions(view: View) -> list[Region]:
    """The south-eastern states and the reader's; or else the districts or clusters around the reader's region."""
    states = {state.key: state for state in view.study.states()}
    if view.region.clusters is None and len(set(_SOUTH_EAST) & set(states)) >= _FEWEST_STATES:
        return [states[key] for key in dict.fromkeys([*_SOUTH_EAST, view.region.key]) if key in states]
    regions = [region for region in view.study.regions(view.clusters) if len(region.own)]
    if len(regions) <= _FEW_REGIONS:
        return regions
    points = view.study.sites.unit_vectors()
    middle = points[view.region.members].mean(axis=0)
    return sorted(regions, key=lambda region: np.linalg.norm(points[region.own].mean(axis=0) - middle))[:_NEIGHBOURS]
