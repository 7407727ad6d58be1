"""What one reader is looking at. All of it comes from the URL, so nothing is kept between requests."""

import functools
import importlib
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from core.api.place import Place
from core.api.planning import Climate
from core.api.region import Region
from core.api.results import Caveat
from core.api.serving import Jobs
from core.api.study import About, Level, Settings, Study, Window
from core.errors import FiretailError
from pages.common.contents import TimeChoice, page_at
from pages.common.query import Query
from pages.common.selection import SHARED, Selection, passed_on, read_level, read_selection
from pages.figures.drawing import Drawing
from pages.server.hosting import Hosting


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    """A figure or table that can be downloaded."""

    title: str
    drawing: Drawing
    settings: Settings
    caveats: tuple[Caveat, ...] = ()


class View:
    """One request for a page. `wanted` names the figure that a download asks for, which the page must then draw."""

    def __init__(self, path: str, search: str, hosting: Hosting, jobs: Jobs, wanted: str = "") -> None:
        self.path = path
        self.query = Query(search)
        self.page = page_at(path, self.query.text("of"))
        self.hosting = hosting
        self.jobs = jobs
        self.wanted = wanted
        self.controls: dict[str, str] = {}
        """The value that each control shows."""
        self.exhibits: dict[str, Exhibit] = {}
        self.subject = ""
        """The place that a saved image names, which a page sets if it is not about the chosen region."""
        self.period: str | None = None
        """The seasons that a saved image names, which a page sets if they are not the whole record."""
        self.time_choice = self.page.time_choice if self.page else TimeChoice.RECORD
        """Which selectors the bar shows. The Map sets it, and `maps_regions`, for each layer."""
        self.maps_regions = bool(self.page and self.page.maps_regions)
        # A page that needs no study passes the selection on as it came, and has no complaint about it.
        query = self.query if self.page is None or self.page.needs_study else Query(search)
        self._selection: Selection | FiretailError
        try:
            self._selection = read_selection(query, is_download=bool(wanted))
            query.values |= self._selection.named_in_links(query)
        except FiretailError as error:
            self._selection = error

    def content(self) -> list[Any]:
        """Draw the page's own parts, without the frame."""
        assert self.page
        return importlib.import_module(f"pages.{self.page.module}").render(self)

    def link(self, path: str | None = None, **changes: Any) -> str:
        """To this page with some parameters changed, or to another with the shared selection. None drops one."""
        if "site" in changes:
            changes.setdefault("town", None)  # it named the site that is being left
        kept = self.query.values if path is None else SHARED
        return self.bare_link(self.path if path is None else path, **self.query.changed(kept, changes))

    def bare_link(self, path: str, /, **parameters: Any) -> str:
        search = "&".join(_encoded(name, str(value)) for name, value in parameters.items())
        return f"{self.hosting.prefix}{path}?{search}".removesuffix("?")

    def in_climate(self, key: str) -> "View":
        """The choices that are passed on, in another climate. A parameter that it refuses is reported by this view."""
        choices = self.query.changed(passed_on(self.query), {"climate": key})
        other = View(self.path, urlencode(choices), self.hosting, self.jobs)
        other.query.problems = self.query.problems
        return other

    def level_named(self, name: str, default: Level) -> Level:
        """A further level of the page's own."""
        return read_level(self.query, name, default)

    @property
    def has_study(self) -> bool:
        return isinstance(self._selection, Selection)

    @property
    def selection(self) -> Selection:
        """Raises the reason, if the link's study cannot be opened."""
        if isinstance(self._selection, FiretailError):
            raise self._selection
        return self._selection

    @property
    def study(self) -> Study:
        return self.selection.study

    @property
    def clusters(self) -> int:
        return self.selection.clusters

    @property
    def region(self) -> Region:
        return self.selection.region

    @property
    def place(self) -> Place:
        return self.selection.place

    @property
    def level(self) -> Level:
        return self.selection.level

    @property
    def share(self) -> float:
        return self.selection.share

    @property
    def climate(self) -> Climate | None:
        return self.selection.climate

    @property
    def windows(self) -> tuple[Window, Window]:
        return self.selection.windows

    @property
    def focus(self) -> Window:
        return self.selection.focus

    @property
    def window_shown(self) -> Window:
        return self.selection.window_shown

    @property
    def about(self) -> About:
        return self.study.about

    @property
    def distinct_windows(self) -> list[Window]:
        return list(dict.fromkeys(self.windows))


@functools.lru_cache(maxsize=1024)  # a page's dozens of links repeat the same few parameters
def _encoded(name: str, value: str) -> str:
    return urlencode({name: value}, safe=",")
