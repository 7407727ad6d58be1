"""Maps of one or more panels. Heatmaps and plain lines, because plotly's own maps fetch from the internet."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.api.geography import Area, Geography, Resolution, Sites
from core.wording import written_name
from pages.figures import districts, geometry
from pages.figures.drawing import slug
from pages.figures.map_data import MapData
from pages.figures.scales import NO_DATA, Ranged, Scale
from pages.figures.style import FAINT, HALO, INK, LAND, MUTED, Spec, as_text, layout, packed, translucent
from pages.figures.town_labels import callout, station_labels, town_labels

PLACE, REGION = "__place__", "__region__"
"""In a layer's link, the browser puts the clicked position or the clicked region's number in place of these."""

# Lines and fills are gathered into a few shades, because each trace is slow to draw.
_EDGE_SHADES = 6
_FILL_SHADES = 12
_GROUND_OPACITY = 0.85  # so that a station's own dot stands out from the land near it
_GREY_IN_KEY = "#cfd3d5"  # a small square of NO_DATA itself would hardly show
_TITLE_PIXELS = 22
_BAR_PIXELS = 58
_PHONE_PIXELS = 340
_NAME_FONT_PIXELS = 11
_TITLE_FONT_PIXELS = 12.5


class Map:
    def __init__(self, sites: Sites, around: np.ndarray | None = None, columns: int = 1, rows: int = 1) -> None:
        """`around` frames just these sites."""
        self.sites = sites
        self.columns = columns
        self.rows = rows
        self.frame = geometry.frame_around(sites, 0.03 if around is None else 0.08, around)
        self.framed = np.arange(len(sites)) if around is None else np.unique(around)
        self.is_of_whole_study = around is None
        self.data = MapData(sites)
        self.panels: list[Panel] = []
        self.lasso_link = ""
        self.panel_pixels = 330 if columns < 3 else 900 // columns
        """About the narrowest that a panel is drawn, which sets how many names fit on it."""

    @staticmethod
    def of_region(sites: Sites, region: Area) -> "Map":
        """Framed on the region."""
        return Map(sites, None if len(region.own) == len(sites) or not len(region.own) else region.own)

    def panel(self, title: str = "") -> "Panel":
        self.panels.append(Panel(self, len(self.panels), title))
        return self.panels[-1]

    def table(self) -> pd.DataFrame:
        return self.data.table()

    @property
    def proportions(self) -> tuple[float, int]:
        """The panels' height over their width, and the pixels that titles and colour bars add."""
        return self.rows / self.columns / self.panels[0].frame.aspect, _BAR_PIXELS + _TITLE_PIXELS * self.rows

    def figure(self) -> Spec:
        top = _TITLE_PIXELS if self.panels[0].title else 2
        whole = layout(margin={"l": 0, "r": 0, "t": top, "b": _BAR_PIXELS}, showlegend=False, hoverdistance=30)
        whole["font"]["size"] = _NAME_FONT_PIXELS  # the names inherit it, so a phone's layout can shrink them
        if self.lasso_link:
            whole |= {"dragmode": "lasso", "meta": {"lasso": self.lasso_link}}
        else:
            whole["uirevision"] = str(self.panels[0].frame)  # a reader's zoom outlasts a change of window
        columns_of: dict[Scale, set[int]] = defaultdict(set)
        for panel in self.panels:
            panel.place_in(whole)
            if panel.scale:
                columns_of[panel.scale].add(panel.index % self.columns)
        for scale, columns in columns_of.items():
            centre = (min(columns) + max(columns) + 1) / 2 / self.columns
            whole[self.colour_axis(scale)] = bar = scale.axis(centre, min(0.85 * len(columns) / self.columns, 0.6))
            if self.columns == 1:  # a lone map can be far narrower than its card
                bar["colorbar"] |= {"len": 280, "lenmode": "pixels"}
        whole["meta"] = whole.get("meta", {}) | {"keys": {self.colour_axis(scale): scale.key() for scale in columns_of}}
        if self.columns > 1:
            whole["meta"]["narrow"] = self._stacked(whole)
        return {"data": [trace for panel in self.panels for trace in panel.traces()], "layout": whole}

    def _stacked(self, whole: Spec) -> Spec:
        """The parts of the layout that change on a phone, where the panels go one above the other."""
        last_users = {panel.scale: panel for panel in self.panels if panel.scale}
        heights = [_PHONE_PIXELS / panel.frame.aspect for panel in self.panels]
        gaps = [_TITLE_PIXELS + 8 + (_BAR_PIXELS if panel in last_users.values() else 0) for panel in self.panels]
        total = sum(heights) + sum(gaps[:-1])
        changed: Spec = {"height": round(total) + whole["margin"]["t"] + whole["margin"]["b"]}
        top = total
        for panel, height, gap in zip(self.panels, heights, gaps, strict=True):
            bottom = max(top - height, 0) / total
            for name, domain in ((f"xaxis{panel.suffix}", [0, 1]), (f"yaxis{panel.suffix}", [bottom, top / total])):
                changed[name] = whole[name] | {"domain": domain}
            if panel.scale and last_users[panel.scale] is panel:
                axis = whole[self.colour_axis(panel.scale)]
                bar = axis["colorbar"] | {"x": 0.5, "y": bottom, "len": 0.85}
                changed[self.colour_axis(panel.scale)] = axis | {"colorbar": bar}
            top -= height + gap
        return changed

    def colour_axis(self, scale: Scale) -> str:
        return "coloraxis" + next(panel.suffix for panel in self.panels if panel.scale is scale)


class Panel:
    def __init__(self, parent: Map, index: int, title: str) -> None:
        self.map = parent
        self.sites = parent.sites
        self.index = index
        self.title = title
        self.suffix = str(index + 1) if index else ""
        self.scale: Scale | None = None
        self._below: list[Spec] = []
        self._above: list[Spec] = []
        self._column = ""
        self._scattered = np.zeros(1, bool)
        self._drawn = parent.framed
        self.frame = parent.frame
        self.districts: Resolution | None = None
        self.named: int | None = None
        """The site that the page's sentence names, which is labelled whatever lies around it."""

    def values(self, name: str, values: np.ndarray, scale: Scale, link: str = "", at: Any = None) -> "Panel":
        """Colour each site, or those `at` some indices. `name` is the column in downloads."""
        members = np.arange(len(self.sites)) if at is None else at
        self.scale = scale
        self._column = slug(name)
        self.map.data.by_site[self._column] = members, values
        self._drawn = np.asarray(members)
        sites = self.sites.take(members)
        shared = {"meta": {"link": link}}
        if sites.is_grid:
            hover = f"%{{y:.2f}}°, %{{x:.2f}}°<br><b>%{{z:{scale.form}}}</b><extra></extra>"
            self._below.append(self._cells(sites, values) | shared | {"hovertemplate": hover, "hoverongaps": False})
            return self
        grounds = geometry.station_grounds(self.sites, self._tolerance)
        self._fill([grounds[member] for member in members], values, _GROUND_OPACITY)
        readings = "no value", f"%{{marker.color:{scale.form}}}"
        for (kept, marker), reading in zip(self._stations(values), readings, strict=True):
            named = {"text": _names_of(sites.ids[kept])}
            named_hover = named | {"hovertemplate": f"%{{text}}<br><b>{reading}</b><extra></extra>"}
            self._above.append(_points(sites.lon[kept], sites.lat[kept], marker) | named_hover | shared)
        return self

    def regions(
        self, name: str, resolution: Resolution, values: np.ndarray, scale: Scale, tips: Sequence[str], link: str
    ) -> "Panel":
        """Colour each region. One with no value is crossed out, and one of scattered stations is left grey."""
        self.scale = scale
        self._column = slug(name)
        self.map.data.by_region[resolution][self._column] = values
        sites = self.sites
        labels = resolution.labels
        failed = np.flatnonzero(~np.isfinite(values))
        self._scattered = geometry.scattered(sites, resolution)
        values = np.where(self._scattered, np.nan, values)
        # The browser shows a tip by the region's number, which saves sending a text for every cell.
        hover = {"hoverinfo": "none", "meta": {"link": link, "tips": list(tips)}}
        if districts.are_districts(resolution):
            self._fill_districts(resolution, values)
            self._below.append(districts.pointer_grid(self.sites, resolution) | hover)
            self.borders(resolution)
        elif sites.is_grid:
            numbers = packed(_raster(sites, labels + 1, 0), "i2" if len(values) < 2**15 else "i4")
            self._below.append(self._cells(sites, values[labels]) | hover | {"customdata": numbers})
            if self.map.rows == 1:  # on small multiples they add clutter, and a third to the drawing time
                self._below.append(_line(geometry.cluster_borders(sites, resolution), "rgba(255,255,255,0.8)", 0.7))
        else:
            self._fill(self._grounds(resolution), values, _GROUND_OPACITY)
            for kept, marker in self._stations(values[labels]):
                numbers = {"customdata": (labels[kept] + 1).tolist()}
                self._above.append(_points(sites.lon[kept], sites.lat[kept], marker) | hover | numbers)
        if len(failed):
            self._cross_out(resolution, failed)
        return self

    def borders(self, resolution: Resolution) -> "Panel":
        """Frame the districts, and draw them under their own names."""
        self.districts = resolution
        self.frame = districts.frame(self.sites, resolution)
        self._below.append(_line(geometry.joined(districts.rings(self.sites, resolution)), MUTED, 0.8))
        return self

    def opening_districts(self, resolution: Resolution, link: str) -> "Panel":
        """Make a click on a district open it, on a layer that colours every site. A station's dot keeps its link."""
        if self.sites.is_grid:
            cells = next(trace for trace in self._below if trace.get("type") == "heatmap")
            cells["customdata"] = packed(_raster(self.sites, resolution.labels + 1, 0), "i2")
            cells["meta"] = cells["meta"] | {"regionLink": link}
        else:
            hover = {"hoverinfo": "none", "meta": {"link": link, "tips": resolution.written_names}}
            self._below.append(districts.pointer_grid(self.sites, resolution) | hover)
        return self

    def opening_regions(self, numbers: np.ndarray, tips: Sequence[str], link: str) -> "Panel":
        """Make a click on one of the edges just drawn open its region. `numbers` count from 1, one for each edge."""
        middles = next(trace for trace in reversed(self._above) if trace["mode"] == "none")
        del middles["hovertemplate"]
        middles |= {"customdata": packed(numbers, "i4"), "hoverinfo": "none"}
        middles["meta"] = {"link": link, "tips": list(tips)}
        return self

    def edges(self, pairs: np.ndarray, values: np.ndarray, scale: Scale, widths: Any = 3.0) -> "Panel":
        """Lines between pairs of sites."""
        self.scale = scale
        self.map.data.by_edge.append((self.title or scale.title, pairs, values))
        ends = self._ends(pairs)
        step = (scale.high - scale.low) / _EDGE_SHADES
        shades = np.clip(np.nan_to_num(values - scale.low) // step, 0, _EDGE_SHADES - 1)
        widths = np.broadcast_to(widths, len(pairs)) * min(1, 12 / np.sqrt(len(np.unique(pairs))))
        for shade in np.unique(shades):
            chosen = shades == shade
            colour = scale.colour(scale.low + (shade + 0.5) * step)
            self._below.append(_line(geometry.joined(list(ends[chosen])), colour, float(widths[chosen].mean())))
        self._show_scale()
        # Unmarked points answer the pointer without each being drawn.
        hover = {"customdata": packed(values), "hovertemplate": f"%{{customdata:{scale.form}}}<extra></extra>"}
        self._above.append(
            {"x": packed(ends[..., 0].mean(1)), "y": packed(ends[..., 1].mean(1)), "mode": "none"} | hover
        )
        if not self.sites.is_grid:
            stations = self.sites.take(np.unique(pairs))
            names = {"text": _names_of(stations.ids), "hovertemplate": "%{text}<extra></extra>"}
            self._above.append(_points(stations.lon, stations.lat, {"size": 6, "color": INK}) | names)
        return self

    def highlight(self, pairs: np.ndarray) -> "Panel":
        """A halo under some of the edges."""
        self._below.insert(0, _line(geometry.joined(list(self._ends(pairs))), HALO, 11))
        return self

    def interval(self, estimate: Ranged, resolution: Resolution | None = None) -> "Panel":
        """Add the last layer's interval to its downloads."""
        return self.noting(resolution, low=estimate.low, high=estimate.high)

    def noting(self, resolution: Resolution | None, **columns: np.ndarray) -> "Panel":
        for name, column in columns.items():
            values = np.asarray(column)
            if resolution:
                self.map.data.by_region[resolution][f"{self._column}_{name}"] = values
            else:
                self.map.data.by_site[f"{self._column}_{name}"] = self.map.data.by_site[self._column][0], values
        return self

    def hatch(self, estimate: Ranged, significant: np.ndarray, resolution: Resolution | None = None) -> "Panel":
        """Hatch the changes that cannot be told from chance."""
        self.interval(estimate, resolution).noting(resolution, significant=significant)
        unsure = ~np.asarray(significant, bool) & np.isfinite(np.asarray(estimate.value)) & ~self._scattered
        members = np.flatnonzero(unsure[resolution.labels] if resolution else unsure)
        pattern = {"shape": "/", "size": 6, "solidity": 0.11, "fgcolor": MUTED, "bgcolor": "rgba(0,0,0,0)"}
        hatched = {"fill": "toself", "fillpattern": pattern}
        if resolution and districts.are_districts(resolution):
            grounds = self._grounds(resolution)
            rings = [grounds[index] for index in np.flatnonzero(unsure)]
            self._below.append(_line(geometry.joined(rings), INK, 0) | hatched)
        elif len(members) and self.sites.is_grid:
            self._below.append(_line(geometry.rings(Geography(self.sites).ground(members)), INK, 0) | hatched)
        elif len(members):
            stations = geometry.station_grounds(self.sites, self._tolerance)
            self._below.append(_line(geometry.joined([stations[member] for member in members]), INK, 0) | hatched)
        return self

    def outline(self, region: Area) -> "Panel":
        if region.is_whole_study or (region.border is None and not len(region.own)):
            return self
        ring = geometry.outline_of(self.sites, region)
        width = 1.5 if self.map.columns < 3 else 1.2
        self._below += [_line(ring, "#fff", width + 1.8), _line(ring, INK, width)]
        return self

    def pin(self, site: int) -> "Panel":
        self.frame = self.frame.reaching(self.sites.lon[site], self.sites.lat[site])
        self.named = site
        for colour, width in (("#fff", 5), (INK, 2)):
            ring = {"symbol": "circle-open", "size": 17, "color": colour, "line": {"width": width}}
            self._above.append(_points(self.sites.lon[[site]], self.sites.lat[[site]], ring) | {"hoverinfo": "skip"})
        return self

    def marks(self) -> list[Spec]:
        """The data alone, without the coast and towns."""
        return [*self._below, *self._above]

    def traces(self) -> list[Spec]:
        coast = _line(self._basemap[1], MUTED, 0.7)
        names = [self._names()] if self.index < self.map.columns or self.districts else []
        axes = {"xaxis": f"x{self.suffix}", "yaxis": f"y{self.suffix}"}
        return [trace | axes for trace in [*self._below, coast, *self._above, *names]]

    def place_in(self, whole: Spec) -> None:
        frame = self.frame
        x, y = f"x{self.suffix}", f"y{self.suffix}"
        row, column = divmod(self.index, self.map.columns)
        across = 1 / self.map.columns
        gap = 0.11 / self.map.rows if self.map.rows > 1 else 0  # room for the next row's titles
        down = (1 + gap) / self.map.rows
        axis = {"visible": False, "constrain": "domain"}
        whole[f"xaxis{self.suffix}"] = axis | {
            "range": [frame.west, frame.east],
            "domain": [column * across + 0.005, (column + 1) * across - 0.005],
            "anchor": y,
        }
        whole[f"yaxis{self.suffix}"] = axis | {
            "range": [frame.south, frame.north],
            "domain": [max(1 - (row + 1) * down + gap, 0), 1 - row * down],
            "anchor": x,
            "scaleanchor": x,
            "scaleratio": frame.stretch,
        }
        if land := self._basemap[0]:
            fill = {"fillcolor": NO_DATA if self._column else LAND, "line": {"width": 0}, "layer": "below"}
            whole["shapes"].append({"type": "path", "path": land, "xref": x, "yref": y} | fill)
        if self.title:
            above = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
            title = {"text": f"<b>{as_text(self.title)}</b>", "font": {"size": _TITLE_FONT_PIXELS}, "showarrow": False}
            whole["annotations"].append(above | title)
        if self._column and self.index == 0:
            whole["annotations"].append(self._key_to_grey() | {"xref": f"{x} domain", "yref": f"{y} domain"})
        if self.named is not None and self.index == 0:
            parts = callout(frame, self.sites, self.named, self.map.panel_pixels)
            whole["annotations"] += [part | {"xref": x, "yref": y} for part in parts]

    def _key_to_grey(self) -> Spec:
        meaning = "No data, or stations too far apart" if self._scattered.any() else "No data"
        text = f'<span style="color:{_GREY_IN_KEY}">■</span> {meaning}'
        corner = {"x": 0, "y": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
        return corner | {"text": text, "font": {"color": MUTED}, "bgcolor": translucent("#ffffff", 0.8)}

    @property
    def _basemap(self) -> tuple[str, np.ndarray]:
        return geometry.basemap(self.sites, self.frame, 900 // self.map.columns)

    @property
    def _tolerance(self) -> float:
        """About a pixel, in degrees. A power of two, so that maps of about one size share their shapes."""
        return float(2 ** np.floor(np.log2((self.frame.east - self.frame.west) * self.map.columns / 1500)))

    def _grounds(self, resolution: Resolution) -> list[np.ndarray]:
        """What each region's figure colours, on stations or in districts."""
        return geometry.region_grounds(self.sites, resolution, self._tolerance)

    def _names(self) -> Spec:
        most = {1: 9, 2: 6}.get(self.map.columns, 4)
        pixels = self.map.panel_pixels
        if self.districts:
            return districts.name_labels(self.sites, self.districts, pixels)
        if self.sites.is_grid:
            return town_labels(self.frame, self.sites, most, pixels, self.named)
        return station_labels(
            self.frame, self.sites, tuple(self.map.framed), tuple(self._drawn), most, pixels, self.named
        )

    def _ends(self, pairs: np.ndarray) -> np.ndarray:
        return np.stack([self.sites.lon[pairs], self.sites.lat[pairs]], axis=-1)

    def _stations(self, values: np.ndarray) -> list[tuple[np.ndarray, Spec]]:
        """Which stations have no value and which have one, each with their marker."""
        size = max(10 - self.map.columns - len(self.map.framed) // 70, 5)
        known = np.isfinite(values)
        hollow = {"size": size - 2, "color": "#fff", "line": {"color": FAINT, "width": 1}}
        filled = self._coloured(values[known]) | {"size": size, "line": {"color": INK, "width": 0.7}}
        return [(~known, hollow), (known, filled)]

    def _fill(self, rings: list[np.ndarray], values: np.ndarray, opacity: float) -> None:
        assert self.scale
        shades = self.scale.shades(values, _FILL_SHADES)
        for shade in np.unique(shades[np.isfinite(shades)]):
            area = _line(geometry.joined([rings[i] for i in np.flatnonzero(shades == shade)]), INK, 0)
            self._below.append(area | {"fill": "toself", "fillcolor": translucent(self.scale.colour(shade), opacity)})

    def _fill_districts(self, resolution: Resolution, values: np.ndarray) -> None:
        self._fill(self._grounds(resolution), values, 1)
        self._show_scale()
        if not self.sites.is_grid:
            dots = {"size": 7 - self.map.columns, "color": "#fff", "line": {"color": INK, "width": 1}}
            self._above.append(_points(self.sites.lon, self.sites.lat, dots) | {"hoverinfo": "skip"})

    def _cross_out(self, resolution: Resolution, failed: np.ndarray) -> None:
        if self.districts:
            middles = {name: (lon, lat) for name, lon, lat in districts.names(self.sites, self.districts)}
            lon, lat = np.transpose([middles[resolution.written_names[index]] for index in failed])
        else:
            central = [self.sites.central(resolution.members[index]) for index in failed]
            lon, lat = self.sites.lon[central], self.sites.lat[central]
        cross = {"symbol": "x-thin", "size": 10, "line": {"color": INK, "width": 1.5}}
        self._above.append(_points(lon, lat, cross) | {"hoverinfo": "skip"})

    def _show_scale(self) -> None:
        """Lines and fills bring no colour bar, so an unseen point asks for it. One for each scale is enough."""
        if any(panel.scale is self.scale for panel in self.map.panels[: self.index]):
            return
        unseen = self._coloured(np.zeros(1)) | {"opacity": 0}
        self._below.append(_points(self.sites.lon[:1], self.sites.lat[:1], unseen) | {"hoverinfo": "skip"})

    def _coloured(self, values: np.ndarray) -> Spec:
        assert self.scale
        return {"color": packed(values), "coloraxis": self.map.colour_axis(self.scale)}

    def _cells(self, sites: Sites, values: np.ndarray) -> Spec:
        assert sites.spacing and self.scale
        origin = {"x0": sites.lon.min(), "dx": sites.spacing[1], "y0": sites.lat.min(), "dy": sites.spacing[0]}
        colours = {"z": packed(_raster(sites, values, np.nan)), "coloraxis": self.map.colour_axis(self.scale)}
        return {"type": "heatmap"} | origin | colours


def _raster(sites: Sites, values: np.ndarray, elsewhere: float) -> np.ndarray:
    assert sites.spacing
    positions = zip((sites.lat, sites.lon), sites.spacing, strict=True)
    row, column = (np.rint((degrees - degrees.min()) / step).astype(int) for degrees, step in positions)
    raster = np.full((row.max() + 1, column.max() + 1), elsewhere)
    raster[row, column] = values
    return raster


def _names_of(ids: np.ndarray) -> list[str]:
    return [as_text(written_name(name)) for name in ids]


def _line(points: np.ndarray, colour: str, width: float, dash: str = "solid") -> Spec:
    position = {"x": packed(points[:, 0]), "y": packed(points[:, 1])}
    stroke = {"color": colour, "width": width, "dash": dash, "simplify": False}  # it has been simplified already
    return position | {"mode": "lines", "line": stroke, "hoverinfo": "skip"}


def _points(lon: Any, lat: Any, marker: Spec) -> Spec:
    return {"x": np.asarray(lon).tolist(), "y": np.asarray(lat).tolist(), "mode": "markers", "marker": marker}
