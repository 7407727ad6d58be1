"""What one reader is looking at. All of it comes from the URL, so nothing is kept between requests."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import numpy as np

from core.api.place import Place
from core.api.region import Region
from core.api.study import Study
from core.dataset.record import About
from core.jobs.running import Jobs
from core.memo import cached_property
from core.questions.planning.climates import find_climate, has_climates
from core.questions.planning.planning_sites import planning_sites
from core.questions.regions import find_region, find_site
from core.questions.windows.change import risk_changes
from core.storage.library import open_study, opening_study
from core.study.climates import Climate
from core.study.level import Level, parse_level
from core.study.settings import Settings
from core.study.study import FittedStudy, StudyRegion
from core.study.windows import Window
from pages.common import words
from pages.common.contents import ROUTES, Period
from pages.common.query import Query
from pages.figures.drawing import Drawing
from pages.server.hosting import Hosting

SHARED = ("study", "clusters", "region", "climate", "from", "to", "site", "level", "share", "boundaries")
"""The parameters that follow the reader from page to page."""

_FEWEST_OPENING_SITES = 10  # with fewer, a region's tree and its shares of the area say little
_MILDEST_SHARE = 0.25  # of a region's stations, none of which One place opens on
_TEMPERATURE_STEP = 5  # °C; the levels at which seasons are counted are this far apart


@dataclass(frozen=True)
class Exhibit:
    title: str
    drawing: Drawing
    settings: Settings


class View:
    def __init__(self, path: str, search: str, hosting: Hosting, jobs: Jobs) -> None:
        self.path = path
        self.query = Query(search)
        self.hosting = hosting
        self.jobs = jobs
        self.controls: dict[str, Any] = {}
        """The value that each control was drawn with, by which the browser tells what the reader changed."""
        self.exhibits: dict[str, Exhibit] = {}
        self.wanted = ""
        """The figure that a download asks for, which the page must then draw."""
        self.subject = ""
        """The place that a saved image names, which a page sets if it is not about the chosen region."""
        self.period = ROUTES[path].period if path in ROUTES else Period.RECORD
        """Which selectors the bar shows. The Map sets it for each layer."""

    def link(self, path: str | None = None, **changes: Any) -> str:
        """To this page with some parameters changed, or to another with the shared selection. None drops one."""
        kept = self.query.values if path is None else SHARED
        return self.bare_link(self.path if path is None else path, **self.query.changed(kept, changes))

    def bare_link(self, path: str, /, **parameters: Any) -> str:
        return f"{self.hosting.prefix}{path}?{urlencode(parameters, safe=',')}".removesuffix("?")

    @cached_property
    def fitted(self) -> FittedStudy:
        name = self.query.text("study") or opening_study()
        # Named in every link, so that a link keeps its meaning when other studies arrive.
        self.query.values["study"] = name
        return open_study(name)

    @cached_property
    def study(self) -> Study:
        return Study(self.fitted)

    @cached_property
    def region(self) -> Region:
        return Region(self.fitted, self.fitted_region)

    @cached_property
    def place(self) -> Place:
        return self.study.place(str(self.fitted.sites.ids[self.site]))

    @property
    def about(self) -> About:
        return self.fitted.about

    @cached_property
    def resolution(self) -> int:
        counts = list(self.fitted.resolutions)
        clusters = [count for count in counts if count > 0]
        # Analysts work by district, but a link that has only a region's number means a cluster.
        if min(counts) < 0 and not self.query.text("region").isdecimal():
            self.query.values.setdefault("clusters", str(min(counts)))
        # A network that is fitted as one region has the tree that is most worth seeing.
        if self.path in ("trees", "distance", "present") and 1 in counts and "region" not in self.query.values:
            self.query.values.setdefault("clusters", "1")
        usual = clusters[len(clusters) // 2]
        # A link that names no region opens on one that is large enough to show something.
        if "region" not in self.query.values and not self._large_regions(usual).any():
            coarser = [count for count in clusters if 1 < count < usual and self._large_regions(count).any()]
            if coarser:
                self.query.values.setdefault("clusters", str(max(coarser)))
        return self.query.choice("clusters", counts, usual)

    @cached_property
    def fitted_region(self) -> StudyRegion:
        chosen = self.query.parsed("region", lambda key: find_region(self.fitted, self.resolution, key))
        return chosen or self._most_notable_region()

    @property
    def region_key(self) -> str:
        return str(self.fitted_region.cluster[1] + 1) if self.fitted_region.cluster else self.query.values["region"]

    @cached_property
    def climate(self) -> Climate | None:
        """What a planning page answers for; None where it shows windows.

        A link that names a window and no climate keeps its meaning, and so does a download that names no climate.
        """
        values = self.query.values
        asks_for_windows = "climate" not in values and bool(self.wanted or {"from", "to"} & set(values))
        if asks_for_windows or not has_climates(self.fitted):
            return None
        climate = self.query.parsed("climate", lambda key: find_climate(self.fitted, key)) or find_climate(self.fitted)
        values["climate"] = climate.key  # so that this page's links and downloads keep to it
        return climate

    @property
    def planning_pairings(self) -> list[tuple[Climate | Window, Climate | Window]]:
        """The climate, or else `pairings`."""
        return [(self.climate, self.climate)] if self.climate else list(self.pairings)

    @cached_property
    def windows(self) -> tuple[Window, Window]:
        """The earlier one first."""
        firsts = [window.first for window in self.fitted.windows]
        chosen = sorted([self.query.choice("from", firsts, firsts[0]), self.query.choice("to", firsts, firsts[-1])])
        for name, first in zip(("from", "to"), chosen, strict=True):
            if {"from", "to"} <= set(self.query.values):
                self.query.values[name] = str(first)
        return self.fitted.window(chosen[0]), self.fitted.window(chosen[1])

    @property
    def distinct_windows(self) -> list[Window]:
        return list(dict.fromkeys(self.windows))

    @property
    def pairings(self) -> list[tuple[Window, Window]]:
        """Each window with the one that it is compared with, so that both keep to the same sites."""
        return list(dict.fromkeys([self.windows, (self.windows[1], self.windows[0])]))

    def pairing(self, window: Window) -> tuple[Window, Window]:
        """Any window, with the chosen one that it is compared with."""
        return window, self.windows[window == self.windows[0]]

    @cached_property
    def focus(self) -> Window:
        """The one window of a page that shows only one."""
        return self.windows[self.query.choice("window", ("earlier", "later"), "later") == "later"]

    @cached_property
    def window_shown(self) -> Window:
        """The one on the slider that plays."""
        firsts = [window.first for window in self.fitted.windows]
        return self.fitted.window(self.query.choice("at", firsts, self.windows[1].first))

    @cached_property
    def site(self) -> int:
        chosen = self.query.parsed("site", lambda key: find_site(self.fitted.sites, key))
        if chosen is not None:
            return chosen
        fitted = planning_sites(self.fitted, self.fitted_region, *self.planning_pairings[-1]).members
        members = fitted if len(fitted) else self.fitted_region.members
        return self.fitted.sites.central(members if self.fitted.sites.is_grid else self._telling_stations(members))

    @cached_property
    def level_range(self) -> tuple[float, float, float]:
        """The lowest and highest level that can be asked for, and the step between levels."""
        if self.about.is_ffdi:
            return 5, 150, 1
        low, high = float(np.nanmin(self.fitted.climatology.mean)), float(np.nanmax(self.fitted.climatology.maximum))
        step = 10.0 ** np.floor(np.log10(max(high - low, 1e-6) / 30))
        return float(f"{low // step * step:g}"), float(f"{(high + (high - low) / 10) // step * step:g}"), float(step)

    @cached_property
    def level(self) -> Level:
        return self.level_named("level", self.usual_level)

    def level_named(self, name: str, default: Level) -> Level:
        """A parameter that is a number in the data's units, or a percentile such as 98%."""
        if self.query.text(name).endswith("%"):
            return self.query.parsed(name, parse_level) or default
        chosen = self.query.number(name, *self.level_range[:2], np.nan)
        return default if np.isnan(chosen) else chosen

    @cached_property
    def usual_level(self) -> float:
        return self.usual_level_at(self.fitted_region.members)

    def usual_level_at(self, members: np.ndarray) -> float:
        """A round level near these sites' typical threshold."""
        low, high, step = self.level_range
        thresholds = self.fitted.margins.threshold[:, members]
        typical = float(np.nanmedian(thresholds)) if np.isfinite(thresholds).any() else (low + high) / 2
        if self.about.is_ffdi:
            typical = min((start for start in words.RATINGS if start), key=lambda start: abs(start - typical))
        elif self.about.units == "°C":
            typical = float(np.clip(_TEMPERATURE_STEP * round(typical / _TEMPERATURE_STEP), low, high))
        return float(f"{round(typical / step) * step:g}")

    @cached_property
    def share(self) -> float:
        return max(round(self.query.number("share", 0, 1, 0.5) * 20), 1) / 20

    def _telling_stations(self, members: np.ndarray) -> np.ndarray:
        """Without those that have a short record, or stand on a mountain and have nothing to show."""
        seasons = np.isfinite(self.fitted.climatology.season_q98[:, members]).sum(axis=0)
        members = members[seasons >= np.median(seasons)]
        means = np.nan_to_num(self.fitted.climatology.mean[members])
        return members[means >= np.quantile(means, _MILDEST_SHARE, method="lower")]

    def _large_regions(self, resolution: int) -> np.ndarray:
        return np.array([len(region.own) >= _FEWEST_OPENING_SITES for region in self.fitted.regions(resolution)])

    def _most_notable_region(self) -> StudyRegion:
        """Of those that are large, if any are: one that clearly rose over the whole record, or the most severe.

        Among those that rose, a grid takes the clearest, and a network the one that rose most.
        """
        study = self.fitted
        eligible = self._large_regions(self.resolution)
        if not eligible.any():
            eligible = np.array([len(region.own) > 0 for region in study.regions(self.resolution)])
        changes = risk_changes(study, self.resolution, study.windows[0], study.windows[-1])
        score = np.where(eligible, study.risks(self.resolution, study.windows[-1]).value, np.nan)
        if (changes.rising & eligible).any():
            evidence = -changes.estimate.p_value if study.sites.is_grid else changes.estimate.value
            score = np.where(changes.rising & eligible, evidence, np.nan)
        return study.regions(self.resolution)[int(np.nan_to_num(score, nan=-np.inf).argmax())]
