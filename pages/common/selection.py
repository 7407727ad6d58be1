"""The reader's choices, read once from a link. No default depends on the page, so none changes as the reader moves."""

import contextlib
from dataclasses import dataclass

from core.api.place import Place
from core.api.planning import Climate
from core.api.region import Region
from core.api.study import Level, Study, Window, parse_level, parse_share, study_to_show
from core.errors import FiretailError
from pages.common.query import Query

_CHOICES = ("study", "clusters", "region", "climate", "from", "to", "site", "town", "level", "share")
SHARED = (*_CHOICES, "boundaries", "forecast", "df")
"""The parameters that follow the reader from page to page."""
_OF_A_GROUP = ("regions", "of", "places", "at_least", "committed", "cover")

_DEFAULT_SHARE = 0.5


@dataclass(frozen=True, kw_only=True)
class Selection:
    study: Study
    clusters: int
    region: Region
    place: Place
    level: Level
    share: float
    climate: Climate | None
    """What a planning page answers for; None where it compares windows."""
    windows: tuple[Window, Window]
    """The earlier one first."""
    focus: Window
    """The one of `windows` on a page that shows only one."""
    window_shown: Window
    """The one on the slider that plays."""

    def named_in_links(self, query: Query) -> dict[str, str]:
        """The choices that a link must spell out to keep its meaning."""
        named = {"study": self.study.name}  # the default changes when another study arrives
        if self.clusters != self.study.usual_clusters:
            named["clusters"] = str(self.clusters)
        if self.climate:
            named["climate"] = self.climate.key
        if {"from", "to"} <= set(query.values):
            named["from"] = str(self.windows[0].first)
            named["to"] = str(self.windows[1].first)
        return named


def passed_on(query: Query) -> list[str]:
    """The parameters that a briefing or a tour reads: the shared ones, and Resourcing's regions with their needs."""
    return [name for name in query.values if name in (*SHARED, *_OF_A_GROUP) or name.startswith("units_")]


def read_selection(query: Query, is_download: bool = False) -> Selection:
    """A parameter that the study refuses is set aside in `query`. A study that cannot be opened is an error."""
    study = study_to_show(query.text("study"))
    clusters = _clusters(study, query)
    region = query.parsed("region", lambda key: study.region(key, clusters)) or study.region()
    earlier, later = _windows(study, query)
    return Selection(
        study=study,
        clusters=clusters,
        region=region,
        place=_place(study, query) or region.typical_place(),
        level=read_level(query, "level", study.levels.default),
        share=query.parsed("share", parse_share) or _DEFAULT_SHARE,
        climate=_climate(study, query, is_download),
        windows=(earlier, later),
        focus=later if query.choice("window", ("earlier", "later"), "later") == "later" else earlier,
        window_shown=study.window(query.choice("at", study.windows, later.first)),
    )


def read_level(query: Query, name: str, default: Level) -> Level:
    """A parameter that is a number in the data's units, or a percentile such as 98%."""
    level = query.parsed(name, parse_level)
    return default if level is None else level


def _clusters(study: Study, query: Query) -> int:
    # Analysts work by district, but a link that has only a region's number means a cluster.
    has_districts = min(study.clusters) < 0
    by_district = has_districts and not query.text("region").isdecimal()
    return query.choice("clusters", study.clusters, min(study.clusters) if by_district else study.usual_clusters)


def _windows(study: Study, query: Query) -> tuple[Window, Window]:
    one = query.choice("from", study.windows, study.windows[0])
    other = query.choice("to", study.windows, study.windows[-1])
    return study.window(min(one, other)), study.window(max(one, other))


def _place(study: Study, query: Query) -> Place | None:
    """The site, under the name of the link's town if it is that town's nearest."""
    site = query.parsed("site", study.place)
    if site is None:
        return query.parsed("town", study.place)
    with contextlib.suppress(FiretailError):
        if query.text("town") and (town := study.place(query.text("town"))).site == site.site:
            return town
    return site


def _climate(study: Study, query: Query, is_download: bool) -> Climate | None:
    """A link that names a window and no climate compares windows, and so does a download that names no climate."""
    if "climate" not in query.values and (is_download or {"from", "to"} & set(query.values)):
        return None
    return query.parsed("climate", study.climate) or study.climate()
