"""One panel of a map: what it colours, and what it marks. Each method adds to it, and to the map's downloads."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from core.api.geography import Area, Resolution
from pages.common.words import Ranged, place, sentence_case
from pages.figures.drawing import slug
from pages.figures.maps import geometry, names
from pages.figures.scales import Scale
from pages.figures.style import Spec

if TYPE_CHECKING:
    from pages.figures.maps.sheet import Map

# In a link, the browser puts the clicked site, or the clicked region's number, in place of these.
PLACE = "__place__"
REGION = "__region__"

_SITES_AT_FULL_WIDTH = 144  # the links of a larger tree are drawn thinner


class Panel:
    def __init__(self, parent: "Map", title: str) -> None:
        self.map = parent
        self.sites = parent.sites
        self.title = title
        self.scale: Scale | None = None
        self.marks: dict[str, str] = {}
        """What the key says of each mark that is not a colour."""
        self.named: int | None = None
        """The site that the page's sentence names, which is labelled whatever lies around it."""
        self._parts: Spec = {}
        self._column = ""
        self._members = np.arange(len(self.sites))
        self._coloured: Resolution | None = None
        self._clickable: Resolution | None = None
        self._districts: Resolution | None = None
        self._outlined: Area | None = None

    @property
    def colours_sites(self) -> bool:
        return "values" in self._parts and self._coloured is None

    def values(self, name: str, values: Any, scale: Scale, link: str = "", at: Any = None) -> Self:
        """Colour each site, or those `at` some indices. NaN is no data. `name` is the column in downloads."""
        self.scale = scale
        self._column = slug(name)
        self._members = np.arange(len(self.sites)) if at is None else np.asarray(at)
        self.map.data.by_site[self._column] = self._members, np.asarray(values)
        everywhere = np.full(len(self.sites), np.nan)
        everywhere[self._members] = values
        self._parts |= {"values": everywhere, "link": link}
        self.marks["missing"] = "No data"
        if len(self._members) < len(self.sites):
            self._parts["shown"] = self._members
            self.marks["missing"] = "No data, or outside the region"
        return self

    def regions(
        self, name: str, resolution: Resolution, values: Any, scale: Scale, tips: Sequence[str], link: str
    ) -> Self:
        """Colour each region. One with no value is crossed out, and one of scattered stations is left grey."""
        self.scale = scale
        self._column = slug(name)
        self._coloured = resolution
        values = np.asarray(values, float)
        self.map.data.by_region[resolution][self._column] = values
        is_scattered = geometry.scattered(self.sites, resolution)
        self._parts["values"] = np.where(is_scattered, np.nan, values)
        self.marks["missing"] = "No data, or stations too far apart" if is_scattered.any() else "No data"
        if geometry.are_districts(resolution):
            self.borders(resolution)
        if not np.isfinite(values).all():
            self._parts["crosses"] = self._middles(resolution, np.flatnonzero(~np.isfinite(values)))
            self.marks["cross"] = "No figure"
        return self.opening(resolution, link, tips)

    def edges(self, pairs: np.ndarray, values: Any, scale: Scale, widths: Any = 3.0) -> Self:
        """Lines between pairs of sites. `widths` are in pixels."""
        self.scale = scale
        self.map.data.by_edge.append((self.title or scale.title, pairs, np.asarray(values)))
        joined = np.unique(pairs)
        thinning = min(1, np.sqrt(_SITES_AT_FULL_WIDTH / max(len(joined), 1)))
        self._parts["edges"] = {
            "pairs": pairs,
            "values": np.asarray(values, float),
            "widths": (np.broadcast_to(widths, len(pairs)) * thinning).round(1),
        }
        self._parts["shown"] = joined
        return self

    def highlight(self, pairs: np.ndarray) -> Self:
        """A halo under some of the edges."""
        self._parts["halo"] = pairs
        return self

    def borders(self, districts: Resolution) -> Self:
        """Draw districts under their own names. A map of the whole study then frames just them."""
        self._districts = districts
        if self.map.is_of_whole_study:
            self.map.frame = geometry.frame_of_districts(self.sites, districts)
        return self

    def opening(self, resolution: Resolution, link: str, tips: Sequence[str] = ()) -> Self:
        """Make a click on a region open it. A station's dot keeps any link of its own."""
        self._clickable = resolution
        self._parts["opening"] = {"link": link, "tips": list(tips) or resolution.written_names}
        return self

    def estimated(self, is_estimated: Any) -> Self:
        """Mark those of the last `values` that stand in for a missing reading."""
        is_estimated = np.asarray(is_estimated, bool)
        if is_estimated.any():
            self._parts["estimated"] = self._members[is_estimated]
            self.marks["estimated"] = "Estimated"
        return self.noting(None, estimated=is_estimated)

    def hatch(self, estimate: Ranged, significant: Any, resolution: Resolution | None = None) -> Self:
        """Hatch the changes that cannot be told from chance."""
        unsure = np.flatnonzero(~np.asarray(significant, bool))
        unsure = unsure if resolution else self._members[unsure]
        self._parts["hatched"] = unsure[np.isfinite(self._parts["values"][unsure])]
        self.marks["hatched"] = "No clear change"
        return self.interval(estimate, resolution).noting(resolution, significant=significant)

    def interval(self, estimate: Ranged, resolution: Resolution | None = None) -> Self:
        """Add the last layer's interval to its downloads."""
        return self.noting(resolution, low=estimate.low, high=estimate.high)

    def noting(self, resolution: Resolution | None, **columns: Any) -> Self:
        """Add more columns to the last layer's downloads."""
        for name, column in columns.items():
            if resolution:
                self.map.data.by_region[resolution][f"{self._column}_{name}"] = np.asarray(column)
            else:
                self.map.data.by_site[f"{self._column}_{name}"] = self._members, np.asarray(column)
        return self

    def outline(self, region: Area) -> Self:
        if not region.is_whole_study and (region.border is not None or len(region.own)):
            self._outlined = region
        return self

    def pin(self, site: int) -> Self:
        """Ring a site and name it."""
        self.map.frame = self.map.frame.reaching(self.sites.lon[site], self.sites.lat[site])
        self.named = int(site)
        self._parts["pin"] = int(site)
        self._parts.pop("callout", None)
        return self

    def call_out(self, site: int, text: str) -> Self:
        """Point to a site with other words than its own name, such as its region's."""
        self.named = int(site)
        self._parts["callout"] = text
        return self

    def described(self, tolerance: float) -> Spec:
        """For the browser, with shapes that are true to `tolerance` degrees."""
        parts: Spec = self._parts | {"title": self.title, "named": self.named}
        if self.named is not None and self.sites.is_grid:  # as in "Near Mildura", which is how a sentence has it
            parts["nearby"] = sentence_case(place(self.sites, self.named).partition(", ")[2])
        if self._coloured:
            parts["grounds"] = geometry.region_grounds(self.sites, self._coloured, tolerance)
        if self._clickable:
            shapes = geometry.region_shapes(self.sites, self._clickable, tolerance)
            parts["opening"] = parts["opening"] | {"shapes": shapes, "labels": self._clickable.labels}
        if self._districts:
            shapes = geometry.region_shapes(self.sites, self._districts, tolerance)
            parts["districts"] = names.of_districts(self.sites, self._districts) | {"shapes": shapes}
        if self._outlined:
            parts["outline"] = geometry.outline_of(self.sites, self._outlined, tolerance)
        return parts

    def _middles(self, resolution: Resolution, among: np.ndarray) -> np.ndarray:
        """Rows of longitude and latitude."""
        if geometry.are_districts(resolution):
            middles = names.of_districts(self.sites, resolution)
            return np.column_stack([middles["lon"], middles["lat"]])[among]
        central = [self.sites.central(resolution.members[index]) for index in among]
        return np.column_stack([self.sites.lon, self.sites.lat])[central]
