"""The large map that zooms and pans. The browser paints its land, names and legend (assets/atlas.js)."""

from typing import Any

import numpy as np

from core.geography.outlines import land_rings, outline_lines
from core.geography.sites import Sites
from core.geography.towns import label_towns, towns_in
from core.memo import memoize
from pages.common import words
from pages.figures import districts, geometry
from pages.figures.maps import Map
from pages.figures.style import Spec, layout
from pages.figures.town_labels import populations, short_names

_CLEAR = "rgba(0,0,0,0)"
_BEHIND_THE_LAYERS = 0.2  # of the map's width
_BEHIND_THE_TITLE = 0.055  # of its height
_SURROUNDINGS = 0.7  # of the frame, on each side
_DETAIL = 1 / 6000
_MOST_TOWNS = 2500


class Atlas(Map):
    def __init__(self, sites: Sites, backdrop_link: str) -> None:
        super().__init__(sites)
        self.backdrop_link = backdrop_link

    def figure(self) -> Spec:
        (panel,) = self.panels
        west, south, east, north = panel.frame
        meta = {
            "backdrop": self.backdrop_link,
            "stations": [] if self.sites.is_grid else _stations(self.sites, panel.named),
            "names": districts.names(self.sites, panel.districts) if panel.districts else [],
            "cell": _cell(self.sites, panel.named),
            "lasso": self.lasso_link,
            "key": panel.scale.key() if panel.scale else None,
            "narrow": {"xaxis": _axis(west, east)},
        }
        whole = layout(
            margin={"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
            paper_bgcolor=_CLEAR,
            plot_bgcolor=_CLEAR,
            xaxis=_axis(east - (east - west) / (1 - _BEHIND_THE_LAYERS), east),
            yaxis=_axis(south, north + _BEHIND_THE_TITLE * (north - south))
            | {"scaleanchor": "x", "scaleratio": panel.frame.stretch},
            dragmode="lasso" if self.lasso_link else "pan",
            uirevision=str(panel.frame),  # a reader's zoom outlasts a change of layer, region or window
            showlegend=False,
            hoverdistance=30,
            meta=meta,
        )
        if panel.scale:
            whole["coloraxis"] = panel.scale.axis(0, 1) | {"showscale": False}
        return {"data": panel.marks(), "layout": whole}


def _stations(sites: Sites, named: int | None) -> list[tuple[str, float, float]]:
    """In the order in which they earn a label."""
    order = np.argsort(-populations(sites), kind="stable").tolist()
    if named is not None:
        order.insert(0, order.pop(order.index(named)))
    return [(short_names(sites)[site], float(sites.lon[site]), float(sites.lat[site])) for site in order]


def _cell(sites: Sites, named: int | None) -> list[tuple[str, float, float]]:
    """The cell that the page's sentence names, if any, to be labelled before the towns."""
    if named is None or not sites.is_grid:
        return []
    return [(words.position(sites, named), float(sites.lon[named]), float(sites.lat[named]))]


def _axis(low: float, high: float) -> Spec:
    """Not a plain range: plotly widens that to keep the map's shape, and then mistakes a redraw for a new view."""
    return {"visible": False, "autorange": True, "autorangeoptions": {"minallowed": low, "maxallowed": high}}


@memoize
def backdrop(sites: Sites) -> dict[str, Any]:
    """The land and lines around a study, and its towns in the order in which they earn a label."""
    frame = geometry.frame_around(sites, 0.02)
    reach = _SURROUNDINGS * (frame.east - frame.west)
    across = min(reach, (360 - frame.east + frame.west) / 2)
    box = frame.west - across, max(frame.south - reach, -90), frame.east + across, min(frame.north + reach, 90)
    coast, borders = outline_lines(*box, _DETAIL)
    areas = {town.area for town in label_towns(*frame, 200)}
    others = [town for town in towns_in(*frame, suburbs=False) if town.area in areas]
    towns = list(dict.fromkeys([*label_towns(*frame, 8), *others]))[:_MOST_TOWNS]
    return {
        "land": _svg_path(land_rings(*box, _DETAIL)),
        "coast": _svg_path(coast),
        "borders": _svg_path(borders),
        "towns": [(town.name, frame.west + (town.lon - frame.west) % 360, town.lat) for town in towns],
    }


def _svg_path(line: np.ndarray) -> str:
    text = " ".join(f"{x:.3f},{y:.3f}" for x, y in line.tolist())
    return f"M{text.replace('nan,nan ', 'M')}" if text else ""
